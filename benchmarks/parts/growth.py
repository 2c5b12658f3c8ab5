"""Growth: what ten times the input costs"""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import measure, workloads
from benchmarks.measure import Usage
from benchmarks.setting import Setting
from benchmarks.tables import Row, duration, mebibytes

# A short run's peak falls between two looks from outside, so the process reports its own.
_WITH_PEAK = """
import atexit
from phylodb.cli.main import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
main()
"""


def _measured(setting: Setting, *arguments: object) -> Usage:
    usage = measure.process(*setting.python, "-c", _WITH_PEAK, *arguments)
    return usage._replace(memory=1024 * int(re.findall("[0-9]+", usage.output[-20:])[-1]))


def run(setting: Setting) -> Iterator[Row]:
    def written(text: str) -> Path:
        path = setting.scratch / f"growth-{len(text)}.nwk"
        path.write_text(text)
        return path

    def caterpillars(leaves: int) -> Path:
        rest = "".join(f",t{leaf})" for leaf in range(3, leaves))
        starts = "t0,t1),t2)", "t0,t2),t1)"
        return written("".join(f"{'(' * (leaves - 1)}{start}{rest};\n" for start in starts))

    def star(leaves: int) -> Path:
        return written(f"({','.join(f't{leaf}' for leaf in range(leaves))});\n")

    cases: list[tuple[str, str, int, Callable[[int], Path]]] = [
        ("report", "two caterpillars of {} leaves", 6_000, caterpillars),
        ("support", "two caterpillars of {} leaves", 12_000, caterpillars),
        ("support", "a star of {} leaves", 50_000, star),
        ("describe", "{} networks", 20_000, workloads.corpus),
        ("matrix", "200 networks of {} taxa", 2_000, lambda taxa: workloads.corpus(200, taxa)),
    ]
    for command, what, size, file_of in cases:
        size = setting.scaled(size, least=200)
        small, large = (_measured(setting, command, file_of(n)) for n in (size // 10, size))
        memory = f", {large.memory / small.memory:.1f}× the memory"
        yield Row(
            f"`{command}`, {what.format(f'{size:,}')}",
            f"{duration(large.seconds)}, {mebibytes(large.memory)}",
            f"{duration(small.seconds)}, {mebibytes(small.memory)}: a tenth of that",
            f"{large.seconds / small.seconds:.1f}× the time{memory}",
        )
