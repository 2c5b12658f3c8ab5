"""A chain's samples into their table, and out again as records."""

import json
import math
from collections.abc import Callable, Iterator
from functools import partial
from struct import pack
from typing import NamedTuple
from uuid import uuid4
from zlib import crc32

from sqlalchemy import Connection

from phylodb.errors import LimitError, ParseError
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import VIEWS
from phylodb.network.normal import Form
from phylodb.network.topology import Topology
from phylodb.parallel.workers import Workers
from phylodb.samples.canonicalise import Batch, Identity, Progress, canonicalise_with, identity_of
from phylodb.store.postgres import bulk
from phylodb.store.tables import schema
from phylodb.store.tables.topologies import TopologyRow, TopologyWriter, topology_rows

_IDENTITIES_KEPT = 50_000
_ROWS_AT_ONCE = 500

_RECORDS = """
    SELECT text, line, newick, weight, scores FROM sample
    WHERE chain_id = %s AND position >= %s AND position < %s ORDER BY position
"""


class Described(NamedTuple):
    """Each identity's rooted key, then its semidirected one; and rows not sent before."""

    keys: list[bytes]
    rows: list[TopologyRow]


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
    describe = partial(_described, uuid4().int)
    skip = skipped is not None
    position = first_position
    try:
        for batch in canonicalise_with(
            describe, chain, form, workers, skip_invalid=skip, skipped=skipped, progress=progress
        ):
            ids = writer.ids(batch.topologies.keys, _row_finder(batch, chain, form))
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
    batch: Batch[Described], ids: list[int], chain_id: int, first_position: int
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


# In each worker: the keys of the identities that it has described for the present chain.
_sent: dict[int, dict[object, tuple[bytes, bytes]]] = {}


def _described(run: int, identities: list[Identity]) -> Described:
    """A posterior repeats its topologies, and describing one costs more than identifying it."""
    sent = _sent.get(run)
    if sent is None or len(sent) > _IDENTITIES_KEPT:
        _sent.clear()
        sent = _sent[run] = {}
    keys: list[bytes] = []
    fresh: list[Topology] = []
    for identity in identities:
        name = identity.rooted.shape, identity.rooted.taxa, identity.stated
        if name not in sent:
            rooted, semidirected = map(identity.in_view, VIEWS)
            fresh += rooted, semidirected
            sent[name] = bytes.fromhex(rooted.key), bytes.fromhex(semidirected.key)
        keys += sent[name]
    return Described(keys, topology_rows(fresh))


def _row_finder(
    batch: Batch[Described], chain: Chain, form: Form
) -> Callable[[bytes], TopologyRow]:
    rows = {row.key: row for row in batch.topologies.rows}

    def row_of(key: bytes) -> TopologyRow:
        if key in rows:
            return rows[key]
        # The worker sent this row with a later batch, which a cluster had run first.
        place, view = divmod(batch.topologies.keys.index(key), 2)
        network = chain.network(batch.records[batch.index.index(place)])
        return topology_rows([identity_of(network, form).in_view(VIEWS[view])])[0]

    return row_of
