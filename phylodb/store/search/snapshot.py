"""The database as one search sees it. What earlier searches read is used again if still true.

One statement tells: PostgreSQL's snapshot names the transactions that have finished, so two
readers with equal snapshots see the same rows. No writer has to announce itself.
"""

from collections.abc import Callable, Collection, Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from sqlalchemy import Connection, Row

from phylodb.compare.structure import OtherNames, Taxa
from phylodb.network.graph import View
from phylodb.store.collections.catalogue import collection_row
from phylodb.store.index.cache import Memory
from phylodb.store.index.membership import ANY_COLLECTION, Members
from phylodb.store.index.reading import BYTES_PER_MEMBER, Columns, SegmentName, read_columns
from phylodb.store.postgres import bulk
from phylodb.store.postgres.server import visible_state
from phylodb.store.tables.archive import live_topology_ids
from phylodb.store.tables.synonyms import other_names, spellings
from phylodb.store.tables.topologies import taxon_set_id

if TYPE_CHECKING:
    from phylodb.samples.canonicalise import Progress

Value = TypeVar("Value")

_SEGMENTS = """
    SELECT taxon_set_id, last_id, id, xmin::text, size FROM search_segment
    WHERE view = %s AND taxon_set_id = ANY(%s::int[]) ORDER BY first_id
"""
# Only one index suits these conditions, so one plan serves every group, large or small.
# With `view =`, the server would walk that index from the start of the group.
_TAILS = """
    SELECT wanted, tail.*
    FROM unnest(%s::int[], %s::bigint[]) AS groups (wanted, indexed), LATERAL (
        SELECT id, encode(uuid_send(key), 'hex'), shape, hybrids, level, classes FROM topology
        WHERE taxon_set_id = wanted AND (view, id) > (%s, indexed) AND view <= %s
        ORDER BY view, id OFFSET 0
    ) AS tail
"""
_BYTES_PER_NAME = 70
_BYTES_PER_ROW = 300
_UNKNOWN = object()


class Scope(NamedTuple):
    """What is searched: one collection, all or none of them, and perhaps the archive."""

    view: View
    collection_id: int | None = ANY_COLLECTION
    archive: bool = False


class Unindexed(NamedTuple):
    id: int
    key: str
    shape: bytes
    hybrids: int
    level: int
    classes: int


class Stock(NamedTuple):
    """The topologies on one set of taxa that lie in a scope.

    Each segment that has any comes with a byte for each member that says whether it does, or
    with None if all do.
    """

    segments: list[tuple[Columns, bytes | None]]
    tail: list[Unindexed]

    def __bool__(self) -> bool:
        return bool(self.segments or self.tail)


class Snapshot:
    def __init__(self, connection: Connection, memory: Memory, progress: "Progress | None") -> None:
        self.connection, self.segments, self.progress = connection, memory.segments, progress
        self._facts = memory.facts(visible_state(connection))

    def remembered(
        self,
        name: Hashable,
        read: Callable[[], Value],
        size: Callable[[Value], int] = lambda _: 0,
    ) -> Value:
        value: Value = self._facts.get(name, _UNKNOWN)
        if value is _UNKNOWN:
            value = read()
            self._facts.put(name, value, size(value))
        return value

    @property
    def other_names(self) -> OtherNames:
        return self.remembered(
            "synonyms", lambda: other_names(self.connection), lambda n: _BYTES_PER_ROW * len(n)
        )

    def collection(self, name: str | None) -> Row[Any] | None:
        if name is None:
            return None
        return self.remembered(("collection", name), lambda: collection_row(self.connection, name))

    def taxon_sets(self) -> dict[int, Taxa]:
        def read() -> dict[int, Taxa]:
            rows = bulk.fetch(self.connection, "SELECT id, taxa FROM taxon_set ORDER BY id")
            return {number: tuple(taxa) for number, taxa in rows}

        return self.remembered(
            "taxon sets", read, lambda sets: _BYTES_PER_NAME * sum(map(len, sets.values()))
        )

    def sets_of(self, taxa: Taxa) -> dict[int, Taxa]:
        """The stored sets of these same taxa, under any of their names."""

        def read() -> dict[int, Taxa]:
            renamings = [{}, *spellings(self.connection, taxa)] if self.other_names else [{}]
            spelt = {tuple(sorted(each.get(name, name) for name in taxa)) for each in renamings}
            found = {taxon_set_id(self.connection, names): names for names in sorted(spelt)}
            return {number: names for number, names in found.items() if number is not None}

        return self.remembered(("sets", taxa), read, lambda _: _BYTES_PER_NAME * len(taxa))

    def accessions(self, view: View, ids: Collection[int]) -> dict[int, list[str]]:
        query = "SELECT FROM entry_version LIMIT 1"
        if not self.remembered("has entries", lambda: bool(bulk.probe(self.connection, query))):
            return {}
        from phylodb.store.archive.entries import accessions_by_topology

        return accessions_by_topology(self.connection, view, ids)

    def stocks(self, scope: Scope, taxon_sets: Iterable[int]) -> dict[int, Stock]:
        found = {number: self._facts.get((scope, number)) for number in taxon_sets}
        if unread := [number for number, stock in found.items() if stock is None]:
            for number, stock in self._read_stocks(scope, unread).items():
                size = sum((BYTES_PER_MEMBER + 1) * len(each.ids) for each, _ in stock.segments)
                size += sum(_BYTES_PER_ROW + len(row.shape) for row in stock.tail)
                self._facts.put((scope, number), stock, size)
                found[number] = stock
        return found

    def _read_stocks(self, scope: Scope, taxon_sets: list[int]) -> dict[int, Stock]:
        connection, view = self.connection, scope.view
        members = self.remembered(scope, lambda: self._members(scope), lambda found: found.bytes)
        stocks = {number: Stock([], []) for number in taxon_sets}
        indexed = dict.fromkeys(taxon_sets, 0)
        rows = bulk.probe(connection, _SEGMENTS, view, bulk.array(taxon_sets))
        names = [SegmentName(*row[2:]) for row in rows]
        for row, columns in zip(rows, read_columns(connection, self.segments, names).values()):
            indexed[row[0]] = row[1]
            inside = members.contain(columns.ids)
            if inside.any():
                stocks[row[0]].segments.append(
                    (columns, None if inside.all() else inside.tobytes())
                )
        ends = bulk.array(indexed), bulk.array(indexed.values())
        for row in bulk.probe(connection, _TAILS, *ends, view, view):
            if row[1] in members:
                stocks[row[0]].tail.append(Unindexed(*row[1:]))
        return stocks

    def _members(self, scope: Scope) -> Members:
        entries = self.connection.scalars(live_topology_ids(scope.view)) if scope.archive else ()
        return Members(self.connection, scope.collection_id, scope.view, list(entries))
