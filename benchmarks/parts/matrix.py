"""`phylodb.matrix` on trees of 50 taxa, from their texts"""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks import measure, workloads
from benchmarks.setting import Setting
from benchmarks.tables import Row, faster

TREES, TAXA = 2_000, 50
SCRIPT = Path(__file__).parent.parent / "time_matrix.py"


def run(setting: Setting) -> Iterator[Row]:
    count = setting.scaled(TREES)
    files = {
        "unrelated": workloads.unrelated(count, TAXA, 0),
        "close": workloads.corpus(count, TAXA, 0),
    }
    for kind, file in files.items():
        for cores in 1, 2:
            ours, checksum = _timed(setting, "phylodb", file, cores)
            work = f"{count:,} {kind} trees, {cores} core{'s' * (cores > 1)}"
            others = [("rapidtrees", setting, "rapidtrees")]
            others += [("the release", setting.release, "phylodb")] * (cores == 1)
            for name, installed, program in others:
                theirs, their_checksum = _timed(installed, program, file, cores)
                if their_checksum != checksum:
                    raise RuntimeError(f"{name} gives other distances")
                yield faster(work, ours, name, theirs)


def _timed(setting: Setting, program: str, file: Path, cores: int) -> tuple[float, int]:
    """Each has a process of its own, since rapidtrees chooses its number of threads only once."""
    usage = measure.process(*setting.python, SCRIPT, program, file, cores)
    seconds, checksum = json.loads(usage.output)
    return seconds, checksum
