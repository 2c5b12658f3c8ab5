"""Declaring and removing synonyms, each change with its signature."""

from collections.abc import Iterable, Mapping

from sqlalchemy import Connection, select

from phylodb.errors import ConflictError, NotFoundError, UsageError, excerpt, some_of
from phylodb.network.graph import taxon_name
from phylodb.store.archive.description import required
from phylodb.store.archive.signature import Signature, append, next_number
from phylodb.store.tables.archive import synonym_change
from phylodb.store.tables.synonyms import (
    SYNONYM_FIELDS,
    Synonym,
    followed,
    synonym_steps,
)


def add_synonyms(
    connection: Connection, synonyms: Mapping[str, str], signature: Signature
) -> tuple[Synonym, ...]:
    steps, fresh = synonym_steps(connection), {}
    for pair in synonyms.items():
        name, taxon = (taxon_name(required("a taxon's name", text)) for text in pair)
        if name == taxon:
            raise UsageError(f"{excerpt(name)} cannot be a synonym of itself")
        if steps.get(name, taxon) != taxon:
            raise ConflictError(
                f"{excerpt(name)} is already a synonym of {excerpt(steps[name])}; remove that first"
            )
        if name in followed(taxon, steps):
            raise ConflictError(f"{excerpt(taxon)} is itself a synonym of {excerpt(name)}")
        if name not in steps:
            steps[name] = fresh[name] = taxon
    return _record(connection, fresh, signature)


def remove_synonyms(
    connection: Connection, names: Iterable[str], signature: Signature
) -> tuple[Synonym, ...]:
    removed = dict.fromkeys(taxon_name(name.strip()) for name in names)
    if unknown := removed.keys() - synonym_steps(connection).keys():
        raise NotFoundError(f"there is no synonym {some_of(unknown)}")
    return _record(connection, removed, signature)


def _record(
    connection: Connection, changes: Mapping[str, str | None], signature: Signature
) -> tuple[Synonym, ...]:
    first = next_number(connection, synonym_change)
    numbered = enumerate(changes.items(), first)
    rows = [{"number": number, "name": name, "taxon": taxon} for number, (name, taxon) in numbered]
    append(connection, synonym_change, signature.on(connection, *rows))
    query = select(*SYNONYM_FIELDS).where(synonym_change.c.number >= first)
    return tuple(Synonym(*row) for row in connection.execute(query.order_by("number")))
