"""Stored topologies by their class, size, taxa and structure."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Row

from phylodb.compare.filters import Filter
from phylodb.compare.structure import Checks
from phylodb.network.classes import Classification
from phylodb.network.graph import View
from phylodb.parallel.workers import Workers
from phylodb.representations.graph_arrays import Indices
from phylodb.results import AboutTopology, Result
from phylodb.samples import chains
from phylodb.store.archive.entries import accessions_by_topology
from phylodb.store.collections.catalogue import chain_rows
from phylodb.store.index.pages import KEY_PREFIX_DIGITS
from phylodb.store.postgres import bulk
from phylodb.store.search.selection import Rows, passing, require_known_taxa, selected
from phylodb.store.search.snapshot import Scope, Snapshot
from phylodb.store.tables.tallies import CollectionCount, kept_counts, occurrences_of
from phylodb.store.tables.topologies import load_topologies

_PREFIX_BITS = 4 * KEY_PREFIX_DIGITS
_KEYS = "SELECT id, uuid_send(key) FROM topology WHERE id = ANY(%s::bigint[])"


@dataclass(frozen=True)
class StoredTopology(AboutTopology):
    """`accessions` are the archive's entries that have this topology now."""

    view: View
    taxa: tuple[str, ...]
    hybrids: int
    level: int
    classes: tuple[str, ...]
    occurrences: list[CollectionCount]
    accessions: list[str]


@dataclass(frozen=True)
class ListedTopology(StoredTopology):
    """In a collection, it has `samples` after the burn-in, with a `frequency` by weight."""

    samples: int | None
    frequency: float | None


@dataclass(frozen=True)
class ListResult(Result, table="topologies"):
    """`topologies` is the page that was asked for, of `total`: most samples first, ties by key.

    In a collection, `samples` of the `kept` ones after the burn-in have one of the `total`, and
    `frequency` is their share of the weight. Elsewhere these three are None. Those of the archive
    alone go by key.
    """

    view: View
    total: int
    topologies: list[ListedTopology]
    samples: int | None = None
    kept: int | None = None
    frequency: float | None = None


class ListOptions(NamedTuple):
    scope: Scope
    collection: Row[Any] | None
    wanted: Filter
    selection: chains.Selection
    page: slice


class _Counts(NamedTuple):
    """Samples and weights by topology id. Each array ends in a 0, which stands for later ids."""

    samples: Indices
    weights: NDArray[np.float64]
    kept: int
    weight: float

    def samples_of(self, ids: Indices) -> Indices:
        return self.samples.take(ids, mode="clip")

    def of(self, ids: Indices) -> tuple[int, float | None]:
        """The samples that have these topologies, and their frequency."""
        weight = float(self.weights.take(ids, mode="clip").sum())
        share = min(weight / self.weight, 1.0) if self.weight else None
        return int(self.samples_of(ids).sum()), share


def listing(snapshot: Snapshot, options: ListOptions, workers: Workers) -> ListResult:
    view, everything = options.scope.view, chains.Selection(0)
    # Without a structure, the burn-in that a collection states leaves all its topologies listed.
    is_chosen = options.selection != chains.Selection()
    is_chosen |= options.collection is not None and bool(options.wanted.structure)
    counts = _counts(snapshot, options, options.selection if is_chosen else everything)
    ids, prefixes = _matching(snapshot, options, workers)
    if not len(ids):
        require_known_taxa(snapshot, options.scope, options.wanted.structure.taxa)
    if is_chosen:
        is_kept = counts.samples_of(ids) > 0
        ids, prefixes = ids[is_kept], prefixes[is_kept]
    ranks = prefixes - (counts.samples_of(ids) << _PREFIX_BITS)
    page = _page(snapshot.connection, ids, ranks, options.page)
    stored = stored_topologies(snapshot.connection, view, page)
    if options.collection is None:
        rows = [ListedTopology(**vars(each), samples=None, frequency=None) for each in stored]
        return ListResult(view, len(ids), rows)
    counts, rows = _counts(snapshot, options, options.selection), []
    for number, each in zip(page, stored):
        samples, frequency = counts.of(np.array(number))
        rows.append(ListedTopology(**vars(each), samples=samples, frequency=frequency))
    samples, frequency = counts.of(ids)
    return ListResult(view, len(ids), rows, samples, counts.kept, frequency)


