"""Other names for taxa. They are applied on the way in, and change nothing that is stored."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, func, select

from phylodb.errors import ConflictError, NotFoundError, UsageError, excerpt, some_of, warn
from phylodb.network.graph import taxon_name
from phylodb.store import bulk
from phylodb.store.archive.description import required
from phylodb.store.archive.signature import Signature, next_number
from phylodb.store.archive.tables import synonym_change
from phylodb.store.schema import taxon_set

_FIELDS = synonym_change.c["name", "taxon", "curator", "time", "reason"]


@dataclass(frozen=True)
class Synonym:
    """`name` is read as `taxon`. In the history, a removal has no taxon."""

    name: str
    taxon: str | None
    curator: str
    time: datetime
    reason: str


def synonym_history(connection: Connection) -> tuple[Synonym, ...]:
    rows = connection.execute(select(*_FIELDS).order_by(synonym_change.c.number))
    return tuple(Synonym(*row) for row in rows)


def current_synonyms(connection: Connection) -> tuple[Synonym, ...]:
    latest = {change.name: change for change in synonym_history(connection)}
    return tuple(latest[name] for name in sorted(latest) if latest[name].taxon is not None)


def synonym_map(connection: Connection) -> dict[str, str]:
    """Each synonym's accepted name, through any chain of synonyms."""
    steps = _steps(connection)
    return {name: _followed(name, steps)[-1] for name in steps}


def add_synonyms(
    connection: Connection, synonyms: Mapping[str, str], signature: Signature
) -> tuple[Synonym, ...]:
    steps, fresh = _steps(connection), {}
    for pair in synonyms.items():
        name, taxon = (taxon_name(required("a taxon's name", text)) for text in pair)
        if name == taxon:
            raise UsageError(f"{excerpt(name)} cannot be a synonym of itself")
        if steps.get(name, taxon) != taxon:
            raise ConflictError(
                f"{excerpt(name)} is already a synonym of {excerpt(steps[name])}; remove that first"
            )
        if name in _followed(taxon, steps):
            raise ConflictError(f"{excerpt(taxon)} is itself a synonym of {excerpt(name)}")
        if name not in steps:
            steps[name] = fresh[name] = taxon
    stored = select(func.unnest(taxon_set.c.taxa)).where(taxon_set.c.taxa.overlap(list(fresh)))
    if in_use := fresh.keys() & set(connection.scalars(stored.distinct())):
        warn(
            f"networks that are already stored keep {some_of(in_use)}, and will not match new "
            "ones until they are imported or revised again"
        )
    return _record(connection, fresh, signature)


def remove_synonyms(
    connection: Connection, names: Iterable[str], signature: Signature
) -> tuple[Synonym, ...]:
    removed = dict.fromkeys(taxon_name(name.strip()) for name in names)
    if unknown := removed.keys() - _steps(connection).keys():
        raise NotFoundError(f"there is no synonym {some_of(unknown)}")
    return _record(connection, removed, signature)


def _steps(connection: Connection) -> dict[str, str]:
    # Plain SQL, since every query to the database starts here.
    changes = bulk.probe(connection, "SELECT name, taxon FROM synonym_change ORDER BY number")
    return {name: taxon for name, taxon in sorted(dict(changes).items()) if taxon}


def _followed(name: str, steps: Mapping[str, str]) -> list[str]:
    """The name, and each that it leads to. The bound ends a cycle in a damaged table."""
    names = [name]
    while names[-1] in steps and len(names) <= len(steps):
        names.append(steps[names[-1]])
    return names


def _record(
    connection: Connection, changes: Mapping[str, str | None], signature: Signature
) -> tuple[Synonym, ...]:
    numbered = enumerate(changes.items(), next_number(connection, synonym_change))
    rows = [{"number": number, "name": name, "taxon": taxon} for number, (name, taxon) in numbered]
    if not rows:
        return ()
    statement = synonym_change.insert().returning(*_FIELDS, sort_by_parameter_order=True)
    recorded = connection.execute(statement, signature.on(connection, *rows))
    return tuple(Synonym(*row) for row in recorded)
