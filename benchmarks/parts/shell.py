"""One command from the shell, server start included"""

import sys
from collections.abc import Iterator
from statistics import median

from benchmarks import measure, workloads
from benchmarks.setting import Setting
from benchmarks.tables import Row, duration, faster, slower

HEAVY = ("sqlalchemy", "psycopg", "numpy")
ROUNDS = 15


def run(setting: Setting) -> Iterator[Row]:
    stored = setting.stored(setting.corpus())
    released = setting.release.stored(stored.file).database
    times: dict[str, list[float]] = {"find": [], "near": []}
    imports, theirs = [], []
    for query in workloads.spread_lines(stored.file, ROUNDS):
        for command, taken in times.items():
            taken.append(setting.phylodb(command, query, database=stored.database).seconds)
        theirs.append(setting.release.phylodb("near", query, database=released).seconds)
        imports.append(measure.process(sys.executable, "-c", f"import {','.join(HEAVY)}").seconds)
    baseline = f"importing {', '.join(HEAVY)}"
    for command, taken in times.items():
        work = f"`{command}` among {stored.samples:,}"
        yield slower(work, median(taken), baseline, median(imports))
    yield faster("the same", median(times["near"]), "the release", median(theirs))
    helping = measure.typical(lambda: setting.phylodb("--help"), ROUNDS).seconds
    yield Row("`--help`", duration(helping))
