"""Signed rows as a dump has them, back into the archive's tables."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Table

from phylodb.errors import DatabaseError, require_choice
from phylodb.identifiers import FIRST_PREFIX
from phylodb.store.archive.accessions import Accession
from phylodb.store.archive.entries import description_in
from phylodb.store.archive.signature import DERIVED_COLUMNS, Row, append
from phylodb.store.archive.submission import Submission
from phylodb.store.archive.versions import Version, derived_columns
from phylodb.store.tables.archive import ARCHIVE_TABLES, entry_version

BATCH = 200

_TABLES = {table.name: table for table in ARCHIVE_TABLES}


def unpacked(name: str, row: Row) -> tuple[Table, Row]:
    """The inverse of `portable`."""
    require_choice("table", name, _TABLES)
    table = _TABLES[name]
    if "prefix" in table.c:
        row = {"prefix": FIRST_PREFIX} | row
    if row.keys() != set(table.c.keys()).difference(DERIVED_COLUMNS):
        raise DatabaseError(f"a row of {name} does not have that table's columns")
    return table, row | {"time": datetime.fromisoformat(row["time"])}


def insert_rows(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    """Their signatures are kept, and the rest is derived again."""
    for start in range(0, len(rows), BATCH):
        batch = rows[start : start + BATCH]
        if table is entry_version:
            derived = derived_columns(connection, list(map(version_in, batch)))
            batch = [row | more for row, more in zip(batch, derived)]
        append(connection, table, batch)


def version_in(row: Mapping[str, Any]) -> Version:
    submission = Submission(row["deposited"], row["newick"], row["view"], row["form"])
    return Version(Accession.of(row), submission, description_in(row))
