"""Keeps the index's segments in step with the topologies.

The topologies of one view and one set of taxa are cut, in the order of their ids, into segments
and a short tail, which a search scans. A segment never changes: small ones are replaced by a
larger one as more topologies come, so a search reads few, however the data arrived.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select

from phylodb.parallel.workers import Workers
from phylodb.store.index.pages import KEY_PREFIX_DIGITS, MOST_MEMBERS, Segment, pages_of
from phylodb.store.postgres import bulk
from phylodb.store.tables.schema import search_page, search_segment, topology
from phylodb.store.tables.topologies import Group

LONGEST_TAIL = 15
# Bounds the memory that making a segment of large networks takes.
_MOST_SHAPE_BYTES = 12_000_000
_MERGE_RATIO = 4
_LAST_ID = 2**63 - 1

_MEMBERS = f"""
    SELECT id, ('x' || left(key::text, {KEY_PREFIX_DIGITS}))::bit({4 * KEY_PREFIX_DIGITS})::int,
        hybrids, level, classes, shape
    FROM topology WHERE taxon_set_id = %s AND view = %s AND id BETWEEN %s AND %s ORDER BY id
"""

# Some of a group, by the first and the last id.
Span = tuple[Group, int, int]


class StoredSegment(NamedTuple):
    id: int
    first_id: int
    last_id: int
    size: int
    shape_bytes: int


def catch_up(
    connection: Connection, workers: Workers | None = None, groups: Iterable[Group] | None = None
) -> None:
    """Index the topologies stored since the last call: in `groups`, else in all."""
    chosen = _all_groups(connection) if groups is None else sorted(groups)
    _build(connection, workers, _spans_to_index(connection, chosen))


def rebuild(connection: Connection, workers: Workers | None = None) -> None:
    connection.execute(delete(search_page))
    connection.execute(delete(search_segment))
    catch_up(connection, workers)


def prune(connection: Connection, workers: Workers | None = None) -> None:
    """Remake the segments from which topologies were deleted."""
    left = (
        select(func.count())
        .where(topology.c.taxon_set_id == search_segment.c.taxon_set_id)
        .where(topology.c.view == search_segment.c.view)
        .where(topology.c.id.between(search_segment.c.first_id, search_segment.c.last_id))
        .scalar_subquery()
    )
    for old in connection.execute(select(search_segment).where(search_segment.c.size != left)):
        _drop(connection, old.id)
        _build(
            connection, workers, [(Group(old.taxon_set_id, old.view), old.first_id, old.last_id)]
        )


def index_faults(connection: Connection, workers: Workers | None = None) -> Iterator[str]:
    """Each way in which the stored index differs from one made from the stored topologies."""
    for group in _all_groups(connection):
        yield from _group_faults(connection, workers or Workers(1), group)
    strays = select(search_page.c.segment_id).except_(select(search_segment.c.id))
    for number in connection.scalars(strays):
        yield f"the search index has pages of segment {number}, which does not exist"


def segments_of(connection: Connection, group: Group) -> list[StoredSegment]:
    query = """
        SELECT id, first_id, last_id, size, shape_bytes FROM search_segment
        WHERE taxon_set_id = %s AND view = %s ORDER BY first_id
    """
    return [StoredSegment(*row) for row in bulk.probe(connection, query, *group)]


def _all_groups(connection: Connection) -> list[Group]:
    query = """
        SELECT id, view FROM taxon_set, unnest(ARRAY['rooted', 'semidirected']) AS view
        UNION SELECT taxon_set_id, view FROM search_segment ORDER BY 1, 2
    """
    return [Group(*row) for row in bulk.fetch(connection, query)]


def _spans_to_index(connection: Connection, groups: list[Group]) -> Iterator[Span]:
    """Small segments that are worth merging with what follows them are dropped on the way."""
    for group in groups:
        segments = segments_of(connection, group)
        first_id = segments[-1].last_id + 1 if segments else 0
        ((size, shape_bytes),) = bulk.fetch(
            connection,
            "SELECT count(*), sum(octet_length(shape)) FROM (SELECT shape FROM topology "
            "WHERE taxon_set_id = %s AND view = %s AND id >= %s ORDER BY id LIMIT %s) AS tail",
            *group,
            first_id,
            MOST_MEMBERS,
        )
        if size <= LONGEST_TAIL:
            continue
        while segments and _worth_merging(segments[-1], size, shape_bytes):
            merged = segments.pop()
            size, shape_bytes = size + merged.size, shape_bytes + merged.shape_bytes
            first_id = merged.first_id
            _drop(connection, merged.id)
        yield group, first_id, _LAST_ID


def _worth_merging(segment: StoredSegment, size: int, shape_bytes: int) -> bool:
    fits = segment.size + size <= MOST_MEMBERS
    fits = fits and segment.shape_bytes + shape_bytes <= _MOST_SHAPE_BYTES
    return fits and segment.size < _MERGE_RATIO * size


def _drop(connection: Connection, segment_id: int) -> None:
    connection.execute(delete(search_page).filter_by(segment_id=segment_id))
    connection.execute(delete(search_segment).filter_by(id=segment_id))


def _build(connection: Connection, workers: Workers | None, spans: Iterable[Span]) -> None:
    numbers: deque[int] = deque()

    def declared() -> Iterator[Segment]:
        for group, first_id, last_id in spans:
            for segment in _cut(connection, group, first_id, last_id):
                row = insert(search_segment).values(**group._asdict(), **_extent(segment))
                numbers.append(connection.execute(row.returning(search_segment.c.id)).one().id)
                yield segment

    for pages in (workers or Workers(1)).map(pages_of, declared(), ahead=1):
        number = numbers.popleft()
        bulk.copy_rows(connection, search_page, ((number, *page) for page in pages))


def _cut(connection: Connection, group: Group, first_id: int, last_id: int) -> Iterator[Segment]:
    segment, shape_bytes = Segment(group.view, []), 0
    for rows in bulk.stream(connection, _MEMBERS, *group, first_id, last_id):
        for member in rows:
            shape_bytes += len(member[-1])
            if len(segment.members) == MOST_MEMBERS or shape_bytes > _MOST_SHAPE_BYTES:
                yield segment
                segment, shape_bytes = Segment(group.view, []), len(member[-1])
            segment.members.append(member)
    if segment.members:
        yield segment


def _extent(segment: Segment) -> dict[str, int]:
    members = segment.members
    return {
        "first_id": members[0][0],
        "last_id": members[-1][0],
        "size": len(members),
        "shape_bytes": sum(len(member[-1]) for member in members),
    }


def _group_faults(connection: Connection, workers: Workers, group: Group) -> Iterator[str]:
    faults: list[str] = []
    numbers: deque[int] = deque()

    def intact_extents() -> Iterator[Segment]:
        first_id = 0
        for stored in segments_of(connection, group):
            found = list(_cut(connection, group, first_id, stored.last_id))
            first_id = stored.last_id + 1
            if len(found) == 1 and _extent(found[0]).items() <= stored._asdict().items():
                numbers.append(stored.id)
                yield found[0]
            else:
                faults.append(f"segment {stored.id} of the search index lists other topologies")

    query = "SELECT part, slot, data FROM search_page WHERE segment_id = %s"
    for pages in workers.map(_pages_if_sound, intact_extents(), ahead=1):
        number = numbers.popleft()
        if set(pages) != set(bulk.fetch(connection, query, number)):
            faults.append(f"segment {number} of the search index differs from its topologies")
    return iter(faults)


def _pages_if_sound(segment: Segment) -> list[tuple[int, int, bytes]]:
    """A shape that was damaged may describe no graph at all."""
    try:
        return pages_of(segment)
    except (IndexError, ValueError, OverflowError):
        return []
