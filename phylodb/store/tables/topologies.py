"""Topologies into their table, each once, and out again."""

import json
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from hashlib import sha256
from itertools import count, filterfalse, groupby, repeat
from mmap import mmap
from struct import Struct
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, insert

from phylodb import _core
from phylodb.network.graph import VIEWS, View
from phylodb.network.topology import Topology, keys_of
from phylodb.representations.graph_arrays import Indices
from phylodb.store.postgres import bulk
from phylodb.store.tables import schema

_SHAPE_BYTES_KEPT = 20_000_000
_MARKS = 2**24
# In binary COPY's form: the count of columns, then each with its length, up to that of the view.
_ROW = Struct(">h iq i16s iq ii ii ii ii i")

# Ids are never reused while an index segment may still list them.
_LAST_ID = """
    SELECT greatest(0, (SELECT max(id) FROM topology), (SELECT max(last_id) FROM search_segment))
"""
IDS_OF_KEYS = """
    SELECT encode(uuid_send(wanted), 'hex'), id FROM unnest(%s::uuid[]) AS wanted,
    LATERAL (SELECT id FROM topology WHERE key = wanted OFFSET 0) AS found
"""


class Group(NamedTuple):
    """Topologies that a search compares with each other."""

    taxon_set_id: int
    view: View


class TopologyRow(NamedTuple):
    """The columns of a topology, with its taxa in place of their id."""

    key: str
    mu_hash: int
    taxa: tuple[str, ...]
    hybrids: int
    level: int
    classes: int
    view: View
    shape: bytes


def topology_rows(topologies: Sequence[Topology]) -> list[TopologyRow]:
    rows = {
        view: iter(rows_in_view(view, [t.taxa for t in own], [t.shape for t in own]))
        for view in VIEWS
        if (own := [topology for topology in topologies if topology.view == view])
    }
    return [next(rows[topology.view]) for topology in topologies]


def rows_in_view(view: View, taxa: list[tuple[str, ...]], shapes: list[bytes]) -> list[TopologyRow]:
    keys, traits = keys_of(view, taxa, shapes), _core.traits(view, shapes)
    prefixes = {own: taxa_digest(own) + view.encode() for own in set(taxa)}
    mu_hashes = [
        int.from_bytes(sha256(prefixes[own] + mu).digest()[:8], signed=True)
        for own, mu in zip(taxa, _core.stored_mus(view, shapes))
    ]
    return list(
        map(TopologyRow._make, zip(keys, mu_hashes, taxa, *zip(*traits), repeat(view), shapes))
    )


@lru_cache(maxsize=256)
def taxa_digest(taxa: tuple[str, ...]) -> bytes:
    return sha256(json.dumps(taxa).encode()).digest()[:16]


def taxon_set_id(connection: Connection, taxa: tuple[str, ...]) -> int | None:
    rows = bulk.probe(connection, "SELECT id FROM taxon_set WHERE digest = %s", taxa_digest(taxa))
    return rows[0][0] if rows else None


