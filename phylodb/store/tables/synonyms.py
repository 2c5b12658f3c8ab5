"""Other names for taxa. They are applied on the way in, and change nothing that is stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, select

from phylodb.store.postgres import bulk
from phylodb.store.tables.archive import synonym_change

SYNONYM_FIELDS = synonym_change.c["name", "taxon", "curator", "time", "reason"]


@dataclass(frozen=True)
class Synonym:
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
