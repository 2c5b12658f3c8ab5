"""From a submitted network and its description to the rows of new versions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, bindparam, select

from phylodb.errors import ConflictError, warn
from phylodb.formats.taxon_names import warn_of_similar_names
from phylodb.network.graph import VIEWS
from phylodb.store.archive.accessions import Accession
from phylodb.store.archive.description import Description
from phylodb.store.archive.signature import Row, Signature, append
from phylodb.store.archive.submission import Submission
from phylodb.store.archive.words import entry_words
from phylodb.store.index.segments import catch_up
from phylodb.store.tables.archive import ENTRY_TOPOLOGY, IS_LIVE, OWN_TOPOLOGY, entry_version
from phylodb.store.tables.schema import topology
from phylodb.store.tables.synonyms import respelt, spellings
from phylodb.store.tables.topologies import TopologyWriter, stored_taxa, topology_rows

_unrooted = topology.alias("unrooted")
_SAME_BUT_FOR_ROOT = (
    select(*entry_version.c["prefix", "number", "view"], topology.c.key)
    .join_from(entry_version, topology, topology.c.id == OWN_TOPOLOGY)
    .join(_unrooted, _unrooted.c.id == entry_version.c.semidirected_id)
    .where(_unrooted.c.key == bindparam("key"), IS_LIVE)
)


@dataclass(frozen=True)
class Version:
    accession: Accession
    submission: Submission
    description: Description


def require_new(connection: Connection, version: Version) -> None:
    """Refuse a topology that another entry has now; point out one that differs only in view."""
    same, rerooted = (", ".join(map(str, each)) for each in isomorphic_entries(connection, version))
    if same:
        raise ConflictError(
            f"the network is isomorphic to {same}; pass --allow-duplicate to keep both"
        )
    if rerooted:
        warn(f"apart from the root's place, the network is the same as {rerooted}")


def isomorphic_entries(
    connection: Connection, version: Version
) -> tuple[list[Accession], list[Accession]]:
    """The other entries with its topology, under any synonyms: in its view, and in the other."""
    submission, same, rerooted = version.submission, [], []
    for renaming in spellings(connection, submission.network.taxa):
        keys = {view: respelt(each, renaming).key for view, each in submission.topologies.items()}
        for row in connection.execute(_SAME_BUT_FOR_ROOT, {"key": keys["semidirected"]}):
            if (other := Accession(row.prefix, row.number)) == version.accession.bare:
                continue
            if row.key.hex == keys[submission.view]:
                same.append(other)
            elif row.view != submission.view:
                rerooted.append(other)
    return sorted(same), sorted(rerooted)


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
            **version.accession._asdict(),
            **{f: getattr(version.submission, f) for f in Submission.__dataclass_fields__},
            **vars(version.description),
        }
        for version in versions
    ]
    signed = zip(signature.on(connection, *rows), derived_columns(connection, versions))
    append(connection, entry_version, [row | derived for row, derived in signed])


def derived_columns(connection: Connection, versions: Sequence[Version]) -> list[Row]:
    """Stores the versions' topologies where they are new."""
    topologies = [version.submission.topologies[view] for version in versions for view in VIEWS]
    writer = TopologyWriter(connection)
    ids = iter(writer.ids(topology_rows(topologies)))
    catch_up(connection, groups=writer.groups)
    return [
        {ENTRY_TOPOLOGY[view].name: next(ids) for view in VIEWS}
        | {"words": entry_words(version.description, version.submission.network.taxa)}
        for version in versions
    ]
