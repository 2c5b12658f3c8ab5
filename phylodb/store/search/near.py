"""`near`: the stored topologies nearest to each query."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Row

from phylodb.compare.filters import Filter
from phylodb.compare.metrics import Metric, require_penalty
from phylodb.compare.structure import Taxa, renamed, restricted_to, spelt_in
from phylodb.errors import UsageError, warn
from phylodb.network.graph import View
from phylodb.network.normal import Form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology
from phylodb.parallel.workers import Workers
from phylodb.results import AboutTopology, Result
from phylodb.store.search.knn import Best, search
from phylodb.store.search.measure import Measure
from phylodb.store.search.selection import Selection, require_known_taxa, selected
from phylodb.store.search.snapshot import Scope, Snapshot
from phylodb.store.tables.tallies import CollectionCount, by_collection, occurrences_of

DEFAULT_K = 10
# On fewer taxa than this, all trees agree.
FEWEST_SHARED_TAXA = 2


@dataclass(frozen=True)
class Neighbour(AboutTopology):
    """A distance of 0 does not always prove isomorphism; `isomorphic` decides it."""

    distance: float
    isomorphic: bool
    shared_taxa: int
    occurrences: list[CollectionCount]
    accessions: list[str]


@dataclass(frozen=True)
class Neighbourhood(AboutTopology, table="neighbours"):
    """One query's neighbours: by distance, then isomorphic first, then by key."""

    neighbours: list[Neighbour]
    note: str | None


@dataclass(frozen=True)
class NearResult(Result, table="results.neighbours"):
    """One neighbourhood for each query, in their order. The `simplification` is the queries'."""

    view: View
    metric: str
    results: list[Neighbourhood]
    simplification: Simplification | None = None


class SearchOptions(NamedTuple):
    metric: Metric
    norm: int
    k: int | None
    within: float | None
    collection: Row[Any] | None
    archive: bool
    wanted: Filter
    form: Form
    shared_taxa: bool
    penalty: float
    min_shared: int

    def checked(self) -> "SearchOptions":
        self.metric.require_norm(self.norm)
        require_penalty(self.penalty)
        if self.k is not None and self.k < 1:
            raise UsageError("-k must be at least 1")
        if self.within is not None and not self.within >= 0:
            raise UsageError("--within must be a distance: 0 or more")
        if self.min_shared < 1:
            raise UsageError("--min-shared must be at least 1")
        if self.archive and self.collection:
            raise UsageError("choose one of --archive and --collection")
        return self._replace(k=DEFAULT_K) if self.k is None and self.within is None else self


class _Overlap(NamedTuple):
    """A stored set of taxa, after the number of taxa that it or the query has alone."""

    unshared: int
    id: int
    taxa: Taxa


def near(
    snapshot: Snapshot, queries: Sequence[Topology], options: SearchOptions, workers: Workers
) -> NearResult:
    searcher = _Searcher(snapshot, options.checked(), workers)
    results = list(map(searcher.around, queries))
    return NearResult(options.metric.view, options.metric.name, results)


class _Searcher:
    def __init__(self, snapshot: Snapshot, options: SearchOptions, workers: Workers) -> None:
        self._snapshot, self._options, self._workers = snapshot, options, workers
        view = options.metric.view
        self._archive = Scope(view, None, archive=True)
        self._scope = Scope(view, options.collection.id) if options.collection else Scope(view)
        self._scope = self._archive if options.archive else self._scope
        self._selections: dict[int, Selection | None] = {}

    def around(self, query: Topology) -> Neighbourhood:
        options = self._options
        best, overlaps = Best(options.k, options.within), self._overlaps(query)
        search(self._targets(query, overlaps, best), best, self._workers)
        if best.undefined:
            warn(f"left out {best.undefined:,} topologies on which {options.metric.name} fails")
        note = None if best.found else self._why_none(query, overlaps)
        return Neighbourhood(query, list(self._neighbours(best)), note)

    def _overlaps(self, query: Topology) -> list[_Overlap]:
        snapshot, own = self._snapshot, set(query.taxa)
        if not self._options.shared_taxa:
            return [_Overlap(0, *each) for each in snapshot.sets_of(query.taxa).items()]
        names = snapshot.other_names
        plain, others = own.difference(names), own.intersection(names)
        overlaps = []
        for number, taxa in snapshot.taxon_sets().items():
            shared = len(plain.intersection(taxa))
            shared += len(set(spelt_in(taxa, others, names).values())) if others else 0
            unshared = len(own) + len(taxa) - 2 * shared
            if shared >= self._options.min_shared or not unshared:
                overlaps.append(_Overlap(unshared, number, taxa))
        return sorted(overlaps)

    def _targets(
        self, query: Topology, overlaps: list[_Overlap], best: Best
    ) -> Iterator[tuple[Selection, Measure]]:
        snapshot, options = self._snapshot, self._options
        stocks = snapshot.stocks(self._scope, [each.id for each in overlaps])
        for unshared, number, taxa in overlaps:
            if options.penalty * unshared > best.worst[0]:
                return
            if number not in self._selections:
                self._selections[number] = selected(snapshot, stocks[number], taxa, options.wanted)
            selection = self._selections[number]
            if selection is not None and (selection.segments or selection.tail):
                yield selection, self._measure(query, taxa, unshared)

    def _measure(self, query: Topology, taxa: Taxa, unshared: int) -> Measure:
        options = self._options
        if taxa != query.taxa:
            spelling = spelt_in(taxa, query.taxa, self._snapshot.other_names)
            query = restricted_to(query, spelling, options.form) if unshared else query
            query = renamed(query, spelling)
        extra, pruning = options.penalty * unshared, options.form if unshared else None
        return Measure(query, taxa, options.metric.name, options.norm, extra, pruning)

    def _neighbours(self, best: Best) -> Iterator[Neighbour]:
        ids, view = [found.id for found in best.found], self._scope.view
        occurrences = {n: by_collection(best.tallies[n]) for n in ids if n in best.tallies}
        occurrences |= occurrences_of(self._snapshot.connection, set(ids) - occurrences.keys())
        accessions = self._snapshot.accessions(view, ids)
        for distance, differs, key, number, shape, measure in sorted(best.found):
            topology = Topology(view, measure.taxa, shape)
            topology.key = key
            places = occurrences[number], accessions.get(number, [])
            yield Neighbour(topology, distance, not differs, len(measure.query.taxa), *places)

    def _why_none(self, query: Topology, overlaps: list[_Overlap]) -> str:
        options = self._options

        def has_any(scope: Scope) -> bool:
            return any(self._snapshot.stocks(scope, [each.id for each in overlaps]).values())

        require_known_taxa(self._snapshot, self._scope, options.wanted.structure.taxa)
        if has_any(self._scope):
            return "no topology on these taxa is that near, or passes the filters"
        place = "the archive" if options.archive else "the collections"
        place = f"the collection {options.collection.name!r}" if options.collection else place
        if has_any(self._archive):
            return f"nothing in {place} has the query's taxa, but --archive finds entries"
        if options.shared_taxa:
            return f"nothing in {place} shares {options.min_shared} taxa with the query"
        return (
            f"nothing in {place} has exactly the query's {len(query.taxa)} taxa; "
            "--shared-taxa also searches networks whose taxa only overlap them"
        )
