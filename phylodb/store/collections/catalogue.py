"""Collections and their chains: looking them up, renaming and deleting them."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from typing import Any

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from phylodb.errors import ConflictError, NotFoundError, UsageError, excerpt
from phylodb.network.graph import View, taxon_name
from phylodb.network.normal import Form
from phylodb.results import Result
from phylodb.store.index import membership
from phylodb.store.tables.schema import chain, chain_import, collection, sample_block, tally_block

_LONGEST_NAME = 200


@dataclass(frozen=True)
class Collection(Result):
    """`samples` and `distinct` are as stored: before any burn-in, in the collection's own view."""

    name: str
    view: View
    form: Form
    chains: int
    samples: int
    distinct: int
    created: datetime


@dataclass(frozen=True)
class Provenance(Result):
    """One file of one import. `chain` counts from 1; a chain that grew has several of these."""

    chain: int
    file: str
    format: str
    checksum: str
    options: dict[str, Any]
    time: datetime
    version: str
    samples: int
    skipped: list[str]


@dataclass(frozen=True)
class RemovedChain(Result):
    """The chain that had the number `chain` in its `collection`, with its `name` and `samples`."""

    collection: str
    chain: int
    name: str
    samples: int


def collection_row(connection: Connection, name: str) -> Row[Any]:
    found = _row_or_none(connection, name)
    if found is not None:
        return found
    names = connection.scalars(select(collection.c.name)).all()
    if not names:
        advice = "the database has none yet; make one with `phylodb import FILE --collection NAME`"
    elif similar := get_close_matches(name[:_LONGEST_NAME], names, 1):
        advice = f"did you mean {excerpt(similar[0])}? `phylodb collections list` shows them all"
    else:
        advice = "`phylodb collections list` shows those that exist"
    raise NotFoundError(f"there is no collection {excerpt(name)}; {advice}")


def opened_collection(connection: Connection, name: str, view: View, form: Form) -> Row[Any]:
    """The collection of this name; a new one has this view and form."""
    found = _row_or_none(connection, name)
    if found is not None:
        return found
    values = {"name": valid_name(name), "view": view, "form": form, "created": func.now()}
    return connection.execute(insert(collection).values(values).returning(collection)).one()


def valid_name(name: str) -> str:
    if not name.strip():
        raise UsageError("a collection needs a name")
    if not _can_be_stored(name):
        raise UsageError(
            f"a collection's name is text of at most {_LONGEST_NAME} characters, without NUL"
        )
    return taxon_name(name)


def list_collections(connection: Connection, name: str | None = None) -> list[Collection]:
    query = (
        select(collection, func.count(chain.c.id), func.coalesce(func.sum(chain.c.samples), 0))
        .outerjoin(chain)
        .group_by(collection.c.id)
    )
    if name is not None:
        query = query.where(collection.c.id == collection_row(connection, name).id)
    rows = sorted(connection.execute(query), key=lambda row: row.name)
    distinct = membership.distinct_counts(connection, [row.id for row in rows])
    return [
        Collection(name, view, form, chains, int(samples), distinct.get((number, view), 0), created)
        for number, name, view, form, created, chains, samples in rows
    ]


def chain_rows(connection: Connection, collection_id: int) -> Sequence[Row[Any]]:
    query = select(chain).filter_by(collection_id=collection_id).order_by(chain.c.id)
    return connection.execute(query).all()


def provenance(connection: Connection, name: str) -> list[Provenance]:
    chains = chain_rows(connection, collection_row(connection, name).id)
    places = {row.id: (place, row.format) for place, row in enumerate(chains, 1)}
    query = select(chain_import).where(chain_import.c.chain_id == func.any(list(places)))
    found = []
    for _, chain_id, file, *details in connection.execute(query.order_by(chain_import.c.id)):
        place, format = places[chain_id]
        found.append(Provenance(place, file, format, *details))
    return found


def rename_collection(connection: Connection, name: str, new_name: str) -> None:
    row, new_name = collection_row(connection, name), valid_name(new_name)
    if new_name != row.name and _row_or_none(connection, new_name) is not None:
        raise ConflictError(f"there is a collection {excerpt(new_name)} already")
    connection.execute(update(collection).filter_by(id=row.id).values(name=new_name))


def delete_collection(connection: Connection, name: str) -> None:
    """Its topologies stay until `db gc`, but no search finds those that nothing else has."""
    number = collection_row(connection, name).id
    _delete_chains(connection, [row.id for row in chain_rows(connection, number)])
    connection.execute(delete(collection).filter_by(id=number))
    membership.remove_collection(connection, number)


def _named_chain(connection: Connection, name: str, wanted: int | str) -> tuple[int, Row[Any]]:
    """A chain and its number, by that number, by its name, or by a file that it came from."""
    chains = dict(enumerate(chain_rows(connection, collection_row(connection, name).id), 1))
    text, files = str(wanted), provenance(connection, name)
    by_number = {place for place in chains if str(place) == text}
    by_name = {place for place, row in chains.items() if row.name == text}
    by_name |= {each.chain for each in files if each.file == os.path.abspath(text)}
    by_file_name = {each.chain for each in files if os.path.basename(each.file) == text}
    places = sorted(by_number or by_name or by_file_name)
    listed = f"`phylodb collections show {shlex.quote(name)}` lists them"
    if not places:
        raise NotFoundError(f"{excerpt(name)} has no chain {excerpt(text)}; {listed}")
    if len(places) > 1:
        raise UsageError(f"several chains are called {excerpt(text)}; give a number: {listed}")
    return places[0], chains[places[0]]


def remove_chain(
    connection: Connection, name: str, wanted: int | str, dry_run: bool
) -> RemovedChain:
    place, row = _named_chain(connection, name, wanted)
    if len(chain_rows(connection, row.collection_id)) == 1:
        raise ConflictError(
            f"{row.name} is the only chain of {excerpt(name)}; "
            "`phylodb collections delete` deletes the collection with it"
        )
    if not dry_run:
        _delete_chains(connection, [row.id])
        membership.rebuild_membership(connection)
    return RemovedChain(collection_row(connection, name).name, place, row.name, row.samples)


def _delete_chains(connection: Connection, chain_ids: list[int]) -> None:
    for table in (sample_block, tally_block):
        connection.execute(delete(table).where(table.c.chain_id == func.any(chain_ids)))
    connection.execute(delete(chain).where(chain.c.id == func.any(chain_ids)))


def _row_or_none(connection: Connection, name: str) -> Row[Any] | None:
    if not _can_be_stored(name):
        return None
    return connection.execute(select(collection).filter_by(name=taxon_name(name))).one_or_none()


def _can_be_stored(name: str) -> bool:
    encodable = name.encode(errors="replace").decode() == name
    return len(name) <= _LONGEST_NAME and "\0" not in name and encodable
