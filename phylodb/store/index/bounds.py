"""From the index, a lower bound on a query's distance to every topology of a group.

A search spends its time on round trips and on bytes, so there are few of either.
"""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from phylodb.network.topology import Topology
from phylodb.representations.graph_arrays import Indices
from phylodb.representations.tokens import tokens_of
from phylodb.store.index import pages
from phylodb.store.postgres import bulk
from phylodb.store.tables.topologies import Group

_PAGE = "(SELECT data FROM search_page WHERE segment_id = segment.id AND part = {} AND slot = {})"
_SEGMENTS = f"""
    SELECT id, last_id, size, {_PAGE.format("%s", pages.SIZES)},
        {_PAGE.format("%s", pages.COMMON)}, {_PAGE.format(pages.COLUMNS, pages.IDS)}
    FROM search_segment AS segment WHERE taxon_set_id = %s AND view = %s ORDER BY first_id
"""
_COLUMN = f"SELECT id, {_PAGE.format(pages.COLUMNS, '%s')} FROM unnest(%s::int[]) AS segment (id)"
# The server passes over the buckets in which the term's bytes do not occur at all.
_TERM_PAGES = """
    SELECT segment.place::int, term.place::int, slot = 2 * term.value, data
    FROM unnest(%s::int[]) WITH ORDINALITY AS segment (id, place),
    unnest(%s::bigint[], %b::bytea[]) WITH ORDINALITY AS term (value, bytes, place),
    LATERAL (
        SELECT slot, data FROM search_page
        WHERE segment_id = segment.id AND part = %s AND slot BETWEEN 0 AND 2 * term.value + 1
        ORDER BY slot DESC LIMIT 1
    ) AS page
    WHERE CASE WHEN slot & 1 = 0 THEN slot = 2 * term.value ELSE position(bytes IN data) > 0 END
"""
_TERM_BYTES = (64 - pages.POSITION_BITS) // 8

Column = tuple[int, NDArray[Any]]


class _Segment(NamedTuple):
    id: int
    places: slice
    sizes: Column
    common: set[int]