class TopologyWriter:
    """Gives out ids within one writing transaction. Writers take turns, so nobody else does.

    A posterior repeats its topologies, and describing one costs more than identifying it. So
    `number` gives each a serial number at once, and only the unseen are described for `store`.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._last_id: int = bulk.fetch(connection, _LAST_ID)[0][0]
        self._serials: dict[tuple[View, tuple[str, ...]], dict[bytes, int]] = {}
        self._numbered = self._shape_bytes = 0
        self._ids = array("q")
        self._taxon_sets: dict[tuple[str, ...], int] = {}
        # On taxa new to the database, only a key that this writer has marked can be stored.
        self._new_sets: set[tuple[str, ...]] = set()
        self._marks = mmap(-1, _MARKS)
        self.groups: set[Group] = set()
        self.new_taxa: set[str] = set()

    def number(
        self, view: View, taxa: list[tuple[str, ...]], shapes: list[bytes]
    ) -> tuple[list[int], list[tuple[str, ...]], list[bytes]]:
        """The serials; and the unseen taxa and shapes, whose rows must be stored in this order."""
        if self._shape_bytes > _SHAPE_BYTES_KEPT:
            self._serials, self._shape_bytes = {}, 0
        found: list[int] = []
        unseen_taxa: list[tuple[str, ...]] = []
        unseen_shapes: list[bytes] = []
        for own, run in groupby(taxa):
            serials = self._serials.setdefault((view, own), {})
            some = shapes[len(found) : len(found) + len(list(run))]
            unseen = dict.fromkeys(filterfalse(serials.__contains__, some))
            serials.update(zip(unseen, count(self._numbered)))
            self._numbered += len(unseen)
            found += map(serials.__getitem__, some)
            unseen_taxa += [own] * len(unseen)
            unseen_shapes += unseen
        self._shape_bytes += sum(map(len, unseen_shapes))
        return found, unseen_taxa, unseen_shapes

    def store(self, rows: Sequence[TopologyRow]) -> None:
        self._ids.extend(self.ids(rows))

    def ids_of(self, serials: Indices) -> Indices:
        return np.frombuffer(self._ids, np.int64)[serials]

    def ids(self, rows: Sequence[TopologyRow]) -> list[int]:
        """Those that are not stored yet are stored now."""
        if not rows:
            return []
        by_key = {row.key: row for row in rows}
        marks, new_sets = self._marks, self._new_sets
        wanted = (k for k, r in by_key.items() if marks[hash(k) % _MARKS] or r.taxa not in new_sets)
        ids: dict[str, int] = dict(bulk.fetch(self._connection, IDS_OF_KEYS, bulk.array(wanted)))
        by_group: defaultdict[tuple[tuple[str, ...], View], list[TopologyRow]] = defaultdict(list)
        for key, row in by_key.items():
            if key not in ids:
                marks[hash(key) % _MARKS] = 1
                by_group[row.taxa, row.view].append(row)
        # A group's ids come in runs, which the search index stores compactly.
        packed: list[bytes] = []
        for (taxa, view), members in by_group.items():
            group = Group(self._taxon_set(taxa), view)
            self.groups.add(group)
            ids.update(zip([row.key for row in members], count(self._last_id + 1)))
            packed += _packed(members, group, self._last_id + 1)
            self._last_id += len(members)
        if packed:
            bulk.copy_packed(self._connection, schema.topology, b"".join(packed))
        return [ids[row.key] for row in rows]

    def _taxon_set(self, taxa: tuple[str, ...]) -> int:
        number = self._taxon_sets.get(taxa) or taxon_set_id(self._connection, taxa)
        if number is None:
            statement = insert(schema.taxon_set).values(digest=taxa_digest(taxa), taxa=taxa)
            number = self._connection.execute(statement.returning(schema.taxon_set.c.id)).one()[0]
            self.new_taxa.update(taxa)
            self._new_sets.add(taxa)
        self._taxon_sets[taxa] = number
        return number


def _packed(rows: list[TopologyRow], group: Group, first_id: int) -> list[bytes]:
    """Some times faster than the driver packs them."""
    columns, taxa, view = len(schema.topology.c), group.taxon_set_id, group.view.encode()
    return [
        _ROW.pack(
            *(columns, 8, number, 16, bytes.fromhex(key), 8, mu_hash, 4, taxa),
            *(4, hybrids, 4, level, 4, classes, len(view)),
        )
        + view
        + len(shape).to_bytes(4)
        + shape
        for number, (key, mu_hash, _, hybrids, level, classes, _, shape) in enumerate(
            rows, first_id
        )
    ]


def store_topologies(connection: Connection, topologies: Sequence[Topology]) -> list[int]:
    """The topologies' ids; those that are new are stored. Needs a writing transaction."""
    return TopologyWriter(connection).ids(topology_rows(topologies))


def load_topologies(connection: Connection, ids: Iterable[int]) -> dict[int, Topology]:
    query = "SELECT id, view, taxon_set_id, shape FROM topology WHERE id = ANY(%s::bigint[])"
    rows = bulk.probe(connection, query, bulk.array(ids))
    taxa = load_taxa(connection, {row[2] for row in rows})
    return {number: Topology(view, taxa[of], shape) for number, view, of, shape in rows}


def load_taxa(connection: Connection, ids: Iterable[int]) -> dict[int, tuple[str, ...]]:
    query = "SELECT id, taxa FROM taxon_set WHERE id = ANY(%s::int[])"
    return {number: tuple(taxa) for number, taxa in bulk.probe(connection, query, bulk.array(ids))}


def stored_taxa(connection: Connection) -> list[str]:
    return [row[0] for row in bulk.fetch(connection, "SELECT DISTINCT unnest(taxa) FROM taxon_set")]
