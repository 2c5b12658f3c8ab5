"""From the index, a lower bound on a query's distance to every topology of a group."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from phylodb.compare.graphs import Graphs, Indices
from phylodb.compare.tokens import TOKENS
from phylodb.network.topology import Topology
from phylodb.store import bulk
from phylodb.store.index import pages
from phylodb.store.index.segments import StoredSegment

_PAGES = """
    SELECT wanted.place, data
    FROM unnest(%s::int[], %s::bigint[]) WITH ORDINALITY AS wanted (segment_id, slot, place),
    LATERAL (
        SELECT data FROM search_page
        WHERE segment_id = wanted.segment_id AND part = %s AND slot = wanted.slot OFFSET 0
    ) AS page
"""
_COLUMN = """
    SELECT (SELECT data FROM search_page WHERE segment_id = wanted AND part = %s AND slot = %s)
    FROM unnest(%s::int[]) WITH ORDINALITY AS segments (wanted, place) ORDER BY place
"""


class Segments:
    """A group's segments, end to end: a place is a position in one of them, plus its offset.

    Columns are read when first needed, and kept for the next query of the same snapshot.
    """

    def __init__(self, connection: Connection, stored: Sequence[StoredSegment], part: int) -> None:
        self._connection, self._part = connection, part
        self._numbers = [segment.id for segment in stored]
        offsets = list(accumulate((segment.size for segment in stored), initial=0))
        self._spans = [slice(*ends) for ends in pairwise(offsets)]
        self._offsets = np.array(offsets)
        self._columns: dict[int, list[tuple[int, NDArray[Any]]]] = {}

    def bounds(self, query: Topology, metric: str) -> NDArray[Any]:
        """For each place, at most the size of the symmetric difference of the two multisets."""
        terms = pages.terms_of(pages.entries_of(TOKENS[metric](Graphs([query.shape]))))
        # The narrowest type that will do: passes over a million numbers are most of the work.
        width = np.min_scalar_type(self._largest_size + len(terms) + 1)
        bounds = np.zeros(self._offsets[-1], width)
        # First it counts the shared terms, but for those that a whole segment has.
        listed = terms.tolist()
        others = [[t for t in listed if t not in common] for _, common in self._headers]
        buckets = []
        for segment, slot, data in self._pages(others):
            if slot < 0:
                buckets.append((segment, data))
            else:
                _count_posting(bounds[self._spans[segment]], data)
        self._count_buckets(bounds, terms, buckets)
        for span, (least, excess), uncommon in zip(self._spans, self._sizes, others):
            # |A| + |B| - 2 shared. Steps may wrap around, but the sum fits.
            part, common = bounds[span], len(terms) - len(uncommon)
            part += part
            np.subtract((least + len(terms) - 2 * common) & _most(part), part, out=part)
            if len(excess):
                part += excess
        return bounds

    def ids(self, places: Indices) -> Indices:
        starts, first_ids = self._id_runs
        runs = np.searchsorted(starts, places, "right") - 1
        return first_ids[runs] + (places - starts[runs])

    def column(self, slot: int, places: Indices) -> Indices:
        """A column's values at ascending places."""
        if slot not in self._columns:
            self._columns[slot] = self._unpacked(pages.COLUMNS, slot)
        values = np.empty(len(places), np.int64)
        cuts = np.searchsorted(places, self._offsets).tolist()
        for (least, excess), span, ends in zip(self._columns[slot], self._spans, pairwise(cuts)):
            inside = slice(*ends)
            values[inside] = excess[places[inside] - span.start] if len(excess) else 0
            values[inside] += least
        return values

    @cached_property
    def _sizes(self) -> list[tuple[int, NDArray[Any]]]:
        return self._unpacked(self._part, pages.SIZES)

    @cached_property
    def _largest_size(self) -> int:
        return max(least + int(excess.max(initial=0)) for least, excess in self._sizes)

    @cached_property
    def _headers(self) -> list[tuple[int, set[int]]]:
        """Each segment's bucket bits, and the terms that all its members have."""
        headers = (np.frombuffer(d, "<i8").tolist() for d in self._of_all(self._part, pages.HEADER))
        return [(bucket_bits, set(common)) for bucket_bits, *common in headers]

    @cached_property
    def _id_runs(self) -> tuple[Indices, Indices]:
        runs = [pages.id_runs(data) for data in self._of_all(pages.COLUMNS, pages.IDS)]
        starts = [starts + span.start for (starts, _), span in zip(runs, self._spans)]
        return np.concatenate(starts), np.concatenate([ids for _, ids in runs])

    def _unpacked(self, part: int, slot: int) -> list[tuple[int, NDArray[Any]]]:
        columns = zip(self._of_all(part, slot), self._spans)
        return [pages.unpacked(data, span.stop - span.start) for data, span in columns]

    def _of_all(self, part: int, slot: int) -> list[bytes]:
        rows = bulk.probe(self._connection, _COLUMN, part, slot, bulk.array(self._numbers))
        if (None,) in rows:
            raise pages.damaged()
        return [data for (data,) in rows]

    def _pages(self, terms: list[list[int]]) -> list[tuple[int, int, bytes]]:
        """For each segment's terms, their own pages and their buckets, as far as they exist."""
        segments: list[int] = []
        slots: list[int] = []
        for segment, (wanted, (bucket_bits, _)) in enumerate(zip(terms, self._headers)):
            slots += wanted
            slots += {pages.bucket_slot(term, bucket_bits) for term in wanted}
            segments += [segment] * (len(slots) - len(segments))
        numbers = bulk.array([self._numbers[segment] for segment in segments])
        rows = bulk.probe(self._connection, _PAGES, numbers, bulk.array(slots), self._part)
        return [(segments[place - 1], slots[place - 1], data) for place, data in rows]

    def _count_buckets(
        self, shared: NDArray[Any], terms: Indices, buckets: list[tuple[int, bytes]]
    ) -> None:
        entries = np.frombuffer(b"".join([data for _, data in buckets]), "<u8")
        # One byte of the token rules out most entries, for far less than a search costs.
        possible = np.zeros(256, np.bool_)
        possible[terms >> pages.POSITION_BITS & 0xFF] = True
        matches = np.flatnonzero(possible.take(entries.view(np.uint8)[4::8]))
        stored = pages.terms_of(entries[matches])
        matches = matches[terms.take(np.searchsorted(terms, stored), mode="clip") == stored]
        if len(matches):
            ends = np.cumsum([len(data) // entries.itemsize for _, data in buckets])
            offsets = self._offsets[[segment for segment, _ in buckets]]
            places = offsets[np.searchsorted(ends, matches, "right")]
            np.add.at(shared, places + pages.positions_of(entries[matches]), shared.dtype.type(1))


def _most(values: NDArray[Any]) -> int:
    return int(256**values.itemsize - 1)


def _count_posting(shared: NDArray[Any], data: bytes) -> None:
    if len(data) == pages.bitmap_bytes(len(shared)):
        shared += np.unpackbits(np.frombuffer(data, np.uint8), count=len(shared))
    else:
        shared[np.frombuffer(data, "<u2").astype(np.intp)] += 1


def rising(bounds: NDArray[Any], wanted: Callable[[int], bool]) -> Iterator[tuple[int, Indices]]:
    """Each bound with its places, least first, while it is `wanted`. Overwrites `bounds`."""
    visited = _most(bounds)
    while (bound := int(bounds.min())) != visited and wanted(bound):
        places = np.flatnonzero(bounds == bound)
        bounds[places] = visited
        yield bound, places
