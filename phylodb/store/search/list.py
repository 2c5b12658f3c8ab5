"""Stored topologies by their class, size and taxa."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import BigInteger, Connection, Row, Subquery, cast, func, literal, select

from phylodb.errors import UsageError
from phylodb.network.classes import Classification
from phylodb.network.graph import View
from phylodb.results import AboutTopology, Result
from phylodb.store.archive.entries import accessions_by_topology
from phylodb.store.postgres import bulk
from phylodb.store.search.filters import Filter
from phylodb.store.tables.archive import live_topology_ids
from phylodb.store.tables.schema import chain, tally, taxon_set, topology
from phylodb.store.tables.tallies import CollectionCount, occurrences_of
from phylodb.store.tables.topologies import load_topologies

_MOST_ROWS = 2**62


@dataclass(frozen=True)
class StoredTopology(AboutTopology):
    """`accessions` are the archive's entries that have this topology now."""

    view: View
    taxa: tuple[str, ...]
    hybrids: int
    level: int
    classes: tuple[str, ...]
    occurrences: list[CollectionCount]
    accessions: list[str]


@dataclass(frozen=True)
class ListResult(Result, table="topologies"):
    """`topologies` is the page that was asked for, of `total`: most samples first, ties by key."""

    view: View
    total: int
    topologies: list[StoredTopology]


def listing(
    connection: Connection,
    collection: Row[Any] | None,
    view: View,
    wanted: Filter,
    limit: int | None,
    offset: int,
) -> ListResult:
    if not (0 <= offset < _MOST_ROWS and 0 <= (limit or 0) < _MOST_ROWS):
        raise UsageError("--limit and --offset must be 0 or more")
    used, columns = _used(collection, view), topology.c
    query = select(columns.id).join(used, used.c.id == columns.id)
    query = query.where(*wanted.tests(columns.hybrids, columns.level, columns.classes))
    if wanted.taxa:
        sets = connection.execute(select(taxon_set.c.id, taxon_set.c.taxa))
        with_taxa = [number for number, taxa in sets if wanted.taxa.issubset(taxa)]
        query = query.where(columns.taxon_set_id == func.any(with_taxa))
    page = query.add_columns(func.count().over()).order_by(used.c.samples.desc(), columns.key)
    rows = connection.execute(page.limit(limit).offset(offset)).all()
    total = rows[0][1] if rows else connection.scalar(select(func.count(query.subquery().c.id)))
    return ListResult(
        view, total or 0, stored_topologies(connection, view, [row[0] for row in rows])
    )


def view_for(classes: Iterable[str]) -> View:
    """Rooted, unless a class exists only in the other view."""
    unrooted = any(name.lower().startswith(("weakly", "strongly")) for name in classes)
    return "semidirected" if unrooted else "rooted"


def stored_topologies(connection: Connection, view: View, ids: list[int]) -> list[StoredTopology]:
    query = "SELECT id, hybrids, level, classes FROM topology WHERE id = ANY(%s::bigint[])"
    classify = {
        row[0]: Classification(*row[1:]) for row in bulk.fetch(connection, query, bulk.array(ids))
    }
    topologies, occurrences = load_topologies(connection, ids), occurrences_of(connection, ids)
    accessions = accessions_by_topology(connection, view, ids)
    return [
        StoredTopology(
            topologies[number],
            view,
            topologies[number].taxa,
            classify[number].hybrids,
            classify[number].level,
            classify[number].classes,
            occurrences[number],
            accessions.get(number, []),
        )
        for number in ids
    ]


def _used(collection: Row[Any] | None, view: View) -> Subquery:
    """The topologies of one collection, or of all and of the archive, with their samples."""
    counts = select(tally.c.topology_id.label("id"), tally.c.samples).filter_by(view=view)
    if collection:
        chains = select(chain.c.id).filter_by(collection_id=collection.id)
        rows = counts.where(tally.c.chain_id.in_(chains)).subquery()
    else:
        entries = live_topology_ids(view).add_columns(cast(literal(0), BigInteger))
        rows = counts.union_all(entries).subquery()
    samples = func.sum(rows.c.samples).label("samples")
    return select(rows.c.id, samples).group_by(rows.c.id).subquery()
