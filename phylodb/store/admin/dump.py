"""`db dump`: all that users gave, from one snapshot. What can be derived is left out."""

import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Row, func, select

from phylodb.errors import excerpt, warn
from phylodb.formats.saving import replacing
from phylodb.samples.canonicalise import Progress
from phylodb.store.admin.archive import dumped_rows
from phylodb.store.admin.dump_format import DumpContents, timestamp, write_dump
from phylodb.store.admin.recompute import stored_batches
from phylodb.store.admin.status import count_contents
from phylodb.store.collections.catalogue import chain_rows
from phylodb.store.postgres.transactions import Transactions
from phylodb.store.tables import schema

_CHAIN_FIELDS = ("name", "format", "view", "names", "burnin", "samples")
_IMPORT_FIELDS = ("file", "checksum", "options", "version", "samples", "skipped")


def dump(
    database: Transactions,
    path: str | os.PathLike[str],
    archive_only: bool,
    progress: Progress | None,
) -> DumpContents:
    """Writers go on meanwhile. A file is replaced only by a whole dump; `-` is standard output."""
    target = nullcontext(sys.stdout.buffer) if path == "-" else replacing(path, "wb", "dump")
    with target as stream, database.reading() as connection:
        now = connection.execute(select(func.now())).scalar_one()
        snapshot = DumpContents(os.fspath(path), now, *count_contents(connection))
        if archive_only:
            snapshot = replace(snapshot, collections=0, samples=0)
        collections = () if archive_only else _collections(connection, progress)
        archive = ({table: row} for table, row in dumped_rows(connection))
        write_dump(stream, snapshot, itertools.chain(collections, archive))
    return snapshot


def _collections(connection: Connection, progress: Progress | None) -> Iterator[object]:
    for collection in connection.execute(select(schema.collection).order_by("id")).all():
        fields = _fields(collection, ("name", "view", "form"))
        yield {"collection": fields | {"created": timestamp(collection.created)}}
        chains = chain_rows(connection, collection.id)
        for chain in chains:
            yield {"chain": _fields(chain, _CHAIN_FIELDS)}
            yield from _samples(connection, collection, chain, progress)
        places = {chain.id: place for place, chain in enumerate(chains, 1)}
        imports = select(schema.chain_import).join(schema.chain)
        imports = imports.filter_by(collection_id=collection.id).order_by(schema.chain_import.c.id)
        for row in connection.execute(imports):
            when = {"chain": places[row.chain_id], "time": timestamp(row.time)}
            yield {"import": when | _fields(row, _IMPORT_FIELDS)}


def _fields(row: Row[Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


def _samples(
    connection: Connection, collection: Row[Any], chain: Row[Any], progress: Progress | None
) -> Iterator[object]:
    count, intact = 0, True
    for batch in stored_batches(connection, chain.id):
        for sample in batch:
            intact = intact and sample.intact
            yield sample[1:]
        count += len(batch)
        if progress:
            progress(len(batch))
    if not intact or count != chain.samples:
        warn(
            f"{chain.name} in {excerpt(collection.name)} has changed since its import, and is "
            "dumped as it is now; keep your earlier dumps, and run `phylodb db verify`"
        )
