"""Top-10 `near` on an open connection"""

from collections.abc import Iterator
from functools import partial
from statistics import median
from time import perf_counter

import numpy as np

import phylodb
from benchmarks import measure, scan, workloads
from benchmarks.setting import Setting
from benchmarks.tables import Row, duration, faster
from phylodb.representations.tokens import Hashes
from phylodb.store.database import Database

K = 10
QUERIES = 25


def run(setting: Setting) -> Iterator[Row]:
    stored = setting.stored(setting.corpus())
    queries = {
        "near": workloads.spread_lines(stored.file, QUERIES),
        "far": workloads.far_queries(QUERIES),
    }
    with phylodb.connect(stored.database) as database:
        tokens = scan.stored_tokens(database)
        yield from against_scan(f"{len(tokens):,} topologies", database, tokens, queries)
        for metric in ("nested", "edge-mu"):
            for kind, texts in queries.items():
                times = measure.seconds_each(partial(database.near, k=K, metric=metric), texts)
                yield Row(f"`--metric {metric}`, {kind} queries", _median_and_worst(times))

        added = workloads.far_queries(QUERIES + setting.scaled(1_000, least=20))[QUERIES:]
        imports = measure.seconds_each(partial(database.import_files, collection="singles"), added)
        yield Row("a one-network `import`", _median_and_worst(imports))
        everything = np.concatenate([tokens, scan.tokens_of(added)])
        after = f"after {len(added):,} of those"
        yield from against_scan(after, database, everything, queries)
        yield from against_scan(after, database, everything, {"newly stored": added[-QUERIES:]})
        database.delete_collection("singles")
        yield from against_scan("after deleting them", database, tokens, queries)


def against_scan(
    work: str,
    database: Database,
    tokens: Hashes,
    queries: dict[str, list[str]],
) -> Iterator[Row]:
    """Each query goes to both in turn, and they must find the same distances."""
    for kind, texts in queries.items():
        ours, theirs = [], []
        for text, query in zip(texts, scan.tokens_of(texts)):
            start = perf_counter()
            (found,) = database.near(text, K).results
            middle = perf_counter()
            expected = scan.nearest_distances(tokens, query, K)
            ours.append(middle - start)
            theirs.append(perf_counter() - middle)
            if [neighbour.distance for neighbour in found.neighbours] != expected:
                raise RuntimeError(f"`near` and the scan disagree about {text}")
        row = faster(f"{work}, {kind} queries", median(ours), "numpy scan", median(theirs))
        yield row._replace(phylodb=_median_and_worst(ours))


def _median_and_worst(times: list[float]) -> str:
    return f"{duration(median(times))} (worst {duration(max(times))})"
