"""Other names for taxa. They are applied on the way in, and change nothing that is stored.

So what was stored before a synonym keeps its spelling, and a query is tried under each spelling.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, select

from phylodb.network.topology import Topology, topology_of
from phylodb.results import Result
from phylodb.store.postgres import bulk
from phylodb.store.tables.archive import synonym_change

SYNONYM_FIELDS = synonym_change.c["name", "taxon", "curator", "time", "reason"]


@dataclass(frozen=True)
class Synonym(Result):
    """`name` is read as `taxon`. In the history, a removal has no taxon."""

    name: str
    taxon: str | None
    curator: str
    time: datetime
    reason: str


def synonym_history(connection: Connection) -> tuple[Synonym, ...]:
    rows = connection.execute(select(*SYNONYM_FIELDS).order_by(synonym_change.c.number))
    return tuple(Synonym(*row) for row in rows)


def current_synonyms(connection: Connection) -> tuple[Synonym, ...]:
    latest = {change.name: change for change in synonym_history(connection)}
    return tuple(latest[name] for name in sorted(latest) if latest[name].taxon is not None)


def synonym_map(connection: Connection) -> dict[str, str]:
    """Each synonym's accepted name, through any chain of synonyms."""
    steps = synonym_steps(connection)
    return {name: followed(name, steps)[-1] for name in steps}


def other_names(connection: Connection) -> dict[str, frozenset[str]]:
    """For each name of a taxon that has several, all of them."""
    groups: dict[str, set[str]] = {}
    for name, taxon in synonym_map(connection).items():
        groups.setdefault(taxon, {taxon}).add(name)
    return {name: names for names in map(frozenset, groups.values()) for name in names}


def spellings(connection: Connection, taxa: Collection[str]) -> list[dict[str, str]]:
    """How to rename `taxa` into each stored set of the same taxa. No renaming comes first.

    Where no synonym touches them the answer is [{}], whether or not they are stored.
    """
    names = other_names(connection)
    given = {names[name]: name for name in taxa if name in names}
    plain = [name for name in taxa if name not in names]
    # Two names of one taxon leave open which leaf is which.
    if not given or len(given) + len(plain) < len(taxa):
        return [{}]
    query = """
        SELECT taxa FROM taxon_set
        WHERE cardinality(taxa) = %s AND taxa @> %s::text[] AND taxa && %s::text[] ORDER BY id
    """
    found = []
    for (stored,) in bulk.fetch(connection, query, len(taxa), plain, list(next(iter(given)))):
        spelt = {names[name]: name for name in stored if name in names}
        if spelt.keys() == given.keys():
            found.append({name: spelt[of] for of, name in given.items() if name != spelt[of]})
    return sorted(found, key=bool)


def collection_spelling(connection: Connection, collection_id: int) -> dict[str, str]:
    """From each name of a taxon that has several to the collection's, where it has only one."""
    names = other_names(connection)
    if not names:
        return {}
    query = """
        SELECT DISTINCT unnest(taxa) FROM taxon_set WHERE taxa && %s::text[] AND id IN (
            SELECT taxon_set_id FROM topology
            JOIN tally ON topology_id = topology.id JOIN chain ON chain.id = chain_id
            WHERE collection_id = %s
        )
    """
    stored = {row[0] for row in bulk.fetch(connection, query, list(names), collection_id)}
    used = {name: group & stored for name, group in names.items()}
    return {name: min(own) for name, own in used.items() if len(own) == 1}


def respelt(topology: Topology, renaming: Mapping[str, str]) -> Topology:
    if not renaming:
        return topology
    return topology_of(topology.network().renamed(renaming), topology.view, "as-written")


def synonym_steps(connection: Connection) -> dict[str, str]:
    # Plain SQL, since every query to the database starts here.
    changes = bulk.probe(connection, "SELECT name, taxon FROM synonym_change ORDER BY number")
    return {name: taxon for name, taxon in sorted(dict(changes).items()) if taxon}


def followed(name: str, steps: Mapping[str, str]) -> list[str]:
    """The name, and each that it leads to. The bound ends a cycle in a damaged table."""
    names = [name]
    while names[-1] in steps and len(names) <= len(steps):
        names.append(steps[names[-1]])
    return names
