"""`near`: the stored topologies nearest to each query."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, select

from phylodb.compare.metrics import Metric, require_penalty, restriction
from phylodb.errors import UsageError, warn
from phylodb.network.graph import View
from phylodb.network.normal import Form
from phylodb.network.topology import Topology
from phylodb.parallel.workers import Workers
from phylodb.results import AboutTopology, Result
from phylodb.store.archive.entries import accessions_by_topology
from phylodb.store.index.membership import ANY_COLLECTION, Members
from phylodb.store.postgres import bulk
from phylodb.store.search.filters import Filter
from phylodb.store.search.knn import Best, GroupSearch, Measure
from phylodb.store.tables import schema
from phylodb.store.tables.archive import live_topology_ids
from phylodb.store.tables.tallies import CollectionCount, occurrences_of
from phylodb.store.tables.topologies import Group, taxon_set_id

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
    """One neighbourhood for each query, in their order."""

    view: View
    metric: str
    results: list[Neighbourhood]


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


def near(
    connection: Connection, queries: Sequence[Topology], options: SearchOptions, workers: Workers
) -> NearResult:
    searcher = _Searcher(connection, options.checked(), workers)
    return NearResult(options.metric.view, options.metric.name, list(map(searcher.around, queries)))


class _Searcher:
    def __init__(self, connection: Connection, options: SearchOptions, workers: Workers) -> None:
        self._connection, self._options, self._workers = connection, options, workers
        self._view = options.metric.view
        self._groups: dict[int, GroupSearch] = {}
        if options.archive:
            self._members = self._archived()
        else:
            scope = options.collection.id if options.collection else ANY_COLLECTION
            self._members = Members.of_collection(connection, scope, self._view)

    def around(self, query: Topology) -> Neighbourhood:
        options = self._options
        best = Best(query, options.k, options.within)
        taxon_sets = self._taxon_sets(query)
        for unshared, number, taxa in taxon_sets:
            if options.wanted.taxa.issubset(taxa) and best.admits(options.penalty * unshared):
                measure = self._measure(query, taxa, unshared)
                self._group(number, taxa).search(measure, best, self._workers)
        if best.undefined:
            warn(f"left out {best.undefined:,} topologies on which {options.metric.name} fails")
        note = None if best.found else self._why_none(query, taxon_sets)
        return Neighbourhood(query, list(self._neighbours(best)), note)

    def _taxon_sets(self, query: Topology) -> list[tuple[int, int, tuple[str, ...]]]:
        """Those to search, each after the number of taxa that it or the query has alone."""
        if not self._options.shared_taxa:
            number = taxon_set_id(self._connection, query.taxa)
            return [] if number is None else [(0, number, query.taxa)]
        overlapping = "SELECT id, taxa FROM taxon_set WHERE taxa && %s::text[]"
        own = set(query.taxa)
        return sorted(
            (len(own.symmetric_difference(taxa)), number, tuple(taxa))
            for number, taxa in bulk.fetch(self._connection, overlapping, list(own))
            if len(own.intersection(taxa)) >= self._options.min_shared or own == set(taxa)
        )

    def _group(self, number: int, taxa: tuple[str, ...]) -> GroupSearch:
        if number not in self._groups:
            group, wanted = Group(number, self._view), self._options.wanted
            self._groups[number] = GroupSearch(self._connection, group, taxa, self._members, wanted)
        return self._groups[number]

    def _measure(self, query: Topology, taxa: tuple[str, ...], unshared: int) -> Measure:
        options = self._options
        if not unshared:
            return Measure(query, options.metric.name, options.norm)
        pruned = restriction(query, frozenset(taxa), options.form)
        # Where pruning would change no stored topology, the index can still be used.
        pruning = None if pruned.taxa == taxa and self._stored_in_form() else options.form
        return Measure(
            pruned, options.metric.name, options.norm, options.penalty * unshared, pruning
        )

    def _stored_in_form(self) -> bool:
        options = self._options
        if options.archive:
            return False
        query = select(schema.collection.c.form).distinct()
        forms = [options.collection.form] if options.collection else self._connection.scalars(query)
        unchanged = {"popped"} if options.form == "popped" else {"popped", "normal"}
        return unchanged.issuperset(forms)

    def _neighbours(self, best: Best) -> Iterator[Neighbour]:
        ids, own = [found.id for found in best.found], set(best.query.taxa)
        occurrences = occurrences_of(self._connection, ids)
        accessions = accessions_by_topology(self._connection, self._view, ids)
        for distance, differs, key, number, topology in best.found:
            topology.key = key
            shared = len(own.intersection(topology.taxa))
            places = occurrences[number], accessions.get(number, [])
            yield Neighbour(topology, distance, not differs, shared, *places)

    def _why_none(self, query: Topology, taxon_sets: list[tuple[int, int, tuple[str, ...]]]) -> str:
        options = self._options
        if any(self._group(number, taxa).has_members() for _, number, taxa in taxon_sets):
            return "no topology on these taxa is that near, or passes the filters"
        place = "the archive" if options.archive else "the collections"
        place = f"the collection {options.collection.name!r}" if options.collection else place
        if not options.archive:
            archived = self._archived()
            for _, number, taxa in taxon_sets:
                group = Group(number, self._view)
                if GroupSearch(self._connection, group, taxa, archived, Filter()).has_members():
                    return f"nothing in {place} has the query's taxa, but --archive finds entries"
        if options.shared_taxa:
            return f"nothing in {place} shares {options.min_shared} taxa with the query"
        return (
            f"nothing in {place} has exactly the query's {len(query.taxa)} taxa; "
            "--shared-taxa also searches networks whose taxa only overlap them"
        )

    def _archived(self) -> Members:
        return Members.of_ids(self._connection.scalars(live_topology_ids(self._view)))