class Segments:
    """A group's segments, end to end: a place is a position in one of them, plus its offset.

    Columns are read when first needed, and kept for the next query of the same snapshot.
    """

    def __init__(self, connection: Connection, group: Group, metric: str) -> None:
        self._connection, self._metric = connection, metric
        self._part = pages.PARTS[group.view][metric]
        rows = bulk.probe(connection, _SEGMENTS, self._part, self._part, *group)
        if any(None in row for row in rows):
            raise pages.damaged()
        self.first_unindexed_id: int = rows[-1][1] + 1 if rows else 0
        offsets = list(accumulate((row[2] for row in rows), initial=0))
        self._offsets = np.array(offsets)
        self._segments = []
        self._runs = []
        for (number, _, size, sizes, common, ids), ends in zip(rows, pairwise(offsets)):
            terms = set(np.frombuffer(common, "<i8").tolist())
            self._segments.append(
                _Segment(number, slice(*ends), pages.unpacked(sizes, size), terms)
            )
            self._runs.append(pages.id_runs(ids))
        self._columns: dict[tuple[int, int], Column] = {}

    def __bool__(self) -> bool:
        return bool(self._segments)

    def bounds(self, query: Topology) -> NDArray[Any]:
        """For each place, at most the size of the symmetric difference of the two multisets."""
        terms = pages.terms_of(pages.entries_of(tokens_of(self._metric, [query.shape])))
        own = set(terms.tolist())
        largest = max(least + int(more.max(initial=0)) for _, _, (least, more), _ in self._segments)
        # The narrowest type that will do: passes over a million numbers are most of the work.
        bounds = np.zeros(self._offsets[-1], np.min_scalar_type(largest + len(own) + 1))
        self._count_shared(
            bounds, sorted(own - own.intersection(*(s.common for s in self._segments)))
        )
        for _, places, (least, excess), common in self._segments:
            # |A| + |B| - 2 shared. Steps may wrap around, but the sum fits.
            part = bounds[places]
            part += part
            np.subtract((least + len(own) - 2 * len(own & common)) & _most(part), part, out=part)
            if len(excess):
                part += excess
        return bounds

    def ids(self, places: Indices) -> Indices:
        """The ids at ascending places."""
        ids = np.empty(len(places), np.int64)
        for index, inside, positions in self._by_segment(places):
            starts, first_ids = self._runs[index]
            runs = np.searchsorted(starts, positions, "right") - 1
            ids[inside] = first_ids[runs] + (positions - starts[runs])
        return ids

    def column(self, slot: int, places: Indices) -> Indices:
        """A column's values at ascending places."""
        parts = list(self._by_segment(places))
        self._read_column(slot, [self._segments[index] for index, _, _ in parts])
        values = np.empty(len(places), np.int64)
        for index, inside, positions in parts:
            least, excess = self._columns[self._segments[index].id, slot]
            values[inside] = excess[positions] if len(excess) else 0
            values[inside] += least
        return values

    def _by_segment(self, places: Indices) -> Iterator[tuple[int, slice, Indices]]:
        """Each segment that has some of the places, which those are, and their positions."""
        for index, (low, high) in enumerate(
            pairwise(np.searchsorted(places, self._offsets).tolist())
        ):
            if low < high:
                yield index, slice(low, high), places[low:high] - self._offsets[index]

    def _read_column(self, slot: int, segments: list[_Segment]) -> None:
        unread = {s.id: s.places for s in segments if (s.id, slot) not in self._columns}
        rows = bulk.probe(self._connection, _COLUMN, slot, bulk.array(unread)) if unread else []
        for number, data in rows:
            if data is None:
                raise pages.damaged()
            size = unread[number].stop - unread[number].start
            self._columns[number, slot] = pages.unpacked(data, size)

    def _count_shared(self, shared: NDArray[Any], terms: list[int]) -> None:
        """Add 1 at each place for each of the terms that it has, but for its segment's common."""
        numbers = bulk.array(segment.id for segment in self._segments)
        patterns = [term.to_bytes(_TERM_BYTES, "little") for term in terms]
        values = numbers, bulk.array(terms), patterns, self._part
        buckets = []
        for segment, term, is_frequent, data in bulk.probe(self._connection, _TERM_PAGES, *values):
            places = self._segments[segment - 1].places
            if is_frequent:
                _count_posting(shared[places], data)
            else:
                buckets.append((places.start, terms[term - 1], data))
        if buckets:
            _count_buckets(shared, *zip(*buckets))


def _count_posting(shared: NDArray[Any], data: bytes) -> None:
    if len(data) == pages.bitmap_bytes(len(shared)):
        shared += np.unpackbits(np.frombuffer(data, np.uint8), count=len(shared))
    else:
        shared[np.frombuffer(data, "<u2").astype(np.intp)] += 1


def _count_buckets(
    shared: NDArray[Any],
    offsets: tuple[int, ...],
    terms: tuple[int, ...],
    buckets: tuple[bytes, ...],
) -> None:
    entries = np.frombuffer(b"".join(buckets), "<u8")
    lengths = [len(bucket) // entries.itemsize for bucket in buckets]
    matches = pages.terms_of(entries) == np.repeat(terms, lengths)
    places = np.repeat(offsets, lengths)[matches] + pages.positions_of(entries[matches])
    np.add.at(shared, places, shared.dtype.type(1))


def rising(bounds: NDArray[Any], wanted: Callable[[int], bool]) -> Iterator[tuple[int, Indices]]:
    """Each bound with its places, least first, while it is `wanted`. Overwrites `bounds`."""
    visited = _most(bounds)
    while (bound := int(bounds.min())) != visited and wanted(bound):
        places = np.flatnonzero(bounds == bound)
        bounds[places] = visited
        yield bound, places


def _most(values: NDArray[Any]) -> int:
    return int(256**values.itemsize - 1)
