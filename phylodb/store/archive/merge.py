"""Another archive's entries into this one, whole or not at all.

A series is the entries of one prefix. It is known by its first version, which is signed to the
microsecond, so it is recognised again under any prefix.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Table, func, select

from phylodb.errors import ConflictError, DatabaseError, PhylodbError, UsageError, warn
from phylodb.identifiers import FIRST_PREFIX
from phylodb.network.graph import VIEWS
from phylodb.results import Result
from phylodb.store.archive.accessions import Accession, valid_prefix
from phylodb.store.archive.identity import ArchiveIdentity, Homes, changed_identity, own_identity
from phylodb.store.archive.rows import insert_rows, unpacked, version_in
from phylodb.store.archive.signature import Row, Signature, append, checksum_of, next_number
from phylodb.store.archive.versions import isomorphic_entries
from phylodb.store.tables.archive import (
    IS_LIVE,
    entry_retraction,
    entry_version,
    identity_change,
    merged_series,
)


@dataclass(frozen=True)
class MergeResult(Result):
    """What a merge brought: new entries, later versions and retractions, by accession.

    `unchanged` counts the dump's other entries. `duplicates` gives, for an entry that came or
    changed, those with another prefix that are isomorphic to it.
    """

    dry_run: bool
    added: tuple[str, ...]
    revised: tuple[str, ...]
    retracted: tuple[str, ...]
    unchanged: int
    duplicates: dict[str, tuple[str, ...]]


@dataclass
class _Series:
    """`revision` counts the changes that its home had made to its identity."""

    home: ArchiveIdentity = field(default_factory=ArchiveIdentity)
    revision: int = 0
    versions: list[Row] = field(default_factory=list)
    retractions: list[Row] = field(default_factory=list)


class OtherArchive:
    """Read and checked in full before the writers' lock is taken."""

    def __init__(self, file: str, rows: Iterable[tuple[str, Row]]) -> None:
        self._file, listed = file, list(rows)
        try:
            self._series = _series_in(listed)
        except (PhylodbError, LookupError, TypeError, ValueError, AttributeError) as error:
            cause = error if isinstance(error, PhylodbError) else "its lines are not a dump's"
            raise DatabaseError(f"{file} is damaged ({cause}); nothing was merged") from None

    def merge(
        self,
        connection: Connection,
        prefix: str | Mapping[str, str] | None,
        signature: Signature,
        dry_run: bool,
    ) -> MergeResult:
        places = self._places(connection, self._renaming(prefix))
        versions: list[Row] = []
        retractions: list[Row] = []
        for theirs, ours in places.items():
            series = self._series[theirs]
            versions += self._new(connection, entry_version, series.versions, ours)
            retractions += self._new(connection, entry_retraction, series.retractions, ours)
        self._require_final_retractions(connection, places, versions)
        if not dry_run:
            for theirs, ours in places.items():
                _note_home(connection, self._series[theirs], ours, signature)
            insert_rows(connection, entry_version, versions)
            insert_rows(connection, entry_retraction, retractions)
        latest = {Accession.of(row).bare: row for row in versions}
        added = {Accession.of(row).bare for row in versions if row["version"] == 1}
        retracted = set(map(Accession.of, retractions))
        entries = sum(series.versions[-1]["number"] for series in self._series.values())
        return MergeResult(
            dry_run,
            added=_names(added),
            revised=_names(latest.keys() - added),
            retracted=_names(retracted),
            unchanged=entries - len(latest.keys() | retracted),
            duplicates=dict(
                _duplicates(connection, (latest[a] for a in latest.keys() - retracted))
            ),
        )

    def _renaming(self, prefix: str | Mapping[str, str] | None) -> dict[str, str]:
        pairs = {FIRST_PREFIX: prefix} if isinstance(prefix, str) else prefix or {}
        renaming = {valid_prefix(old): valid_prefix(new) for old, new in pairs.items()}
        if unknown := sorted(renaming.keys() - self._series.keys()):
            raise UsageError(
                f"no accession in {self._file} starts with {unknown[0]}; --prefix OLD=NEW renames "
                f"one that it has: {', '.join(self._series) or 'none'}"
            )
        return renaming

    def _places(self, connection: Connection, renaming: Mapping[str, str]) -> dict[str, str]:
        """The prefix that each of the dump's series has, or will have, here."""
        query = select(entry_version.c.prefix, entry_version.c.checksum)
        firsts = {
            row[0]: row[1] for row in connection.execute(query.filter_by(number=1, version=1))
        }
        own = own_identity(connection)
        places: dict[str, str] = {}
        for theirs, series in self._series.items():
            wanted, first = renaming.get(theirs, theirs), series.versions[0]
            known = [
                p for p, checksum in firsts.items() if _under(p, first)["checksum"] == checksum
            ]
            if known and theirs in renaming and wanted not in known:
                warn(f"the dump's {theirs} entries are here already as {known[0]}, and stay so")
            elif not known and wanted in (*firsts, *places.values()):
                clash = f"{Accession(wanted, 1)} would name two different entries"
                raise self._prefix_taken(clash, theirs)
            elif not known and wanted == own.prefix != FIRST_PREFIX and series.home != own:
                raise self._prefix_taken(f"{wanted} is this archive's own prefix", theirs)
            places[theirs] = known[0] if known else wanted
        return places

    def _prefix_taken(self, clash: str, theirs: str) -> ConflictError:
        flag = "--prefix LETTERS" if theirs == FIRST_PREFIX else f"--prefix {theirs}=LETTERS"
        return ConflictError(
            f"{clash}, so nothing was merged; {flag} gives the {theirs} entries of {self._file} "
            "another prefix"
        )

    def _new(self, connection: Connection, table: Table, rows: list[Row], prefix: str) -> list[Row]:
        query = select(*table.primary_key, table.c.checksum).where(table.c.prefix == prefix)
        stored = {Accession.of(r): r["checksum"] for r in connection.execute(query).mappings()}
        renamed = [_under(prefix, row) for row in rows]
        for row in renamed:
            if stored.get(Accession.of(row), row["checksum"]) != row["checksum"]:
                raise self._diverged(Accession.of(row))
        return [row for row in renamed if Accession.of(row) not in stored]

    def _require_final_retractions(
        self, connection: Connection, places: Mapping[str, str], versions: list[Row]
    ) -> None:
        """Neither side may have a version later than the other's retraction."""
        ours = set(map(Accession.of, connection.execute(select(entry_retraction)).mappings()))
        for accession in map(Accession.of, versions):
            if accession.bare in ours:
                raise self._diverged(accession.bare)
        live = select(*entry_version.primary_key).where(IS_LIVE)
        here = {Accession(row.prefix, row.number): row.version for row in connection.execute(live)}
        for theirs, series in self._series.items():
            there = {row["number"]: row["version"] for row in series.versions}
            for row in series.retractions:
                accession = Accession(places[theirs], row["number"])
                if here.get(accession, 0) > there[accession.number]:
                    raise self._diverged(accession)

    def _diverged(self, accession: Accession) -> ConflictError:
        return ConflictError(
            f"{accession} is not the same here as in {self._file}, so nothing was merged: two "
            "copies of one archive were both changed; keep one, and make the other's changes "
            "in it again"
        )


