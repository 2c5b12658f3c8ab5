"""Reads segments' columns and posting lists, through a cache.

A first search reads only the blocks of its own terms, so one command from the shell stays quick.
The next reads the rest, and later ones need nothing of the index from the server.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from phylodb import _core, limits
from phylodb.store.index import pages
from phylodb.store.index.cache import Cache
from phylodb.store.postgres import bulk

BYTES_PER_MEMBER = 24

_PAGES = """
    SELECT wanted, slot, data FROM unnest(%s::int[]) AS wanted, LATERAL (
        SELECT slot, data FROM search_page
        WHERE segment_id = wanted AND part = %s AND slot BETWEEN %s AND %s OFFSET 0
    ) AS page
"""
# The column is not compressed, so the server reads no more of it than it sends.
_BLOCKS = f"""
    SELECT wanted, start, (
        SELECT substring(data FROM start + 1 FOR length) FROM search_page
        WHERE segment_id = wanted AND part = %s AND slot = {pages.BODY}
    ) FROM unnest(%s::int[], %s::int[], %s::int[]) AS block (wanted, start, length)
"""
_BODIES_AT_ONCE = 8


class SegmentName(NamedTuple):
    """A restored backup can give out an id again, but hardly in the same transaction."""

    id: int
    transaction: str
    size: int


class Columns:
    """One value for each member of a segment."""

    def __init__(self, name: SegmentName, data: dict[int, bytes]) -> None:
        self.name, self._data = name, data
        self.ids = pages.ids_in(data[pages.IDS], name.size)
        self.prefix_bytes = self._column(pages.KEY_PREFIXES, np.uint16).tobytes()
        self.prefixes = np.frombuffer(self.prefix_bytes, np.uint16)

    @cached_property
    def traits(self) -> list[NDArray[Any]]:
        """Hybrids, level and classes."""
        with damage_reported():
            return [self._column(s, np.int32) for s in (pages.HYBRIDS, pages.LEVEL, pages.CLASSES)]

    def _column(self, slot: int, dtype: type[np.integer[Any]]) -> NDArray[Any]:
        return pages.unpacked(self._data[slot], self.name.size, dtype)


@contextmanager
def damage_reported() -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError):
        raise pages.damaged() from None


def read_columns(
    connection: Connection, cache: Cache, names: Sequence[SegmentName]
) -> dict[SegmentName, Columns]:
    found = {name: cache.get(name) for name in names}
    if unread := {name.id: name for name in names if found[name] is None}:
        data: dict[int, dict[int, bytes]] = {number: {} for number in unread}
        slots = pages.COLUMNS, pages.IDS, pages.CLASSES
        for number, slot, page in bulk.probe(connection, _PAGES, bulk.array(unread), *slots):
            data[number][slot] = page
        with damage_reported():
            for number, name in unread.items():
                found[name] = Columns(name, data[number])
                cache.put(name, found[name], BYTES_PER_MEMBER * name.size)
    return found


class _Part:
    def __init__(self, head: bytes) -> None:
        self.lists = _core.PostingLists(head)
        self.bytes = 2 * len(head) + self.lists.body_size
        self.is_whole = not self.lists.body_size


def read_lists(
    connection: Connection, cache: Cache, names: Sequence[SegmentName], part: int, keys: bytes
) -> list[_core.PostingLists]:
    """Each segment's lists of one part, with at least those of the keys."""
    parts: list[_Part] = [cache.get((name, part)) for name in names]
    if not all(each and each.is_whole for each in parts):
        with damage_reported():
            parts = _completed(connection, cache, dict(zip(names, parts)), part, keys)
    return [each.lists for each in parts]


def _completed(
    connection: Connection, cache: Cache, cached: dict[SegmentName, Any], part: int, keys: bytes
) -> list[_Part]:
    def read(numbers: Sequence[int], slot: int) -> dict[int, bytes]:
        rows = bulk.probe(connection, _PAGES, bulk.array(numbers), part, slot, slot)
        return {number: data for number, _, data in rows}

    new = [name.id for name, known in cached.items() if known is None]
    heads = read(new, pages.HEAD) if new else {}
    parts = {name.id: known or _Part(heads[name.id]) for name, known in cached.items()}
    # Lists that would crowd each other out of the cache are read block by block every time.
    if sum(each.bytes for each in parts.values()) <= limits.SEARCH_CACHE_BYTES // 2:
        again = [name.id for name, known in cached.items() if known and not known.is_whole]
        for start in range(0, len(again), _BODIES_AT_ONCE):
            for number, body in read(again[start : start + _BODIES_AT_ONCE], pages.BODY).items():
                parts[number].lists.supply(0, body)
                parts[number].is_whole = True
        for name in cached:
            cache.put((name, part), parts[name.id], parts[name.id].bytes)
    if blocks := [(n, *block) for n, each in parts.items() for block in each.lists.missing(keys)]:
        columns = map(bulk.array, zip(*blocks))
        for number, start, data in bulk.probe(connection, _BLOCKS, part, *columns):
            parts[number].lists.supply(start, data)
    return list(parts.values())
