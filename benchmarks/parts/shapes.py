"""Other shapes: unrelated networks, and 200 taxa with 20 hybrids"""

from collections.abc import Iterator

import phylodb
from benchmarks import peer, scan, workloads
from benchmarks.parts.near import QUERIES, against_scan
from benchmarks.setting import Setting
from benchmarks.tables import Row, faster

LARGE = 200, 20


def run(setting: Setting) -> Iterator[Row]:
    usual = workloads.TAXA, workloads.HYBRIDS
    for name, file, size, peer_slice in (
        ("unrelated", workloads.unrelated(setting.scaled(50_000)), usual, 1_000),
        ("200-taxon posterior", workloads.posterior(setting.scaled(10_000), *LARGE), LARGE, 100),
        ("200-taxon corpus", workloads.corpus(setting.scaled(10_000), *LARGE), LARGE, 100),
    ):
        _, location, samples, distinct, usage = setting.imported(file)
        count = setting.scaled(peer_slice, least=10)
        ours = setting.phylodb("dedupe", file).seconds
        work = f"{name}: `dedupe`, {samples:,} samples of {distinct:,} topologies"
        yield faster(
            work, ours, "PhyloX", peer.dedupe_seconds(file, count, samples, distinct).exact
        )
        parsing = peer.parse_seconds(file, count) * samples
        yield faster(f"{name}: `import`", usage.seconds, "PhyloX only parsing", parsing)
        if "posterior" not in name:
            queries = {
                "near": workloads.spread_lines(file, QUERIES),
                "far": workloads.far_queries(QUERIES, *size),
            }
            with phylodb.connect(location) as database:
                table = scan.stored_table("mu", database)
                yield from against_scan(f"{name}: `near`", database, table, queries)
        setting.discard(location)
