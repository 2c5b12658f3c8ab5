"""Entries as they are read from the archive."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, and_, func, select

from phylodb.errors import NotFoundError, warn
from phylodb.formats.newick import parse_newick
from phylodb.identifiers import is_accession, key_in
from phylodb.network.classes import Classification
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form
from phylodb.results import Result
from phylodb.store.archive.accessions import Accession, parse_accession
from phylodb.store.archive.citation import citation
from phylodb.store.archive.description import Description
from phylodb.store.archive.identity import ArchiveIdentity, Homes
from phylodb.store.postgres import bulk
from phylodb.store.tables.archive import (
    ENTRY_TOPOLOGY,
    IS_LIVE,
    OWN_TOPOLOGY,
    entry_retraction,
    entry_version,
    same_entry,
)
from phylodb.store.tables.schema import taxon_set, topology


@dataclass(frozen=True)
class Retraction(Result):
    """Who withdrew an entry, when and why."""

    curator: str
    time: datetime
    reason: str


@dataclass(frozen=True)
class Entry(Result):
    """One version of an entry.

    `deposited` is the text that was handed in, and `newick` the same network with synonyms
    applied. `curator`, `time` and `reason` are this version's; a retraction is the whole entry's.
    `home` is the archive that issued it, and `url` this version's page, if it has one.
    """

    accession: str
    version: int
    latest_version: int
    key: str
    newick: str
    view: View
    form: Form
    taxa: tuple[str, ...]
    hybrids: int
    level: int
    classes: tuple[str, ...]
    title: str
    authors: tuple[str, ...]
    year: int | None
    doi: str | None
    method: str | None
    licence: str | None
    tags: tuple[str, ...]
    notes: str | None
    metadata: dict[str, Any]
    deposited: str
    provenance: dict[str, Any]
    curator: str
    time: datetime
    reason: str
    retraction: Retraction | None
    citation: str
    url: str | None
    home: ArchiveIdentity

    @property
    def versioned(self) -> str:
        """The name of this very version, such as PN000001.2."""
        return f"{self.accession}.{self.version}"

    @property
    def network(self) -> Network:
        return stored_network(self.newick, self.view)

    def __repr__(self) -> str:
        return f"<Entry {self.versioned} {self.title!r}{' retracted' if self.retraction else ''}>"


def stored_network(newick: str, view: View) -> Network:
    return replace(parse_newick(newick), view=view)


def description_in(row: Mapping[Any, Any]) -> Description:
    values = {field.name: row[field.name] for field in fields(Description)}
    values.update(authors=tuple(row["authors"]), tags=tuple(row["tags"]))
    return Description(**values)


_sibling = entry_version.alias("sibling")
_latest_version = select(func.max(_sibling.c.version)).where(same_entry(_sibling))
# Every version of every entry, with its topology in its own view.
VERSIONS = (
    select(
        *(column for column in entry_version.c if column.name != "words"),
        _latest_version.scalar_subquery().label("latest_version"),
        topology.c.key,
        topology.c.hybrids,
        topology.c.level,
        topology.c.classes,
        taxon_set.c.taxa,
        entry_retraction.c.curator.label("retracted_by"),
        entry_retraction.c.time.label("retracted_at"),
        entry_retraction.c.reason.label("retracted_for"),
    )
    .select_from(entry_version)
    .join(topology, topology.c.id == OWN_TOPOLOGY)
    .join(taxon_set, taxon_set.c.id == topology.c.taxon_set_id)
    .outerjoin(entry_retraction, same_entry(entry_retraction))
)


def selected_entries(connection: Connection, query: Select[*tuple[Any, ...]]) -> tuple[Entry, ...]:
    """The entries of a narrowing of VERSIONS: in its order, then by accession and version."""
    rows = connection.execute(query.order_by(*entry_version.primary_key))
    homes = Homes.of(connection)
    return tuple(_entry(row, homes) for row in rows)


def all_versions(connection: Connection) -> tuple[Entry, ...]:
    return selected_entries(connection, VERSIONS)


def of_entry(accession: Accession) -> ColumnElement[bool]:
    columns = entry_version.c
    return and_(columns.prefix == accession.prefix, columns.number == accession.number)


def names_entry(connection: Connection, text: str) -> bool:
    """AB000001 could also be the start of a key. It is an accession if the archive has it."""
    if not (is_accession(text) and key_in(text)):
        return is_accession(text)
    prefix, number, _ = parse_accession(text)
    query = "SELECT FROM entry_version WHERE prefix = %s AND number = %s"
    return bool(bulk.probe(connection, query, prefix, number))


def load_entry(connection: Connection, accession: str) -> Entry:
    """The version that is named, else the latest."""
    named = parse_accession(accession)
    latest = connection.scalar(select(func.max(entry_version.c.version)).where(of_entry(named)))
    if latest is None:
        raise NotFoundError(f"the archive has no entry {named.bare}")
    wanted = latest if named.version is None else named.version
    query = VERSIONS.where(of_entry(named), entry_version.c.version == wanted)
    for entry in selected_entries(connection, query):
        return entry
    if 1 <= wanted <= latest:
        raise NotFoundError(f"{named.bare}.{wanted} is damaged; run `phylodb db verify`")
    raise NotFoundError(f"{named.bare} has no version {wanted}; its latest is {latest}")


def entry_network(connection: Connection, accession: str) -> Network:
    """What an accession stands for. It keeps its meaning after a retraction, with a warning."""
    entry = load_entry(connection, accession)
    if entry.retraction:
        warn(f"{entry.accession} is retracted: {entry.retraction.reason}")
    return entry.network


def entries_with(connection: Connection, view: View, topology_id: int) -> tuple[Entry, ...]:
    """The unretracted entries whose latest version has this topology in this view."""
    if not _ever_deposited(connection, view, [topology_id]):
        return ()
    query = VERSIONS.where(IS_LIVE, ENTRY_TOPOLOGY[view] == topology_id)
    return selected_entries(connection, query)


def accessions_by_topology(
    connection: Connection, view: View, topology_ids: Collection[int]
) -> dict[int, list[str]]:
    """As `entries_with`, for many topologies, and the accessions only."""
    found: dict[int, list[str]] = {}
    if not _ever_deposited(connection, view, topology_ids):
        return found
    query = select(ENTRY_TOPOLOGY[view], entry_version.c.prefix, entry_version.c.number).where(
        IS_LIVE, ENTRY_TOPOLOGY[view] == func.any(list(topology_ids))
    )
    for topology_id, *accession in connection.execute(query.order_by("prefix", "number")):
        found.setdefault(topology_id, []).append(str(Accession(*accession)))
    return found


def _ever_deposited(connection: Connection, view: View, topology_ids: Collection[int]) -> bool:
    """Most stored topologies never were, and this is far quicker than building the full query."""
    query = f"SELECT FROM entry_version WHERE {ENTRY_TOPOLOGY[view].name} = ANY(%s::bigint[])"
    return bool(bulk.probe(connection, query, bulk.array(topology_ids)))


def _entry(row: Row[*tuple[Any, ...]], homes: Homes) -> Entry:
    accession, description = Accession.of(row._mapping), description_in(row._mapping)
    home, url = homes.home(accession.prefix), homes.address(accession)
    retraction = None
    if row.retracted_at is not None:
        retraction = Retraction(row.retracted_by, row.retracted_at, row.retracted_for)
    return Entry(
        accession=str(accession.bare),
        version=row.version,
        latest_version=row.latest_version,
        key=row.key.hex,
        newick=row.newick,
        view=row.view,
        form=row.form,
        taxa=tuple(row.taxa),
        hybrids=row.hybrids,
        level=row.level,
        classes=Classification(row.hybrids, row.level, row.classes).classes,
        **vars(description),
        deposited=row.deposited,
        provenance=row.provenance,
        curator=row.curator,
        time=row.time,
        reason=row.reason,
        retraction=retraction,
        citation=citation(description, accession, row.key.hex, bool(retraction), home, url),
        url=url,
        home=home,
    )
