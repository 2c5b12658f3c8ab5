"""`db restore`: a dump into an empty database, in one transaction."""

import os
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import datetime
from hashlib import sha256
from typing import IO, Any

from sqlalchemy import Connection, Table, exists, insert, select, text, update

from phylodb.errors import (
    ConflictError,
    DatabaseError,
    ParseError,
    PhylodbError,
    UsageError,
    excerpt,
    warn,
)
from phylodb.formats.records import Chain, Record
from phylodb.parallel.workers import Workers
from phylodb.samples.canonicalise import Progress
from phylodb.store.admin.archive import restore_rows
from phylodb.store.admin.dump_format import DamagedDumpError, DumpContents, DumpReader
from phylodb.store.admin.recompute import StoredSample
from phylodb.store.admin.status import count_contents
from phylodb.store.index.membership import rebuild_membership
from phylodb.store.index.segments import catch_up
from phylodb.store.postgres.transactions import Transactions
from phylodb.store.tables import schema
from phylodb.store.tables.archive import ARCHIVE_TABLES
from phylodb.store.tables.blocks import read_blocks
from phylodb.store.tables.samples import ID_COLUMNS, keys_in, store_samples
from phylodb.store.tables.tallies import recount
from phylodb.store.tables.topologies import TopologyWriter

_END = object()
_SET_CHECKSUM = """
    UPDATE sample_block SET checksums[:place - position + 1] = :checksum
    WHERE chain_id = :chain AND :place - position BETWEEN 0 AND samples - 1
"""


def restore(
    database: Transactions,
    path: str | os.PathLike[str],
    skip_invalid: bool,
    jobs: int | None,
    progress: Progress | None,
) -> DumpContents:
    """Topologies and indexes are derived from the texts again. `-` is standard input."""
    file = os.fspath(path)
    with _opened(file) as stream, Workers(jobs) as workers:
        reader = DumpReader(stream, "standard input" if path == "-" else file)
        with database.writing() as connection:
            _require_empty(connection, database.location)
            restorer = _Restorer(connection, reader, workers, skip_invalid, progress)
            try:
                with database.server.translated_errors():
                    restorer.run()
            except (PhylodbError, LookupError, TypeError, ValueError, AttributeError) as error:
                # Damage shows for certain only at the end, and would explain any failure before.
                deque(reader.items, maxlen=0)
                if isinstance(error, PhylodbError) and not isinstance(error, UsageError):
                    raise
                raise DamagedDumpError(file, "its lines are not those of a dump") from error
            collections, samples, entries = count_contents(connection)
    for message in restorer.warnings:
        warn(message)
    return replace(reader.snapshot, collections=collections, samples=samples, entries=entries)


def archive_rows_in(file: str) -> list[tuple[str, dict[str, Any]]]:
    """The archive's part of a dump that is whole, for `archive merge`."""
    tables = {table.name for table in ARCHIVE_TABLES}
    try:
        with _opened(file) as stream:
            items = DumpReader(stream, "standard input" if file == "-" else file).items
            lines = (line for item in items if isinstance(item, dict) for line in item.items())
            return [(name, row) for name, row in lines if name in tables]
    except DamagedDumpError as error:
        raise DatabaseError(str(error).replace("was restored", "was merged")) from None


def _opened(file: str) -> AbstractContextManager[IO[bytes]]:
    try:
        return nullcontext(sys.stdin.buffer) if file == "-" else open(file, "rb")
    except OSError as error:
        raise PhylodbError(f"cannot read {file}: {error.strerror}") from None


def _require_empty(connection: Connection, location: str) -> None:
    for table in (schema.collection, schema.sample_block, *ARCHIVE_TABLES):
        if connection.scalar(select(exists().select_from(table))):
            raise ConflictError(
                f"{location} holds data, and a dump is restored only into an empty database; "
                "name a new one with --db"
            )


