"""Runs phylodb and its baselines side by side, and prints Markdown tables."""

import argparse
import compileall
import platform
import sys
import traceback
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import loky
import psutil

from benchmarks import measure, workloads
from benchmarks.setting import Setting
from benchmarks.tables import Row, markdown

PARTS = (
    "posterior",
    "dedupe",
    "matrix",
    "consensus",
    "corpus",
    "summary",
    "find",
    "shell",
    "near",
    "overlap",
    "structure",
    "shapes",
    "site",
    "publish",
    "growth",
    "admin",
    "enumeration",
    "recovery",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"default: all of {', '.join(PARTS)}")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size")
    options = parser.parse_args()
    if unknown := set(options.parts).difference(PARTS):
        parser.error(f"no part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    if not 0 < options.scale < float("inf"):
        parser.error("--scale must be above 0")
    print(f"Scale {options.scale:g}. {_machine()}", flush=True)
    # As an installer would, so that no command is timed while it compiles its modules.
    compileall.compile_dir(workloads.CACHE.parent / "phylodb", quiet=1)
    workloads.CACHE.mkdir(exist_ok=True)
    with TemporaryDirectory(prefix="run-", dir=workloads.CACHE) as folder:
        setting = Setting(options.scale, Path(folder))
        try:
            finished = [_run_part(name, setting) for name in options.parts or PARTS]
        finally:
            for database in setting.scratch.glob("*/db"):
                measure.wait_until_stopped(database)
    return 0 if all(finished) else 1


def _run_part(name: str, setting: Setting) -> bool:
    """A part that fails does not cost the figures of the others."""
    start, finished = perf_counter(), True
    heading, rows = name, []
    try:
        part = import_module(f"benchmarks.parts.{name}")
        heading = part.__doc__ or name
        for row in part.run(setting):
            rows.append(row)
    except Exception:
        traceback.print_exc()
        rows.append(Row("the rest", "**failed**"))
        finished = False
    print(f"\n### {heading}\n\n{markdown(rows)}", flush=True)
    print(f"({name}: {perf_counter() - start:.0f} s)", file=sys.stderr)
    return finished


def _machine() -> str:
    facts = Path("/proc/cpuinfo")
    lines = facts.read_text().splitlines() if facts.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    packages = (f"{name} {version(name)}" for name in ("phylodb", "PhyloX", "numpy"))
    return (
        f"{loky.cpu_count()} cores of {next(names, platform.machine())}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, "
        f"Python {platform.python_version()}, {', '.join(packages)}."
    )


if __name__ == "__main__":
    sys.exit(main())
