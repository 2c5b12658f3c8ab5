"""From the index, a lower bound on a query's distance to every topology of a group."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Row

from phylodb.compare.graphs import Graphs, Indices
from phylodb.compare.tokens import TOKENS
from phylodb.network.topology import Topology
from phylodb.store import bulk
from phylodb.store.index import pages

_PAGES = """
    SELECT wanted.place, slot, data
    FROM unnest(%s::int[], %s::bigint[]) WITH ORDINALITY AS wanted (segment_id, slot, place),
    LATERAL (
        SELECT data FROM search_page
        WHERE segment_id = wanted.segment_id AND part = %s AND slot = wanted.slot OFFSET 0
    ) AS page
"""


class Segments:
    """A group's segments, end to end: a place is a position in one of them, plus its offset.

    Columns are read when first needed, and kept for the next query of the same snapshot.
    """

    def __init__(self, connection: Connection, rows: Sequence[Row[Any]], part: int) -> None:
        self._connection, self._part = connection, part
        self._numbers = np.array([row.id for row in rows], np.int64)
        self._sizes: list[int] = [row.size for row in rows]
        self._offsets = np.cumsum([0, *self._sizes])
        self._columns: dict[int, NDArray[np.uint16]] = {}

    def bounds(self, query: Topology, metric: str) -> NDArray[np.uint32]:
        """For each place, at most the size of the symmetric difference of the two multisets."""
        terms = pages.terms_of(pages.entries_of(TOKENS[metric](Graphs([query.shape]))))
        sizes, headers = self._sizes_and_headers
        # The narrowest type that will do: passes over a million numbers are most of the work.
        width = np.min_scalar_type(int(sizes.max()) + len(terms) + 1)
        shared = np.zeros(len(sizes), width)
        segments, slots = [], []
        for segment, (bucket_bits, common) in enumerate(headers):
            others = np.array([term for term in terms.tolist() if term not in common], np.int64)
            self._of(segment, shared)[:] = len(terms) - len(others)
            buckets = set(pages.bucket_slots(others, bucket_bits).tolist())
            slots += [*others.tolist(), *buckets]
            segments += [segment] * (len(others) + len(buckets))
        found = self._pages(self._part, segments, slots)
        for segment, slot, data in found:
            if slot >= 0:
                _count_posting(self._of(segment, shared), data)
        self._count_buckets(shared, terms, [page for page in found if page[1] < 0])
        bounds: NDArray[np.uint32] = sizes.astype(width)
        bounds += len(terms)
        bounds -= shared
        bounds -= shared
        return bounds

    def ids(self, places: Indices) -> Indices:
        starts, first_ids = self._id_runs
        runs = np.searchsorted(starts, places, "right") - 1
        return first_ids[runs] + (places - starts[runs])

    def column(self, slot: int) -> NDArray[np.uint16]:
        if slot not in self._columns:
            self._columns[slot] = self._joined(self._of_all(pages.COLUMNS, slot))
        return self._columns[slot]

    @cached_property
    def _sizes_and_headers(self) -> tuple[NDArray[np.uint16], list[tuple[int, set[int]]]]:
        sizes = self._joined(self._of_all(self._part, pages.SIZES))
        headers = [np.frombuffer(data, "<i8") for data in self._of_all(self._part, pages.HEADER)]
        return sizes, [(int(header[0]), set(header[1:].tolist())) for header in headers]

    @cached_property
    def _id_runs(self) -> tuple[Indices, Indices]:
        runs = [pages.id_runs(data) for data in self._of_all(pages.COLUMNS, pages.IDS)]
        starts = [starts + offset for (starts, _), offset in zip(runs, self._offsets)]
        return np.concatenate(starts), np.concatenate([ids for _, ids in runs])

    def _of(self, segment: int, values: NDArray[Any]) -> NDArray[Any]:
        return values[self._offsets[segment] : self._offsets[segment + 1]]

    def _joined(self, columns: list[bytes]) -> NDArray[np.uint16]:
        parts = [pages.unpacked(data, size) for data, size in zip(columns, self._sizes)]
        most = max(least + int(excess.max()) for least, excess in parts)
        values = np.empty(self._offsets[-1], np.min_scalar_type(most))
        for segment, (least, excess) in enumerate(parts):
            np.add(excess, least, out=self._of(segment, values), dtype=values.dtype)
        return values

    def _of_all(self, part: int, slot: int) -> list[bytes]:
        segments = range(len(self._sizes))
        found = {s: data for s, _, data in self._pages(part, segments, [slot] * len(segments))}
        if len(found) < len(segments):
            raise pages.damaged()
        return [found[segment] for segment in segments]

    def _pages(self, part: int, segments: Sequence[int], slots: list[int]) -> list[pages.Page]:
        numbers = bulk.array(self._numbers[list(segments)].tolist())
        rows = bulk.fetch(self._connection, _PAGES, numbers, bulk.array(slots), part)
        return [(segments[place - 1], slot, data) for place, slot, data in rows]

    def _count_buckets(self, shared: NDArray[Any], terms: Indices, found: list[pages.Page]) -> None:
        if not found:
            return
        segments, _, buckets = zip(*found)
        entries = np.frombuffer(b"".join(buckets), "<u8")
        stored = pages.terms_of(entries)
        nearest = np.searchsorted(terms, stored).clip(max=len(terms) - 1)
        matches = np.flatnonzero(terms[nearest] == stored)
        ends = np.cumsum([len(bucket) // entries.itemsize for bucket in buckets])
        offsets = self._offsets[list(segments)][np.searchsorted(ends, matches, "right")]
        np.add.at(shared, offsets + pages.positions_of(entries[matches]), shared.dtype.type(1))


def _count_posting(shared: NDArray[Any], data: bytes) -> None:
    if len(data) == pages.bitmap_bytes(len(shared)):
        shared += np.unpackbits(np.frombuffer(data, np.uint8), count=len(shared))
    else:
        shared[np.frombuffer(data, "<u2").astype(np.intp)] += 1


def rising(
    bounds: NDArray[np.uint32], wanted: Callable[[int], bool]
) -> Iterator[tuple[int, Indices]]:
    """Each bound with its places, least first, while it is `wanted`. Overwrites `bounds`."""
    visited = np.iinfo(bounds.dtype).max
    while (bound := int(bounds.min())) != visited and wanted(bound):
        places = np.flatnonzero(bounds == bound)
        bounds[places] = visited
        yield bound, places