class _Restorer:
    def __init__(
        self,
        connection: Connection,
        reader: DumpReader,
        workers: Workers,
        skip_invalid: bool,
        progress: Progress | None,
    ) -> None:
        self._connection, self._items, self._workers = connection, reader.items, workers
        self._skip_invalid, self._progress = skip_invalid, progress
        self._writer = TopologyWriter(connection)
        self._next: Any = None
        self.warnings: list[str] = []

    def run(self) -> None:
        self._advance()
        for fields in self._each("collection"):
            created = datetime.fromisoformat(fields["created"])
            collection = self._insert(schema.collection, fields, created=created)
            chain_ids = [self._chain(collection, chain) for chain in self._each("chain")]
            for record in self._each("import"):
                chain_id, time = chain_ids[record.pop("chain") - 1], record["time"]
                self._insert(
                    schema.chain_import,
                    record,
                    chain_id=chain_id,
                    time=datetime.fromisoformat(time),
                )
        restore_rows(self._connection, self._archive_rows())
        rebuild_membership(self._connection)
        catch_up(self._connection, self._workers)
        self._connection.execute(text(f"ANALYZE {', '.join(schema.metadata.tables)}"))

    def _advance(self) -> Any:
        item, self._next = self._next, next(self._items, _END)
        return item

    def _each(self, kind: str) -> Iterator[dict[str, Any]]:
        while isinstance(self._next, dict) and kind in self._next:
            yield self._advance()[kind]

    def _archive_rows(self) -> Iterator[tuple[str, dict[str, Any]]]:
        while self._next is not _END:
            (row,) = self._advance().items()
            yield row

    def _insert(self, table: Table, fields: dict[str, Any], **more: object) -> Any:
        values = fields | more
        if values.keys() != set(table.c.keys()) - {"id"}:
            raise ValueError(table.name)
        return self._connection.execute(insert(table).values(values).returning(table)).one()

    def _chain(self, collection: Any, fields: dict[str, Any]) -> int:
        row = self._insert(schema.chain, fields, collection_id=collection.id)
        name = f"{row.name} in {excerpt(collection.name)}"
        keys = sha256()
        changed: dict[int, int] = {}

        def records() -> Iterator[Record]:
            position = 0
            while isinstance(self._next, list):
                sample = StoredSample(position, *self._advance())
                if not sample.intact:
                    if not self._is_readable(chain, sample):
                        continue
                    changed[position] = sample.checksum
                keys.update(f"{sample.rooted_key}{sample.semidirected_key}".encode())
                position += 1
                yield sample.record

        chain = Chain(name, row.format, row.view, row.names, records, row.burnin, str, None)
        count = store_samples(
            self._connection,
            row.id,
            chain,
            collection,
            self._workers,
            self._writer,
            progress=self._progress,
        )
        recount(self._connection, row.id)
        # With its old checksum a changed sample stays visible to `db verify`.
        for position, checksum in changed.items():
            values = {"chain": row.id, "place": position, "checksum": checksum}
            self._connection.execute(text(_SET_CHECKSUM), values)
        if count != row.samples:
            self._connection.execute(
                update(schema.chain).filter_by(id=row.id).values(samples=count)
            )
            self.warnings.append(f"{name} once had {row.samples:,} samples, and now {count:,}")
        if changed:
            self.warnings.append(f"{name} had been changed; `phylodb db verify` names the samples")
        elif keys.digest() != self._digest_of_keys(row.id):
            self.warnings.append(f"{name} was dumped with wrong keys, and now has its texts' own")
        return int(row.id)

    def _is_readable(self, chain: Chain, sample: StoredSample) -> bool:
        try:
            chain.network(sample.record).checked()
        except (ValueError, TypeError, AttributeError) as error:
            cause = error.cause if isinstance(error, ParseError) else error
            fault = f"the sample from line {sample.line} of {chain.name} was damaged ({cause})"
            if not self._skip_invalid:
                raise PhylodbError(f"{fault}; --skip-invalid restores all the rest") from None
            self.warnings.append(f"{fault}, and is left out")
            return False
        return True

    def _digest_of_keys(self, chain_id: int) -> bytes:
        digest = sha256()
        for block in read_blocks(self._connection, chain_id, list(ID_COLUMNS.values())):
            pairs = keys_in(self._connection, block)
            digest.update("".join(f"{rooted}{other}" for rooted, other in pairs).encode())
        return digest.digest()
