"""From a submitted network and its description to the rows of new versions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, bindparam, select

from phylodb.errors import ConflictError, warn
from phylodb.formats.taxon_names import warn_of_similar_names
from phylodb.network.graph import VIEWS
from phylodb.store.archive.accessions import Accession
from phylodb.store.archive.description import Description
from phylodb.store.archive.signature import Row, Signature
from phylodb.store.archive.submission import Submission
from phylodb.store.archive.words import entry_words
from phylodb.store.index.segments import catch_up
from phylodb.store.tables.archive import ENTRY_TOPOLOGY, IS_LIVE, OWN_TOPOLOGY, entry_version
from phylodb.store.tables.schema import topology
from phylodb.store.tables.topologies import TopologyWriter, stored_taxa, topology_rows

_unrooted = topology.alias("unrooted")
_SAME_BUT_FOR_ROOT = (
    select(entry_version.c.number, entry_version.c.view, topology.c.key)
    .join_from(entry_version, topology, topology.c.id == OWN_TOPOLOGY)
    .join(_unrooted, _unrooted.c.id == entry_version.c.semidirected_id)
    .where(_unrooted.c.key == bindparam("key"), entry_version.c.number != bindparam("own"), IS_LIVE)
    .order_by(entry_version.c.number)
)


@dataclass(frozen=True)
class Version:
    accession: Accession
    submission: Submission
    description: Description


def require_new(connection: Connection, version: Version) -> None:
    """Refuse a topology that another entry has now; point out one that differs only in view."""
    submission = version.submission
    wanted = {"key": submission.topologies["semidirected"].key, "own": version.accession.number}
    related = connection.execute(_SAME_BUT_FOR_ROOT, wanted).all()
    if same := [str(Accession(number)) for number, _, key in related if key.hex == submission.key]:
        raise ConflictError(
            f"the network is isomorphic to {', '.join(same)}; pass --allow-duplicate to keep both"
        )
    if others := [str(Accession(number)) for number, view, _ in related if view != submission.view]:
        warn(f"apart from the root's place, the network is the same as {', '.join(others)}")


def warn_of_similar_taxa(connection: Connection, versions: Iterable[Version]) -> None:
    """Only of names that are new, or every later revision would repeat the warning."""
    taxa = {taxon for version in versions for taxon in version.submission.network.taxa}
    known = stored_taxa(connection)
    if new := taxa.difference(known):
        warn_of_similar_names(new, known)


def store_versions(
    connection: Connection, versions: Sequence[Version], signature: Signature
) -> None:
    rows = [
        {
            "number": version.accession.number,
            "version": version.accession.version,
            **{f: getattr(version.submission, f) for f in Submission.__dataclass_fields__},
            **vars(version.description),
        }
        for version in versions
    ]
    signed = zip(signature.on(connection, *rows), derived_columns(connection, versions))
    connection.execute(entry_version.insert(), [row | derived for row, derived in signed])


def derived_columns(connection: Connection, versions: Sequence[Version]) -> list[Row]:
    """Stores the versions' topologies where they are new."""
    topologies = [version.submission.topologies[view] for version in versions for view in VIEWS]
    rows, writer = topology_rows(topologies), TopologyWriter(connection)
    ids = iter(writer.ids([row.key for row in rows], {row.key: row for row in rows}.__getitem__))
    catch_up(connection, groups=writer.groups)
    return [
        {ENTRY_TOPOLOGY[view].name: next(ids) for view in VIEWS}
        | {"words": entry_words(version.description, version.submission.network.taxa)}
        for version in versions
    ]
