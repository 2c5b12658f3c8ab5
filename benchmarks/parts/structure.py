"""`list` by structure on an open connection: the total, and the first 25"""

from collections.abc import Iterator
from random import Random
from statistics import median
from time import perf_counter

import phylodb
from benchmarks import workloads
from benchmarks.setting import Setting
from benchmarks.tables import Row, duration, faster
from phylodb.compare.filters import Filters, chosen_filter
from phylodb.network.graph import VIEWS, View
from phylodb.network.simplify import Simplification, simplified
from phylodb.representations.clades import Clades, taxa_in
from phylodb.store.database import Database
from phylodb.store.postgres import bulk

QUERIES = 15
PAGE = 25


def run(setting: Setting) -> Iterator[Row]:
    stored = setting.stored(setting.corpus())
    texts = workloads.spread_lines(stored.file, QUERIES + 2)
    with phylodb.connect(stored.database) as database:
        for view in VIEWS:
            for of_hybrid in (False, True):
                yield _clades(database, texts, view, of_hybrid)
    stored = setting.stored(setting.corpus(100_000))
    with phylodb.connect(stored.database) as database:
        yield from _networks(database, workloads.spread_lines(stored.file, 1)[0])


def _clades(database: Database, texts: list[str], view: View, of_hybrid: bool) -> Row:
    """One clade of each network. The first two are not timed, and the last is also scanned for."""
    rng, times = Random("clades"), []
    for text in texts:
        topology = phylodb.topology(text)
        below, everything = Clades(topology).below, len(topology.taxa)
        inner = [mask for mask in below if 1 < mask.bit_count() < everything - 1]
        masks = [below[node] for node in topology.hybrid_nodes] if of_hybrid else inner
        clade = [taxa_in(rng.choice(masks), topology.taxa)]
        filters = Filters(hybrid_clades=clade) if of_hybrid else Filters(clades=clade)
        start = perf_counter()
        total = database.topologies(view=view, limit=PAGE, **filters).total
        times.append(perf_counter() - start)
    checks = chosen_filter(filters, [], [], view, "normal").on(topology.taxa, {})
    assert checks is not None
    start, scanned, found = perf_counter(), 0, 0
    with database.reading() as connection:
        query = "SELECT shape FROM topology WHERE view = %s"
        for rows in bulk.stream(connection, query, view, rows=20_000):
            scanned += len(rows)
            found += len(checks.passing([row[0] for row in rows]))
    scan = perf_counter() - start
    # Topologies that another part has imported and deleted are still in the table.
    if not total <= found <= total + scanned - database.topologies(view=view, limit=0).total:
        raise RuntimeError(f"the index and the scan disagree about {clade}")
    work = f"`--{'hybrid-' * of_hybrid}clade`, {scanned:,} {view} topologies"
    return faster(work, median(times[2:]), "a scan in the core", scan)


def _networks(database: Database, text: str) -> Iterator[Row]:
    """Parts of one stored network, which many of the others resemble."""
    network = phylodb.parse(text)
    for view in VIEWS:
        count = database.topologies(view=view, limit=0).total
        for size in (4, len(network.taxa)):
            taxa = tuple(network.taxa[:size])
            part = simplified(network, Simplification(restrict=taxa))
            tree = simplified(network, Simplification(major_tree=True, restrict=taxa))
            for filters in (Filters(induces=part), Filters(displays=tree)):
                start = perf_counter()
                total = database.topologies(view=view, limit=PAGE, jobs=1, **filters).total
                seconds = perf_counter() - start
                work = f"`--{min(filters)}`, {size} taxa, {total:,} of {count:,} {view}, one job"
                yield Row(work, f"{duration(seconds)}: {count / seconds:,.0f} a second")
