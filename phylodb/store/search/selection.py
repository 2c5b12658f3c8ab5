"""The topologies on one set of taxa that may pass a filter, as far as the index can tell."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb import _core
from phylodb.compare.filters import Filter
from phylodb.compare.structure import Checks, Taxa, spelt_in
from phylodb.formats.taxon_lists import require_known
from phylodb.representations.graph_arrays import Indices
from phylodb.store.index import pages
from phylodb.store.index.reading import Columns, damage_reported, read_lists
from phylodb.store.postgres import bulk
from phylodb.store.search.snapshot import Scope, Snapshot, Stock
from phylodb.store.tables.tallies import TALLIES

SCANNED_AT_ONCE = 4_000

_WITH_IDS = """
    SELECT id, encode(uuid_send(key), 'hex'), shape{} FROM topology WHERE id = ANY(%s::bigint[])
"""
_PLAIN, _TALLIED = _WITH_IDS.format(""), _WITH_IDS.format(f", {TALLIES}")

# Each starts with a topology's id, key and shape.
Rows = Sequence[Sequence[Any]]


class Selection(NamedTuple):
    """`segments` are as a Stock's, and have yet to pass `checks`. The `tail` has passed them."""

    snapshot: Snapshot
    segments: list[tuple[Columns, bytes | None]]
    tail: Rows
    checks: Checks

    def lists(self, part: str, keys: bytes) -> list[_core.PostingLists]:
        names = [columns.name for columns, _ in self.segments]
        number = pages.PARTS[self.checks.view][part]
        return read_lists(self.snapshot.connection, self.snapshot.segments, names, number, keys)

    def listed_under(self, part: str, key: int) -> "Selection":
        """Narrows the segments, and leaves the tail."""
        all_lists = self.lists(part, key.to_bytes(8, sys.byteorder))
        with damage_reported():
            return self.narrowed([_flags(lists.members_with(key)) for lists in all_lists])

    def narrowed(self, masks: Sequence[NDArray[np.bool_]]) -> "Selection":
        segments: list[tuple[Columns, bytes | None]] = []
        for (columns, allowed), mask in zip(self.segments, masks):
            left = mask if allowed is None else mask & _flags(allowed)
            if left.any():
                segments.append((columns, left.tobytes()))
        return self._replace(segments=segments)

    def indexed(self) -> tuple[Indices, NDArray[np.uint16]]:
        """The ids and key prefixes of what the segments allow."""
        ids, prefixes = [np.empty(0, np.int64)], [np.empty(0, np.uint16)]
        for columns, allowed in self.segments:
            places = slice(None) if allowed is None else np.flatnonzero(_flags(allowed))
            ids.append(columns.ids[places])
            prefixes.append(columns.prefixes[places])
        return np.concatenate(ids), np.concatenate(prefixes)

    def chunks(self, ids: Sequence[int], tallied: bool = False) -> Iterator[Rows]:
        """With `tallied`, a row ends in its `TALLIES`, which spares a round trip if it is kept."""
        query = _TALLIED if tallied else _PLAIN
        for start in range(0, len(ids), SCANNED_AT_ONCE):
            chunk = ids[start : start + SCANNED_AT_ONCE]
            yield bulk.probe(self.snapshot.connection, query, bulk.array(chunk))
            if self.snapshot.progress:
                self.snapshot.progress(len(chunk))


def selected(snapshot: Snapshot, stock: Stock, taxa: Taxa, wanted: Filter) -> Selection | None:
    """None if nothing on these taxa can pass."""
    checks = wanted.on(taxa, snapshot.other_names) if stock else None
    if checks is None:
        return None
    tail = [row for row in stock.tail if wanted.admits(row.hybrids, row.level, row.classes)]
    selection = Selection(snapshot, stock.segments, passing(checks, tail), checks)
    if snapshot.progress and checks:
        snapshot.progress(len(tail))
    if not stock.segments:
        return selection
    for of_hybrid, clade in checks.clades:
        selection = selection.listed_under("hybrid-clades" if of_hybrid else "clades", clade.key)
    if wanted.has_traits:
        masks = [wanted.admits(*columns.traits) for columns, _ in selection.segments]
        selection = selection.narrowed(masks)
    if checks.clades and len(taxa) <= _core.MOST_TAXA_IN_KEY:
        selection = selection._replace(checks=checks._replace(clades=[]))
    return selection


def passing(checks: Checks, rows: Rows) -> Rows:
    if not (checks and rows):
        return rows
    return [rows[place] for place in checks.passing([row[2] for row in rows])]


def require_known_taxa(snapshot: Snapshot, scope: Scope, names: frozenset[str]) -> None:
    """After an empty answer: a name that nothing in the scope has is a mistake, not a result."""
    if not names:
        return
    taxon_sets = snapshot.taxon_sets()
    stocks = snapshot.stocks(scope, taxon_sets)
    known = {name for number, taxa in taxon_sets.items() if stocks[number] for name in taxa}
    if known:
        spelling = spelt_in(tuple(sorted(known)), names, snapshot.other_names)
        require_known(names.difference(spelling), known)


def _flags(data: bytes) -> NDArray[np.bool_]:
    return np.frombuffer(data, np.bool_)
