"""The archive's part in `db dump`, `db restore`, `db verify` and `db reindex`."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Table, func, select

from phylodb.errors import DatabaseError, PhylodbError, excerpt, require_choice
from phylodb.network.graph import VIEWS
from phylodb.store.archive.accessions import Accession
from phylodb.store.archive.entries import description_in
from phylodb.store.archive.signature import DERIVED_COLUMNS, Row, checksum_of, portable
from phylodb.store.archive.submission import Submission
from phylodb.store.archive.versions import Version, derived_columns
from phylodb.store.archive.words import entry_words
from phylodb.store.tables.archive import (
    ARCHIVE_TABLES,
    ENTRY_TOPOLOGY,
    entry_retraction,
    entry_version,
    synonym_change,
)
from phylodb.store.tables.schema import topology

_BATCH = 200
_TABLES = {table.name: table for table in ARCHIVE_TABLES}


def dumped_rows(connection: Connection) -> Iterator[tuple[str, Row]]:
    """Each row with its table's name, as JSON values and without derived columns."""
    for table in ARCHIVE_TABLES:
        for batch in _batches(connection, table):
            yield from ((table.name, portable(row)) for row in batch)


def restore_rows(connection: Connection, rows: Iterable[tuple[str, Row]]) -> None:
    """The inverse of `dumped_rows`. Checksums are kept, so earlier damage stays visible."""
    for name, group in groupby(rows, key=itemgetter(0)):
        require_choice("table", name, _TABLES)
        table, pending = _TABLES[name], map(itemgetter(1), group)
        while batch := [_unpacked(table, row) for row in islice(pending, _BATCH)]:
            if table is entry_version:
                derived = derived_columns(connection, list(map(_version, batch)))
                batch = [row | more for row, more in zip(batch, derived)]
            connection.execute(table.insert(), batch)


def archive_faults(connection: Connection) -> Iterator[str]:
    """One line for each row that was changed, is missing, or disagrees with its own text."""
    for table in ARCHIVE_TABLES:
        for batch in _batches(connection, table):
            for row in batch:
                if checksum_of(row) != row["checksum"]:
                    yield f"{_name(table, row)}: its content does not match its checksum"
                if table is entry_version:
                    yield from (f"{_name(table, row)}: {f}" for f in _stale(connection, row))
    yield from _gaps(connection)


def reindex_archive(connection: Connection) -> None:
    """Derive topologies and search words again. A damaged version is left as it is."""
    for batch in _batches(connection, entry_version):
        intact = [row for row in batch if checksum_of(row) == row["checksum"]]
        for row, derived in zip(intact, derived_columns(connection, list(map(_version, intact)))):
            if not derived.items() <= row.items():
                same = (column == row[column.name] for column in entry_version.primary_key)
                connection.execute(entry_version.update().where(*same).values(derived))


def _batches(connection: Connection, table: Table) -> Iterator[list[Row]]:
    query = select(table).order_by(*table.primary_key).execution_options(yield_per=_BATCH)
    with connection.execute(query) as result:
        for batch in result.mappings().partitions():
            yield list(map(dict, batch))


def _unpacked(table: Table, row: Row) -> Row:
    if row.keys() != set(table.c.keys()).difference(DERIVED_COLUMNS):
        raise DatabaseError(f"a row of {table.name} does not have that table's columns")
    return row | {"time": datetime.fromisoformat(row["time"])}


def _version(row: Mapping[str, Any]) -> Version:
    submission = Submission(row["deposited"], row["newick"], row["view"], row["form"])
    return Version(Accession(row["number"], row["version"]), submission, description_in(row))


def _name(table: Table, row: Row) -> str:
    if table is synonym_change:
        return f"synonym {excerpt(row['name'])} (change {row['number']})"
    accession = Accession(row["number"], row.get("version"))
    return f"entry {accession}" if table is entry_version else f"retraction of {accession}"


def _stale(connection: Connection, row: Row) -> Iterator[str]:
    try:
        version = _version(row)
        topologies = version.submission.topologies
        words = entry_words(version.description, version.submission.network.taxa)
    except (PhylodbError, TypeError, AttributeError) as error:
        yield f"it cannot be read: {error}"
        return
    for view in VIEWS:
        query = select(topology.c.key).where(topology.c.id == row[ENTRY_TOPOLOGY[view].name])
        stored = connection.scalar(query)
        if stored is None or stored.hex != topologies[view].key:
            found = "missing" if stored is None else stored.hex
            yield f"its {view} topology is {found}, but its text gives {topologies[view].key}"
    if row["words"] != words:
        yield "its search words do not match its description"


def _gaps(connection: Connection) -> Iterator[str]:
    """Entries, versions and changes of synonyms are each numbered from 1 without a gap."""
    query = select(entry_version.c.number, func.array_agg(entry_version.c.version))
    versions = {row[0]: row[1] for row in connection.execute(query.group_by("number"))}
    retracted = set(connection.scalars(select(entry_retraction.c.number)))
    for number in sorted({*_gap_starts(versions), *retracted.difference(versions)}):
        yield f"entry {Accession(number)} is missing"
    for number in sorted(versions):
        yield from (
            f"entry {Accession(number, v)} is missing" for v in _gap_starts(versions[number])
        )
    for number in _gap_starts(connection.scalars(select(synonym_change.c.number))):
        yield f"synonym change {number} is missing"


def _gap_starts(numbers: Iterable[int]) -> list[int]:
    present = {0, *numbers}
    return sorted({number + 1 for number in present} - present)[:-1]
