"""The archive's part in `db dump`, `db restore`, `db verify` and `db reindex`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, islice, starmap
from operator import itemgetter

from sqlalchemy import Connection, Table, func, select

from phylodb.errors import PhylodbError, excerpt, warn
from phylodb.network.graph import VIEWS
from phylodb.store.archive.accessions import Accession
from phylodb.store.archive.rows import BATCH, insert_rows, unpacked, version_in
from phylodb.store.archive.signature import Row, checksum_of, portable
from phylodb.store.archive.versions import derived_columns
from phylodb.store.archive.words import entry_words
from phylodb.store.tables.archive import (
    ARCHIVE_TABLES,
    ENTRY_TOPOLOGY,
    archive_count,
    entry_retraction,
    entry_version,
    identity_change,
    merged_series,
    synonym_change,
)
from phylodb.store.tables.schema import topology


def dumped_rows(connection: Connection) -> Iterator[tuple[str, Row]]:
    """Each row with its table's name, as JSON values and without derived columns."""
    for fault in _miscounts(connection):
        warn(f"{fault}, and is dumped as it is now; keep your earlier dumps")
    for table in ARCHIVE_TABLES:
        for batch in _batches(connection, table):
            yield from ((table.name, portable(row)) for row in batch)


def restore_rows(connection: Connection, rows: Iterable[tuple[str, Row]]) -> None:
    """The inverse of `dumped_rows`. Checksums are kept, so earlier damage stays visible."""
    for table, group in groupby(starmap(unpacked, rows), key=itemgetter(0)):
        while batch := [row for _, row in islice(group, BATCH)]:
            insert_rows(connection, table, batch)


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
    yield from _miscounts(connection)


def reindex_archive(connection: Connection) -> None:
    """Derive topologies and search words again. A damaged version is left as it is."""
    for batch in _batches(connection, entry_version):
        intact = [row for row in batch if checksum_of(row) == row["checksum"]]
        for row, derived in zip(intact, derived_columns(connection, list(map(version_in, intact)))):
            if not derived.items() <= row.items():
                same = (column == row[column.name] for column in entry_version.primary_key)
                connection.execute(entry_version.update().where(*same).values(derived))


def _batches(connection: Connection, table: Table) -> Iterator[list[Row]]:
    query = select(table).order_by(*table.primary_key).execution_options(yield_per=BATCH)
    with connection.execute(query) as result:
        for batch in result.mappings().partitions():
            yield list(map(dict, batch))


def _name(table: Table, row: Row) -> str:
    if table is synonym_change:
        return f"synonym {excerpt(row['name'])} (change {row['number']})"
    if table not in (entry_version, entry_retraction):
        return f"{table.name.replace('_', ' ')} {row['number']}"
    return f"{'entry' if table is entry_version else 'retraction of'} {Accession.of(row)}"


def _stale(connection: Connection, row: Row) -> Iterator[str]:
    try:
        version = version_in(row)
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
    """Each prefix's entries, their versions and other changes are numbered from 1 without a gap."""
    series: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row in connection.execute(select(*entry_version.primary_key)):
        series[row[0]][row[1]].append(row[2])
    missing = {
        Accession(row[0], row[1])
        for row in connection.execute(select(*entry_retraction.primary_key))
        if row[1] not in series[row[0]]
    }
    for prefix, entries in series.items():
        missing.update(Accession(prefix, number) for number in _gap_starts(entries))
        for number, versions in entries.items():
            missing.update(Accession(prefix, number, each) for each in _gap_starts(versions))
    yield from (f"entry {accession} is missing" for accession in sorted(map(str, missing)))
    for table in (synonym_change, identity_change, merged_series):
        for number in _gap_starts(connection.scalars(select(table.c.number))):
            yield f"{table.name.replace('_', ' ')} {number} is missing"


def _miscounts(connection: Connection) -> Iterator[str]:
    added = {row.name: row.added for row in connection.execute(select(archive_count))}
    for table in ARCHIVE_TABLES:
        found = connection.execute(select(func.count()).select_from(table)).scalar_one()
        if found != (given := added.get(table.name, 0)):
            rows = table.name.replace("_", " ")
            yield f"the archive has {found:,} {rows} rows, though it was given {given:,}"


def _gap_starts(numbers: Iterable[int]) -> list[int]:
    present = {0, *numbers}
    return sorted({number + 1 for number in present} - present)[:-1]
