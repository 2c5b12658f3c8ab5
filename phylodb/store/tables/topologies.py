"""Topologies into their table, each once, and out again."""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import Connection, insert

from phylodb import _core
from phylodb.network.graph import VIEWS, View
from phylodb.network.topology import Topology, keys_of
from phylodb.store.postgres import bulk
from phylodb.store.tables import schema

_IDS_KEPT = 400_000

# Ids are never reused while an index segment may still list them.
_LAST_ID = """
    SELECT greatest(0, (SELECT max(id) FROM topology), (SELECT max(last_id) FROM search_segment))
"""
IDS_OF_KEYS = """
    SELECT uuid_send(wanted), id FROM unnest(%s::uuid[]) AS wanted,
    LATERAL (SELECT id FROM topology WHERE key = wanted OFFSET 0) AS found
"""


class Group(NamedTuple):
    """Topologies that a search compares with each other."""

    taxon_set_id: int
    view: View


class TopologyRow(NamedTuple):
    """The columns of a topology, with its taxa in place of their id."""

    key: bytes
    mu_hash: int
    nested_hash: int | None
    taxa: tuple[str, ...]
    hybrids: int
    level: int
    classes: int
    view: View
    shape: bytes
    mu: bytes


def topology_rows(topologies: Sequence[Topology]) -> list[TopologyRow]:
    rows = {
        view: iter(rows_in_view(view, [t.taxa for t in own], [t.shape for t in own]))
        for view in VIEWS
        if (own := [topology for topology in topologies if topology.view == view])
    }
    return [next(rows[topology.view]) for topology in topologies]


def rows_in_view(view: View, taxa: list[tuple[str, ...]], shapes: list[bytes]) -> list[TopologyRow]:
    nested = iter(_core.nested_hashes(shapes) if view == "rooted" else ())
    derived = (
        keys_of(view, taxa, shapes),
        _core.traits(view, shapes),
        _core.stored_mus(view, shapes),
    )
    rows = []
    for own, shape, key, traits, mu in zip(taxa, shapes, *derived):
        digest = taxa_digest(own)
        mu_hash = _hash(digest + view.encode() + mu)
        nested_hash = _hash(digest + next(nested).to_bytes(8)) if view == "rooted" else None
        rows.append(
            TopologyRow(bytes.fromhex(key), mu_hash, nested_hash, own, *traits, view, shape, mu)
        )
    return rows


@lru_cache(maxsize=256)
def taxa_digest(taxa: tuple[str, ...]) -> bytes:
    return sha256(json.dumps(taxa).encode()).digest()[:16]


def _hash(data: bytes) -> int:
    return int.from_bytes(sha256(data).digest()[:8], signed=True)


def taxon_set_id(connection: Connection, taxa: tuple[str, ...]) -> int | None:
    rows = bulk.probe(connection, "SELECT id FROM taxon_set WHERE digest = %s", taxa_digest(taxa))
    return rows[0][0] if rows else None


class TopologyWriter:
    """Gives out ids within one writing transaction. Writers take turns, so nobody else does."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._last_id: int = bulk.fetch(connection, _LAST_ID)[0][0]
        self._ids: dict[bytes, int] = {}
        self._taxon_sets: dict[tuple[str, ...], int] = {}
        self.groups: set[Group] = set()
        self.new_taxa: set[str] = set()
        self.added = 0

    def ids(self, keys: Sequence[bytes], row_of: Callable[[bytes], TopologyRow]) -> list[int]:
        """The id of each key. `row_of` is asked only for those that are not stored yet."""
        known = self._ids
        if len(known) > _IDS_KEPT:
            known.clear()
        if unknown := [key for key in dict.fromkeys(keys) if key not in known]:
            wanted = bulk.array(map(bytes.hex, unknown))
            known.update(bulk.fetch(self._connection, IDS_OF_KEYS, wanted))
            self._insert([row_of(key) for key in unknown if key not in known])
        return [known[key] for key in keys]

    def _insert(self, rows: list[TopologyRow]) -> None:
        by_group: dict[tuple[tuple[str, ...], View], list[TopologyRow]] = {}
        for row in rows:
            by_group.setdefault((row.taxa, row.view), []).append(row)
        # A group's ids come in runs, which the search index stores compactly.
        complete = []
        for (taxa, view), members in by_group.items():
            group = Group(self._taxon_set(taxa), view)
            self.groups.add(group)
            for number, row in enumerate(members, self._last_id + 1):
                self._ids[row.key] = number
                complete.append((number, *row[:3], group.taxon_set_id, *row[4:]))
            self._last_id += len(members)
        if complete:
            bulk.copy_rows(self._connection, schema.topology, complete)
            self.added += len(complete)

    def _taxon_set(self, taxa: tuple[str, ...]) -> int:
        number = self._taxon_sets.get(taxa) or taxon_set_id(self._connection, taxa)
        if number is None:
            statement = insert(schema.taxon_set).values(digest=taxa_digest(taxa), taxa=taxa)
            number = self._connection.execute(statement.returning(schema.taxon_set.c.id)).one()[0]
            self.new_taxa.update(taxa)
        self._taxon_sets[taxa] = number
        return number


def store_topologies(connection: Connection, topologies: Sequence[Topology]) -> list[int]:
    """The topologies' ids; those that are new are stored. Needs a writing transaction."""
    rows = topology_rows(topologies)
    by_key = {row.key: row for row in rows}
    return TopologyWriter(connection).ids([row.key for row in rows], by_key.__getitem__)


def load_topologies(connection: Connection, ids: Iterable[int]) -> dict[int, Topology]:
    query = "SELECT id, view, taxon_set_id, shape FROM topology WHERE id = ANY(%s::bigint[])"
    rows = bulk.fetch(connection, query, bulk.array(ids))
    taxa = load_taxa(connection, {row[2] for row in rows})
    return {number: Topology(view, taxa[of], shape) for number, view, of, shape in rows}


def load_taxa(connection: Connection, ids: Iterable[int]) -> dict[int, tuple[str, ...]]:
    query = "SELECT id, taxa FROM taxon_set WHERE id = ANY(%s::int[])"
    return {number: tuple(taxa) for number, taxa in bulk.fetch(connection, query, bulk.array(ids))}


def stored_taxa(connection: Connection) -> list[str]:
    return [row[0] for row in bulk.fetch(connection, "SELECT DISTINCT unnest(taxa) FROM taxon_set")]
