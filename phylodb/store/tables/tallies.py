"""How often each chain has each topology."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, delete

from phylodb.network.graph import View
from phylodb.representations.graph_arrays import Indices
from phylodb.results import Result
from phylodb.samples.chains import kept_part
from phylodb.store.postgres import bulk
from phylodb.store.tables.blocks import DamagedBlockError, read_blocks
from phylodb.store.tables.samples import ID_COLUMNS
from phylodb.store.tables.schema import tally_block

# As many as keep a row under the 2 kB beyond which PostgreSQL compresses it.
_BLOCK_IDS = 64
_IDS_AT_ONCE = 2**21

_STORED = """
    SELECT block, chain_id, view, array_send(topology_ids), array_send(samples) FROM tally_block
    WHERE chain_id = %s
"""
# For the topology `id`: each chain that has it, as its collection's name and a count.
TALLIES = f"""
    ARRAY(
        SELECT ARRAY[
            (SELECT name FROM collection WHERE collection.id = (
                SELECT collection_id FROM chain WHERE chain.id = chain_id
            )),
            samples[array_position(topology_ids, id)]::text
        ]
        FROM tally_block WHERE block = id / {_BLOCK_IDS} AND id = ANY(topology_ids)
    )
"""
OCCURRENCES = f"SELECT id, {TALLIES} FROM unnest(%s::bigint[]) AS id"


@dataclass(frozen=True)
class CollectionCount(Result):
    """A collection has `count` samples of a topology, before any burn-in."""

    collection: str
    count: int


class Counts(NamedTuple):
    """Topologies' `ids` in ascending order, with the number and the weight of their samples."""

    ids: Indices
    samples: Indices
    weights: NDArray[np.float64]


def recount(connection: Connection, chain_id: int) -> None:
    connection.execute(delete(tally_block).filter_by(chain_id=chain_id))
    bulk.copy_rows(connection, tally_block, _counted(connection, chain_id))


def tally_faults(connection: Connection) -> Iterator[str]:
    for chain_id, name in bulk.fetch(connection, "SELECT id, name FROM chain ORDER BY id"):
        if set(_counted(connection, chain_id)) != set(bulk.fetch(connection, _STORED, chain_id)):
            yield f"the stored counts of chain {name!r} differ from its samples"
    strays = "SELECT chain_id FROM tally_block EXCEPT SELECT id FROM chain"
    for (chain_id,) in bulk.fetch(connection, strays):
        yield f"counts are stored for chain {chain_id}, which does not exist"


def kept_counts(
    connection: Connection, chain_id: int, view: View, start: int = 0, thin: int = 1
) -> Counts:
    """Of the chain's samples at `start`, `start + thin`, ..."""
    counter = _Counter()
    for block in read_blocks(connection, chain_id, [ID_COLUMNS[view], "weights"], start):
        part = kept_part(start - block.position, thin)
        counter.add(block.numbers(ID_COLUMNS[view])[part], block.numbers("weights")[part])
    return counter.totals()


def occurrences_of(
    connection: Connection, ids: Collection[int]
) -> dict[int, list[CollectionCount]]:
    """For each topology, the collections that have it, those with most samples first."""
    rows = bulk.probe(connection, OCCURRENCES, bulk.array(ids)) if ids else []
    return {number: by_collection(tallies) for number, tallies in rows}


def by_collection(tallies: Iterable[Sequence[Any]]) -> list[CollectionCount]:
    """Sums pairs of a name and a count, such as `TALLIES`. The largest sum comes first."""
    counts: dict[str, int] = {}
    for name, samples in tallies:
        # A count whose chain is missing is for `db verify` to report.
        if name is not None:
            counts[name] = counts.get(name, 0) + int(samples)
    return [CollectionCount(*own) for own in sorted(counts.items(), key=lambda c: (-c[1], c[0]))]


def _counted(connection: Connection, chain_id: int) -> list[tuple[object, ...]]:
    """The chain's rows of `tally_block`, from its samples."""
    counters = {view: _Counter() for view in ID_COLUMNS}
    for block in read_blocks(connection, chain_id, list(ID_COLUMNS.values())):
        for view, column in ID_COLUMNS.items():
            # The check of the samples themselves reports this.
            with suppress(DamagedBlockError):
                counters[view].add(block.numbers(column), np.ones(block.size))
    rows: list[tuple[object, ...]] = []
    for view, counter in counters.items():
        ids, counts, _ = counter.totals()
        starts = np.flatnonzero(np.diff(ids // _BLOCK_IDS, prepend=-1)).tolist()
        for start, end in pairwise([*starts, len(ids)]):
            arrays = (bulk.packed_array(column[start:end], "i8") for column in (ids, counts))
            rows.append((int(ids[start]) // _BLOCK_IDS, chain_id, view, *arrays))
    return rows


class _Counter:
    """Holds the counts so far, and a bounded number of samples that are not counted yet."""

    def __init__(self) -> None:
        self._parts = [Counts(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        self._waiting = 0

    def add(self, ids: Indices, weights: NDArray[np.float64]) -> None:
        self._parts.append(Counts(ids, np.ones(len(ids), np.int64), weights))
        self._waiting += len(ids)
        if self._waiting > max(_IDS_AT_ONCE, len(self._parts[0].ids)):
            self._parts, self._waiting = [self.totals()], 0

    def totals(self) -> Counts:
        ids, samples, weights = map(np.concatenate, zip(*self._parts))
        distinct, places = np.unique(ids, return_inverse=True)
        sums = (np.bincount(places, column).astype(column.dtype) for column in (samples, weights))
        return Counts(distinct, *sums)
