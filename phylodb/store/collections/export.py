"""A collection's samples, read back in order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from sqlalchemy import Connection

from phylodb.formats.writing import Weighted
from phylodb.network.graph import View
from phylodb.network.normal import Form, normalised
from phylodb.results import Result
from phylodb.samples.chains import Selection, require_samples_left
from phylodb.store.collections.catalogue import chain_rows, collection_row
from phylodb.store.collections.stream import Reading, stored_chain
from phylodb.store.tables.blocks import RECORD_COLUMNS, DamagedBlockError, read_blocks
from phylodb.store.tables.samples import ID_COLUMNS, keys_in, stored_records


@dataclass(frozen=True)
class Sample(Result):
    """`chain` and `position` count from 1. `text` is as it stood at `line` of the file."""

    chain: int
    position: int
    line: int
    rooted_key: str
    semidirected_key: str
    weight: float
    scores: dict[str, float]
    text: str


def stored_networks(
    reading: Reading, name: str, selection: Selection, view: View, form: Form
) -> Iterator[Weighted]:
    """No burn-in is taken unless `selection` gives one."""
    with reading() as connection:
        rows = chain_rows(connection, collection_row(connection, name).id)
        starts = [selection.start(row.samples, None) for row in rows]
        for row, start in zip(rows, starts):
            require_samples_left(row.name, row.samples, start)
        for row, start in zip(rows, starts):
            chain = stored_chain(row, partial(stored_records, connection, row.id, start), str)
            for record in islice(chain.records(), 0, None, selection.thin):
                network = chain.network(record)
                network = network if form == "as-written" else normalised(network, form)
                yield Weighted(replace(network, view=view), record.weight)


def stored_samples(connection: Connection, name: str) -> Iterator[Sample]:
    for place, row in enumerate(chain_rows(connection, collection_row(connection, name).id), 1):
        for block in read_blocks(connection, row.id, (*RECORD_COLUMNS, *ID_COLUMNS.values())):
            samples = zip(block.records(), keys_in(connection, block))
            for position, (record, (rooted, semidirected)) in enumerate(
                samples, block.position + 1
            ):
                if rooted is None or semidirected is None:
                    raise DamagedBlockError
                details = record.weight, record.scores or {}, record.text
                yield Sample(place, position, record.line, rooted, semidirected, *details)