def _series_in(rows: list[tuple[str, Row]]) -> dict[str, _Series]:
    tables: dict[Table, list[Row]] = defaultdict(list)
    for name, packed in rows:
        table, row = unpacked(name, packed)
        if checksum_of(row) != row["checksum"]:
            what = Accession.of(row) if table in (entry_version, entry_retraction) else name
            raise DatabaseError(f"{what} does not match its checksum")
        tables[table].append(row)
    found: dict[str, _Series] = defaultdict(_Series)
    for row in sorted(tables[entry_version], key=Accession.of):
        _require_next(found[row["prefix"]].versions, row)
        found[row["prefix"]].versions.append(row)
    for accession, row in {Accession.of(row): row for row in tables[entry_retraction]}.items():
        if not 1 <= accession.number <= found[accession.prefix].versions[-1]["number"]:
            raise DatabaseError(f"{accession} is missing")
        found[accession.prefix].retractions.append(row)
    for prefix, series in found.items():
        series.home = ArchiveIdentity(prefix=prefix)
        for row in tables[identity_change]:
            series.home, series.revision = _identity_in(row, prefix), row["number"]
        for row in tables[merged_series]:
            if row["prefix"] == prefix:
                series.home, series.revision = _identity_in(row, row["issued_as"]), row["revision"]
    return dict(found)


def _require_next(earlier: list[Row], row: Row) -> None:
    accession = Accession.of(row)
    number, version = (earlier[-1]["number"], earlier[-1]["version"]) if earlier else (0, -2)
    if accession[1:] not in ((number, version + 1), (number + 1, 1)):
        raise DatabaseError(f"the entry or version before {accession} is missing")
    if valid_prefix(accession.prefix) != accession.prefix or row["view"] not in VIEWS:
        raise DatabaseError(f"{accession} cannot be read")


def _identity_in(row: Mapping[str, Any], prefix: str) -> ArchiveIdentity:
    described = {name: row[name] for name in ("name", "url", "publisher")}
    return changed_identity(ArchiveIdentity(), prefix=prefix, **described)


def _names(accessions: Iterable[Accession]) -> tuple[str, ...]:
    return tuple(map(str, sorted(accessions)))


def _under(prefix: str, row: Row) -> Row:
    if row["prefix"] == prefix:
        return row
    moved = row | {"prefix": prefix}
    return moved | {"checksum": checksum_of(moved)}


def _note_home(connection: Connection, series: _Series, prefix: str, signature: Signature) -> None:
    """Of two accounts of a home the later holds, so the order of merges does not matter."""
    noted = connection.scalar(
        select(func.max(merged_series.c.revision)).where(merged_series.c.prefix == prefix)
    )
    if noted is None:
        issued = next_number(connection, entry_version, entry_version.c.prefix == prefix) > 1
        own = Homes.of(connection).own
        if issued or prefix == own.prefix != FIRST_PREFIX:
            return
    elif noted >= series.revision:
        return
    row = vars(series.home) | {"prefix": prefix, "issued_as": series.home.prefix}
    row |= {"number": next_number(connection, merged_series), "revision": series.revision}
    append(connection, merged_series, signature.on(connection, row))


def _duplicates(
    connection: Connection, rows: Iterable[Row]
) -> Iterator[tuple[str, tuple[str, ...]]]:
    for row in sorted(rows, key=Accession.of):
        same, _ = isomorphic_entries(connection, version_in(row))
        if others := tuple(str(other) for other in same if other.prefix != row["prefix"]):
            yield str(Accession.of(row).bare), others
