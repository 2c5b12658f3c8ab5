"""The archive's tables, and the selections from them that the rest of the store needs.

Rows are only ever added. Nothing here uses a sequence: writers take turns, so the next number is
the highest plus one, and a failed deposit leaves no gap among the accessions.
"""

from datetime import datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    DateTime,
    Index,
    Integer,
    Select,
    Table,
    Text,
    and_,
    case,
    exists,
    select,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSON

from phylodb.network.graph import View
from phylodb.store.tables.schema import metadata


def _signature() -> list[Column[str] | Column[datetime]]:
    """Who, when and why, and a checksum of the row by which `db verify` finds damage."""
    return [
        Column("curator", Text, nullable=False),
        Column("time", DateTime(timezone=True), nullable=False),
        Column("reason", Text, nullable=False),
        Column("checksum", Text, nullable=False),
    ]


entry_version = Table(
    "entry_version",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("deposited", Text, nullable=False),
    # The same network with synonyms applied, in our own extended Newick.
    Column("newick", Text, nullable=False),
    Column("view", Text, nullable=False),
    Column("form", Text, nullable=False),
    Column("title", Text, nullable=False),
    Column("authors", ARRAY(Text), nullable=False),
    Column("year", Integer),
    Column("doi", Text),
    Column("method", Text),
    Column("licence", Text),
    Column("tags", ARRAY(Text), nullable=False),
    Column("notes", Text),
    Column("metadata", JSON, nullable=False),
    Column("provenance", JSON, nullable=False),
    *_signature(),
    # The last three are derived from the others.
    Column("rooted_id", BigInteger, nullable=False),
    Column("semidirected_id", BigInteger, nullable=False),
    Column("words", Text, nullable=False),
    Index("entry_by_rooted", "rooted_id"),
    Index("entry_by_semidirected", "semidirected_id"),
    Index("entry_by_words", text("to_tsvector('english', words)"), postgresql_using="gin"),
)

entry_retraction = Table(
    "entry_retraction",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    *_signature(),
)

synonym_change = Table(
    "synonym_change",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("name", Text, nullable=False),
    # The last row for a name holds; it has no taxon if the synonym was removed.
    Column("taxon", Text),
    *_signature(),
)

ARCHIVE_TABLES = (entry_version, entry_retraction, synonym_change)
ENTRY_TOPOLOGY = {
    "rooted": entry_version.c.rooted_id,
    "semidirected": entry_version.c.semidirected_id,
}
OWN_TOPOLOGY = case(ENTRY_TOPOLOGY, value=entry_version.c.view)

_later = entry_version.alias("later")
IS_LATEST: ColumnElement[bool] = ~exists().where(
    _later.c.number == entry_version.c.number, _later.c.version > entry_version.c.version
)
_tombstone = entry_retraction.alias("tombstone")
IS_LIVE = and_(IS_LATEST, ~exists().where(_tombstone.c.number == entry_version.c.number))


def live_topology_ids(view: View) -> Select[Any]:
    """The topologies of the latest versions of the entries that are not retracted."""
    return select(ENTRY_TOPOLOGY[view]).where(IS_LIVE).distinct()
