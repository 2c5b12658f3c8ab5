"""A chain's samples into their table, and out again as records."""

import json
import math
from collections.abc import Iterator
from struct import pack
from zlib import crc32

from sqlalchemy import Connection

from phylodb.errors import LimitError, ParseError
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import VIEWS
from phylodb.network.normal import Form
from phylodb.parallel.workers import Workers
from phylodb.samples.canonicalise import Batch, Identities, Progress, canonicalise_with
from phylodb.store.postgres import bulk
from phylodb.store.tables import schema
from phylodb.store.tables.topologies import TopologyRow, TopologyWriter, rows_in_view

_ROWS_AT_ONCE = 500

_RECORDS = """
    SELECT text, line, newick, weight, scores FROM sample
    WHERE chain_id = %s AND position >= %s AND position < %s ORDER BY position
"""


def store_samples(
    connection: Connection,
    chain_id: int,
    chain: Chain,
    form: Form,
    workers: Workers,
    *,
    writer: TopologyWriter | None = None,
    first_position: int = 0,
    skipped: list[ParseError] | None = None,
    progress: Progress | None = None,
) -> int:
    """Store the records and their topologies, and count them. Bad ones may go to `skipped`."""
    writer = writer or TopologyWriter(connection)
    skip = skipped is not None
    position = first_position
    try:
        for batch in canonicalise_with(
            _described, chain, form, workers, skip_invalid=skip, skipped=skipped, progress=progress
        ):
            rows = {row.key: row for row in batch.topologies}
            ids = writer.ids([row.key for row in batch.topologies], rows.__getitem__)
            bulk.copy_rows(connection, schema.sample, _rows(batch, ids, chain_id, position))
            position += len(batch.records)
    except LimitError as error:
        raise LimitError(f"{chain.name}: {error}") from None
    return position - first_position


def sample_checksum(record: Record) -> int:
    """Lets `db verify` see a change that leaves the topology alone, such as an edited length."""
    return _checksum(record, _scores_text(record))


def stored_records(
    connection: Connection, chain_id: int, start: int = 0, stop: int = 2**62
) -> Iterator[Record]:
    for rows in bulk.stream(connection, _RECORDS, chain_id, start, stop, rows=_ROWS_AT_ONCE):
        for text, line, newick, weight, scores in rows:
            numbers = scores and {name: float(value) for name, value in scores.items()}
            yield Record(text, line, newick=newick, weight=weight, scores=numbers)


def _rows(
    batch: Batch[list[TopologyRow]], ids: list[int], chain_id: int, first_position: int
) -> Iterator[tuple[object, ...]]:
    for position, (record, place) in enumerate(zip(batch.records, batch.index), first_position):
        scores = _scores_text(record)
        yield (
            chain_id,
            _checksum(record, scores),
            position,
            record.line,
            ids[2 * place],
            ids[2 * place + 1],
            record.weight,
            record.text,
            record.newick,
            scores,
        )


def _checksum(record: Record, scores: str | None) -> int:
    text = record.text
    if record.newick or scores:
        text = f"{text}\0{record.newick or ''}\0{scores or ''}"
    return crc32(text.encode(), crc32(pack("<d", record.weight))) - 2**31


def _scores_text(record: Record) -> str | None:
    """JSON has no infinity, so such a score is written as a string."""
    if not record.scores:
        return None
    return json.dumps(
        {n: float(v) if math.isfinite(v) else str(v) for n, v in record.scores.items()}
    )


def _described(identities: Identities) -> list[TopologyRow]:
    """Each identity's rooted row, then its semidirected one."""
    in_views = (rows_in_view(view, identities.taxa, identities.shapes(view)) for view in VIEWS)
    return [row for pair in zip(*in_views) for row in pair]
