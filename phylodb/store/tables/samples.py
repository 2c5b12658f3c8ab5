"""A chain's samples into their blocks, and out again."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Row, delete

from phylodb.errors import LimitError, ParseError
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import VIEWS, View
from phylodb.parallel.workers import Workers
from phylodb.representations.graph_arrays import Indices
from phylodb.samples.canonicalise import Batch, Progress, Values, canonicalise
from phylodb.store.postgres import bulk
from phylodb.store.tables.blocks import (
    LAST_POSITION,
    RECORD_COLUMNS,
    Block,
    DamagedBlockError,
    block_of,
    read_blocks,
    rewrite_block,
    write_blocks,
)
from phylodb.store.tables.schema import sample_block
from phylodb.store.tables.topologies import TopologyRow, TopologyWriter, rows_in_view

ID_COLUMNS: dict[View, str] = {"rooted": "rooted_ids", "semidirected": "semidirected_ids"}

_KEYS = """
    SELECT (SELECT encode(uuid_send(key), 'hex') FROM topology WHERE id = wanted)
    FROM unnest(%s::bigint[]) AS wanted
"""


class _Numbered(NamedTuple):
    """A batch at its place in the chain. `serials` has a row for each view."""

    position: int
    batch: Batch
    serials: Indices
    unseen: list[tuple[list[tuple[str, ...]], list[bytes]]]


def store_samples(
    connection: Connection,
    chain_id: int,
    chain: Chain,
    collection: Row[Any],
    workers: Workers,
    writer: TopologyWriter,
    *,
    first_position: int = 0,
    skipped: list[ParseError] | None = None,
    progress: Progress | None = None,
    taxon_sets: dict[tuple[str, ...], None] | None = None,
) -> int:
    """Store the records and their topologies, and count them. Bad ones may go to `skipped`.

    Their sets of taxa are added to `taxon_sets`, in order.
    Three steps overlap: workers parse, workers pack blocks and describe the topologies not seen
    before, and the server takes the rows.
    """
    batches = canonicalise(
        chain,
        collection.form,
        workers,
        skip_invalid=skipped is not None,
        skipped=skipped,
        progress=progress,
        both_views=True,
        values_in=collection.view,
        only_gammas=True,
    )

    def numbered(position: int) -> Iterator[_Numbered]:
        for batch in batches:
            if batch.records:
                found = batch.topologies
                if taxon_sets is not None:
                    taxon_sets.update((own, None) for own, _ in groupby(found.taxa))
                serials, *unseen = zip(
                    *(writer.number(view, found.taxa, found.shapes(view)) for view in VIEWS)
                )
                yield _Numbered(position, batch, np.array(serials), list(zip(*unseen)))
                position += len(batch.records)

    stored = 0
    try:
        for block, serials, rows in workers.local.map(_packed, numbered(first_position), ahead=2):
            writer.store(rows)
            ids = dict(zip(ID_COLUMNS.values(), writer.ids_of(serials)))
            write_blocks(connection, chain_id, [block.with_numbers(**ids)])
            stored += block.size
    except LimitError as error:
        raise LimitError(f"{chain.name}: {error}") from None
    return stored


def with_gammas(block: Block, values: Values | None) -> Block:
    if values is None:
        return block
    return block.with_gammas(np.diff(values.hybrid_starts), values.hybrid_gammas)


def cut_samples(connection: Connection, chain_id: int, kept: int) -> None:
    later = sample_block.c.position >= kept
    connection.execute(delete(sample_block).filter_by(chain_id=chain_id).where(later))
    for block in list(read_blocks(connection, chain_id, start=kept)):
        rewrite_block(connection, chain_id, block.head(kept - block.position))


def stored_records(
    connection: Connection, chain_id: int, start: int = 0, stop: int = LAST_POSITION
) -> Iterator[Record]:
    """It is an error if any are missing, up to `stop` where that is given."""
    end = start
    for block in read_blocks(connection, chain_id, RECORD_COLUMNS, start, stop):
        if block.position > end:
            raise DamagedBlockError
        end = block.position + block.size
        yield from block.records()[max(0, start - block.position) : stop - block.position]
    if end < stop < LAST_POSITION:
        raise DamagedBlockError


def opening_checksums(
    connection: Connection, chain_ids: Iterable[int], size: int
) -> dict[int, list[int]]:
    """Those of the first `size` samples of each chain."""
    query = """
        SELECT chain_id, checksums[:%s - position] FROM sample_block
        WHERE chain_id = ANY(%s::int[]) AND position < %s ORDER BY position
    """
    found: dict[int, list[int]] = {}
    for chain_id, checksums in bulk.fetch(connection, query, size, bulk.array(chain_ids), size):
        found.setdefault(chain_id, []).extend(checksums)
    return found


def keys_in(connection: Connection, block: Block) -> Sequence[tuple[str | None, str | None]]:
    """Each sample's rooted and semidirected key; None where its topology is missing."""
    ids = np.concatenate([block.numbers(column) for column in ID_COLUMNS.values()])
    distinct, places = np.unique(ids, return_inverse=True)
    found = bulk.fetch(connection, _KEYS, bulk.array(distinct.tolist()))
    keys = [found[place][0] for place in places.tolist()]
    return list(zip(keys[: block.size], keys[block.size :]))


def _packed(numbered: _Numbered) -> tuple[Block, Indices, list[TopologyRow]]:
    position, batch, serials, unseen = numbered
    rows = [row for view, own in zip(VIEWS, unseen) for row in rows_in_view(view, *own)]
    block = with_gammas(block_of(position, batch.records), batch.values)
    return block, serials[:, batch.index], rows
