"""Which topologies each collection has, as bitmaps over their ids.

A search filters a million candidates through them at once, and needs no change to the index
when a collection comes or goes.
"""

import zlib
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
from sqlalchemy import Connection, delete
from sqlalchemy.dialects.postgresql import insert

from phylodb.network.graph import View
from phylodb.representations.graph_arrays import Indices
from phylodb.store.index.pages import damaged
from phylodb.store.postgres import bulk
from phylodb.store.tables.schema import membership

ANY_COLLECTION = 0
_BLOCK_IDS = 2**16
_BLOCK_BYTES = _BLOCK_IDS // 8

# By collection, view and block; bit i of the number stands for the block's i-th id.
Bitmaps = dict[tuple[int, View, int], int]

_TALLIED = f"""
    SELECT collection_id, tally.view, topology_id / {_BLOCK_IDS},
        string_agg(int8send(topology_id), '')
    FROM tally JOIN chain ON chain.id = chain_id WHERE {{}} GROUP BY 1, 2, 3
"""


class Members:
    """The ids of a collection's topologies in one view, if it is not None, and some `others`."""

    def __init__(
        self, connection: Connection, collection_id: int | None, view: View, others: list[int]
    ) -> None:
        query = "SELECT block, bits FROM membership WHERE collection_id = %s AND view = %s"
        rows = [] if collection_id is None else bulk.probe(connection, query, collection_id, view)
        last_block = max([max(others, default=0) // _BLOCK_IDS, *(block for block, _ in rows)])
        # One more block of zeros answers for all later ids.
        flags = np.zeros((last_block + 2, _BLOCK_IDS), np.bool_)
        try:
            for block, bits in rows:
                packed = np.frombuffer(zlib.decompress(bits), np.uint8)
                flags[block] = np.unpackbits(packed, bitorder="little")
        except (zlib.error, ValueError):
            raise damaged() from None
        self._flags, self.bytes = flags.ravel(), flags.nbytes
        self._flags[others] = True

    def contain(self, ids: Indices) -> np.typing.NDArray[np.bool_]:
        return self._flags.take(ids, mode="clip")

    def __contains__(self, number: int) -> bool:
        return number < len(self._flags) and self._flags.item(number)


def add_chains(connection: Connection, chain_ids: Iterable[int]) -> None:
    """Enter the chains' tallied topologies."""
    added = _tallied(connection, "chain_id = ANY(%s::int[])", bulk.array(chain_ids))
    where = "collection_id = ANY(%s::int[]) AND block = ANY(%s::bigint[])"
    collections, blocks = (bulk.array({name[part] for name in added}) for part in (0, 2))
    stored = _stored(connection, where, collections, blocks)
    _write(connection, {name: bits | stored.get(name, 0) for name, bits in added.items()})


def remove_collection(connection: Connection, collection_id: int) -> None:
    connection.execute(delete(membership).where(membership.c.collection_id.in_((collection_id, 0))))
    _write(connection, _united(_stored(connection, "true")))


def rebuild_membership(connection: Connection) -> None:
    connection.execute(delete(membership))
    _write(connection, _tallied(connection, "true"))


def membership_faults(connection: Connection) -> Iterator[str]:
    stored, tallied = _stored(connection, "true"), _tallied(connection, "true")
    for collection_id, view in sorted({name[:2] for name, _ in stored.items() ^ tallied.items()}):
        owner = f"collection {collection_id}" if collection_id else "all collections"
        yield f"the search index lists the wrong {view} topologies for {owner}"


def distinct_counts(connection: Connection, ids: Iterable[int]) -> dict[tuple[int, View], int]:
    """The number of topologies that each of these collections has in each view."""
    counts: Counter[tuple[int, View]] = Counter()
    for name, bits in _stored(
        connection, "collection_id = ANY(%s::int[])", bulk.array(ids)
    ).items():
        counts[name[:2]] += bits.bit_count()
    return counts


def _tallied(connection: Connection, where: str, *values: object) -> Bitmaps:
    rows = bulk.fetch(connection, _TALLIED.format(where), *values)
    bitmaps = {(c, view, n): _bitmap(np.frombuffer(ids, ">i8")) for c, view, n, ids in rows}
    return bitmaps | _united(bitmaps)


def _stored(connection: Connection, where: str, *values: object) -> Bitmaps:
    query = f"SELECT collection_id, view, block, bits FROM membership WHERE {where}"
    rows = bulk.fetch(connection, query, *values)
    return {(c, view, block): _number(bits) for c, view, block, bits in rows}


def _united(bitmaps: Bitmaps) -> Bitmaps:
    united: Bitmaps = {}
    for (_, view, block), bits in bitmaps.items():
        united[ANY_COLLECTION, view, block] = united.get((ANY_COLLECTION, view, block), 0) | bits
    return united


def _write(connection: Connection, bitmaps: Bitmaps) -> None:
    statement = insert(membership)
    statement = statement.on_conflict_do_update(
        constraint=membership.primary_key, set_={"bits": statement.excluded.bits}
    )
    rows = [dict(zip(membership.c.keys(), (*name, _bytes(b)))) for name, b in bitmaps.items()]
    if rows:
        connection.execute(statement, rows)


def _bitmap(ids: Indices) -> int:
    flags = np.zeros(_BLOCK_IDS, np.bool_)
    flags[ids % _BLOCK_IDS] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _bytes(bitmap: int) -> bytes:
    return zlib.compress(bitmap.to_bytes(_BLOCK_BYTES, "little"))


def _number(data: bytes) -> int:
    """A block that was damaged counts as empty, so that it can be reported and repaired."""
    try:
        return int.from_bytes(zlib.decompress(data), "little")
    except zlib.error:
        return 0
