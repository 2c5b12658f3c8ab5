"""Top-10 `near` on an open connection"""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median
from time import perf_counter

import phylodb
from benchmarks import measure, scan, workloads
from benchmarks.setting import Setting
from benchmarks.tables import Row, duration, faster, mebibytes
from phylodb.store.database import Database

K = 10
QUERIES = 75
# phylodb and the scan take turns, so that a slow spell of the machine falls on both.
QUERIES_IN_A_TURN = 15
# So many other queries are answered before the timed ones.
EARLIER_QUERIES = 3

_SESSION = """
import sys, time, phylodb
with phylodb.connect(sys.argv[1]) as database:
    for metric in ("mu", "edge-mu"):
        database.near(sys.argv[2:], metric=metric)
    time.sleep(0.6)
"""


def run(setting: Setting) -> Iterator[Row]:
    stored = setting.stored(setting.corpus())
    queries = {
        "near": workloads.spread_lines(stored.file, QUERIES),
        "far": workloads.far_queries(QUERIES),
    }
    with phylodb.connect(stored.database) as database:
        for metric in ("edge-mu", "mu"):
            table = scan.stored_table(metric, database)
            work = f"`{metric}`, {len(table.sizes):,} topologies"
            yield from against_scan(work, database, table, queries)
        texts = queries["near"] + queries["far"]
        usage = measure.process(*setting.python, "-c", _SESSION, stored.database, *texts)
        yield Row("a process that has answered all of those", mebibytes(usage.memory))

        added = workloads.far_queries(QUERIES + setting.scaled(1_000, least=20))[QUERIES:]
        imports = measure.seconds_each(partial(database.import_files, collection="singles"), added)
        yield Row("a one-network `import`", _median_and_worst(imports))
        everything = scan.joined([table, scan.text_table("mu", added)])
        later = queries | {"newly stored": added[-QUERIES:]}
        yield from against_scan(f"`mu`, after {len(added):,} of those", database, everything, later)
        database.delete_collection("singles")
        yield from against_scan("`mu`, after deleting them", database, table, queries)


def against_scan(
    work: str, database: Database, table: scan.Table, queries: dict[str, list[str]]
) -> Iterator[Row]:
    """Each query is asked once of each, and they must find the same distances."""
    taxa = phylodb.parse(queries["far"][0]).taxa
    for text in workloads.far_queries(EARLIER_QUERIES, len(taxa), seed="earlier"):
        database.near(text, K, metric=table.metric)
    for kind, texts in queries.items():
        turns = (texts[n : n + QUERIES_IN_A_TURN] for n in range(0, len(texts), QUERIES_IN_A_TURN))
        ours, theirs = zip(*(pair for turn in turns for pair in _timed(database, table, turn)))
        line = faster(f"{work}, {kind} queries", median(ours), "numpy scan", median(theirs))
        yield line._replace(phylodb=_median_and_worst(ours))


def _timed(database: Database, table: scan.Table, texts: list[str]) -> list[tuple[float, float]]:
    ours, theirs, answers = [], [], []
    for text in texts:
        start = perf_counter()
        answers += database.near(text, K, metric=table.metric).results
        ours.append(perf_counter() - start)
    for found, row, size in zip(answers, *scan.text_table(table.metric, texts)[1:]):
        start = perf_counter()
        expected = scan.nearest_distances(table, row[:size], K)
        theirs.append(perf_counter() - start)
        if [neighbour.distance for neighbour in found.neighbours] != expected:
            raise RuntimeError(f"`near` and the scan disagree about {found.newick}")
    return list(zip(ours, theirs))


def _median_and_worst(times: Sequence[float]) -> str:
    return f"{duration(median(times))} (worst {duration(max(times))})"
