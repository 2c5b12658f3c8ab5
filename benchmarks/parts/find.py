"""`find` on an open connection"""

from collections.abc import Iterator
from statistics import median

import phylodb
from benchmarks import measure, workloads
from benchmarks.setting import Setting, Stored
from benchmarks.tables import Row, slower
from phylodb.store.search.find import By

WAYS: tuple[By, ...] = ("key", "mu", "nested")


def run(setting: Setting) -> Iterator[Row]:
    small, large = setting.stored(setting.corpus(10_000)), setting.stored(setting.corpus())
    for by in WAYS:
        work, baseline = f"`--by {by}`, among {large.samples:,}", f"among {small.samples:,}"
        yield slower(work, _median_find(large, by), baseline, _median_find(small, by))


def _median_find(stored: Stored, by: By) -> float:
    with phylodb.connect(stored.database) as database:

        def find(text: str) -> None:
            if not database.find(text, by=by).found:
                raise RuntimeError(f"`find` missed {text}")

        return median(measure.seconds_each(find, workloads.spread_lines(stored.file, 300)))
