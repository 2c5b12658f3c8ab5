"""A collection as a source of samples."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, select

from phylodb.errors import NotFoundError
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import View
from phylodb.representations.graph_arrays import Indices
from phylodb.samples.canonicalise import Stretch
from phylodb.samples.chains import ChainCounts, require_samples_left
from phylodb.samples.stream import SampleSource, Settings, TopologyTable
from phylodb.store.collections.catalogue import chain_rows, collection_row
from phylodb.store.collections.stretches import stored_stretches
from phylodb.store.postgres import bulk
from phylodb.store.tables import schema
from phylodb.store.tables.blocks import DamagedBlockError
from phylodb.store.tables.samples import stored_records
from phylodb.store.tables.synonyms import collection_spelling
from phylodb.store.tables.tallies import Counts, kept_counts
from phylodb.store.tables.topologies import load_taxa

Reading = Callable[[], AbstractContextManager[Connection]]

_ROWS_AT_ONCE = 50_000

_WITHOUT_GAMMAS = "SELECT 1 FROM sample_block WHERE chain_id = %s AND gammas IS NULL LIMIT 1"
_TOPOLOGIES = """
    SELECT encode(uuid_send(key), 'hex'), hybrids, taxon_set_id, shape FROM topology
    WHERE id = ANY(%s::bigint[]) ORDER BY id
"""


@dataclass(frozen=True)
class StoredSamples(SampleSource):
    reading: Reading
    name: str
    rows: Sequence[Row[Any]]

    def spelling(self) -> dict[str, str]:
        with self.reading() as connection:
            return collection_spelling(connection, collection_row(connection, self.name).id)

    def length(self, place: int) -> int:
        return int(self.rows[place].samples)

    def kept(self, place: int, start: int, thin: int) -> Chain:
        records = partial(_records, self.reading, self.rows[place], start, thin)
        return replace(self.chains[place], records=records)

    def stored(
        self, place: int, settings: Settings, start: int, gammas: bool
    ) -> Iterator[Stretch] | None:
        """The topologies are those of the collection's form, and the gammas those of its view."""
        row = self.rows[place]
        if settings.form != self.form or (gammas and not self._has_gammas(row, settings.view)):
            return None

        def stretches() -> Iterator[Stretch]:
            with self.reading() as connection:
                _require_still_there(connection, row)
                yield from stored_stretches(
                    connection, row.id, row.samples, settings, start, gammas
                )

        return stretches()

    def _has_gammas(self, chain: Row[Any], view: View) -> bool:
        with self.reading() as connection:
            return view == self.view and not bulk.fetch(connection, _WITHOUT_GAMMAS, chain.id)

    def counted(self, settings: Settings) -> tuple[TopologyTable, list[ChainCounts]] | None:
        """Counts the stored topologies, which are those of the collection's form."""
        if settings.form != self.form:
            return None
        with self.reading() as connection:
            chains = chain_rows(connection, collection_row(connection, self.name).id)
            starts = [settings.selection.start(chain.samples, chain.burnin) for chain in chains]
            counted = list(map(partial(_counts, connection, settings), chains, starts))
            ids = np.unique(np.concatenate([np.zeros(0, np.int64), *(c.ids for c in counted)]))
            counts = [
                ChainCounts(row.name, row.format, row.samples, start, *_by_number(each, ids))
                for row, start, each in zip(chains, starts, counted)
            ]
            if settings.progress:
                settings.progress(sum(chain.samples for chain in chains))
            return _topologies(connection, settings.view, ids.tolist()), counts


def collection_source(reading: Reading, name: str) -> StoredSamples:
    """Its chains are as they are now: samples that are added later do not appear in them."""

    def checksum(row: Row[Any]) -> str:
        imports = schema.chain_import
        latest = select(imports.c.checksum).filter_by(chain_id=row.id).order_by(imports.c.id.desc())
        with reading() as connection:
            return str(connection.scalar(latest))

    with reading() as connection:
        collection = collection_row(connection, name)
        rows = chain_rows(connection, collection.id)
    chains = [
        stored_chain(row, partial(_records, reading, row), partial(checksum, row)) for row in rows
    ]
    return StoredSamples(chains, collection.view, collection.form, reading, name, rows)


def stored_chain(
    row: Row[Any], records: Callable[[], Iterator[Record]], checksum: Callable[[], str]
) -> Chain:
    return Chain(row.name, row.format, row.view, row.names, records, row.burnin, checksum, None)


def _records(reading: Reading, chain: Row[Any], start: int = 0, thin: int = 1) -> Iterator[Record]:
    with reading() as connection:
        _require_still_there(connection, chain)
        yield from islice(stored_records(connection, chain.id, start, chain.samples), 0, None, thin)


def _require_still_there(connection: Connection, chain: Row[Any]) -> None:
    samples = connection.scalar(select(schema.chain.c.samples).filter_by(id=chain.id))
    if samples is None or samples < chain.samples:
        what = "deleted" if samples is None else "replaced"
        raise NotFoundError(f"{chain.name} was {what} while it was being read")


def _counts(connection: Connection, settings: Settings, chain: Row[Any], start: int) -> Counts:
    require_samples_left(chain.name, chain.samples, start)
    thin = settings.selection.thin
    counts = kept_counts(connection, chain.id, settings.view, start, thin)
    if counts.samples.sum() != len(range(start, chain.samples, thin)):
        raise DamagedBlockError
    return counts


def _by_number(counts: Counts, ids: Indices) -> tuple[dict[int, int], dict[int, float] | None]:
    numbers = np.searchsorted(ids, counts.ids).tolist()
    samples = dict(zip(numbers, counts.samples.tolist()))
    if np.array_equal(counts.samples, counts.weights):
        return samples, None
    return samples, dict(zip(numbers, counts.weights.tolist()))


def _topologies(connection: Connection, view: View, ids: list[int]) -> TopologyTable:
    table = TopologyTable(view)
    taxa: dict[int, tuple[str, ...]] = {}
    for start in range(0, len(ids), _ROWS_AT_ONCE):
        rows = bulk.fetch(connection, _TOPOLOGIES, bulk.array(ids[start : start + _ROWS_AT_ONCE]))
        keys, hybrids, taxon_sets, shapes = zip(*rows)
        taxa |= load_taxa(connection, set(taxon_sets) - taxa.keys())
        table.extend(keys, hybrids, [taxa[number] for number in taxon_sets], shapes)
    return table