def _matching(
    snapshot: Snapshot, options: ListOptions, workers: Workers
) -> tuple[Indices, NDArray[np.uint16]]:
    """The ids and key prefixes of the topologies that pass the filter."""
    wanted, names = options.wanted, snapshot.other_names
    needed = (wanted.taxa | wanted.structure.taxa).difference(names)
    taxon_sets = {n: taxa for n, taxa in snapshot.taxon_sets().items() if needed.issubset(taxa)}
    by_index = []
    by_shape: list[tuple[int, int]] = []

    def undecided() -> Iterator[tuple[Checks, Rows]]:
        for number, stock in snapshot.stocks(options.scope, taxon_sets).items():
            selection = selected(snapshot, stock, taxon_sets[number], wanted)
            if selection is None:
                continue
            by_shape.extend(_ids_and_prefixes(selection.tail))
            if selection.segments and selection.checks:
                for rows in selection.chunks(selection.indexed()[0].tolist()):
                    yield selection.checks, rows
            elif selection.segments:
                by_index.append(selection.indexed())

    for found in workers.map(_checked, undecided(), ahead=2):
        by_shape += found
    ids, prefixes = np.array(by_shape, np.int64).reshape(-1, 2).T
    by_index.append((ids, prefixes.astype(np.uint16)))
    return np.concatenate([ids for ids, _ in by_index]), np.concatenate([p for _, p in by_index])


def _checked(task: tuple[Checks, Rows]) -> list[tuple[int, int]]:
    return _ids_and_prefixes(passing(*task))


def _ids_and_prefixes(rows: Rows) -> list[tuple[int, int]]:
    return [(row[0], int(row[1][:KEY_PREFIX_DIGITS], 16)) for row in rows]


def _counts(snapshot: Snapshot, options: ListOptions, selection: chains.Selection) -> _Counts:
    connection, view = snapshot.connection, options.scope.view

    def starts() -> tuple[tuple[int, int], ...]:
        if options.scope.collection_id is None:
            return ()
        if options.collection is None:
            return tuple(bulk.fetch(connection, "SELECT id, 0 FROM chain ORDER BY id"))
        found = []
        for chain in chain_rows(connection, options.collection.id):
            found.append((chain.id, selection.start(chain.samples, chain.burnin)))
            if selection.burnin:
                chains.require_samples_left(chain.name, chain.samples, found[-1][1])
        return tuple(found)

    def read() -> _Counts:
        nothing = np.empty(0, np.int64)
        parts = [kept_counts(connection, number, view, n, selection.thin) for number, n in kept]
        ids, samples, weights = map(np.concatenate, zip((nothing, nothing, nothing), *parts))
        size = int(ids.max(initial=0)) + 2
        by_id = np.bincount(ids, samples, size).astype(np.int64)
        weight_by_id = np.bincount(ids, weights, size).astype(np.float64, copy=False)
        return _Counts(by_id, weight_by_id, int(samples.sum()), float(weights.sum()))

    kept = snapshot.remembered(("starts", options.scope, selection), starts)
    name = "counts", view, kept, selection.thin
    return snapshot.remembered(name, read, lambda counts: 2 * counts.samples.nbytes)


def _page(connection: Connection, ids: Indices, ranks: Indices, page: slice) -> list[int]:
    """The ids by rank, ties by key. Only the keys of those that may be on the page are read."""
    start, stop, _ = page.indices(len(ids))
    if start >= stop:
        return []
    lowest, highest = np.partition(ranks, [start, stop - 1])[[start, stop - 1]]
    near = np.flatnonzero((ranks >= lowest) & (ranks <= highest))
    keys = dict(bulk.fetch(connection, _KEYS, bulk.array(ids[near].tolist())))
    ranked = sorted(zip(ranks[near].tolist(), ids[near].tolist()), key=lambda r: (r[0], keys[r[1]]))
    before = int(np.count_nonzero(ranks < lowest))
    return [number for _, number in ranked[start - before : stop - before]]


def stored_topologies(connection: Connection, view: View, ids: list[int]) -> list[StoredTopology]:
    query = "SELECT id, hybrids, level, classes FROM topology WHERE id = ANY(%s::bigint[])"
    classify = {
        row[0]: Classification(*row[1:]) for row in bulk.probe(connection, query, bulk.array(ids))
    }
    topologies, occurrences = load_topologies(connection, ids), occurrences_of(connection, ids)
    accessions = accessions_by_topology(connection, view, ids)
    return [
        StoredTopology(
            topologies[number],
            view,
            topologies[number].taxa,
            classify[number].hybrids,
            classify[number].level,
            classify[number].classes,
            occurrences[number],
            accessions.get(number, []),
        )
        for number in ids
    ]
