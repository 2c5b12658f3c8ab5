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
    FromClause,
    Index,
    Integer,
    PrimaryKeyConstraint,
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

from phylodb.identifiers import FIRST_PREFIX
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


def _prefix() -> Column[str]:
    """Ordered by bytes, so that accessions have one order on every server."""
    return Column("prefix", Text(collation="C"), nullable=False, server_default=FIRST_PREFIX)


entry_version = Table(
    "entry_version",
    metadata,
    Column("number", Integer),
    Column("version", Integer),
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
    # These three are derived from the others.
    Column("rooted_id", BigInteger, nullable=False),
    Column("semidirected_id", BigInteger, nullable=False),
    Column("words", Text, nullable=False),
    _prefix(),
    PrimaryKeyConstraint("prefix", "number", "version"),
    Index("entry_by_rooted", "rooted_id"),
    Index("entry_by_semidirected", "semidirected_id"),
    Index("entry_by_words", text("to_tsvector('english', words)"), postgresql_using="gin"),
)

entry_retraction = Table(
    "entry_retraction",
    metadata,
    Column("number", Integer),
    *_signature(),
    _prefix(),
    PrimaryKeyConstraint("prefix", "number"),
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

# The last row holds.
identity_change = Table(
    "identity_change",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("name", Text),
    Column("prefix", Text, nullable=False),
    Column("url", Text),
    Column("publisher", Text),
    *_signature(),
)

# The home of each prefix that came by a merge. The last row for a prefix holds.
merged_series = Table(
    "merged_series",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("prefix", Text, nullable=False),
    Column("issued_as", Text, nullable=False),
    Column("name", Text),
    Column("url", Text),
    Column("publisher", Text),
    # The number of the home's own identity_change, or 0.
    Column("revision", Integer, nullable=False),
    *_signature(),
)

# How many rows each table above was given. Nothing else would show that a retraction was deleted.
archive_count = Table(
    "archive_count",
    metadata,
    Column("name", Text, primary_key=True),
    Column("added", BigInteger, nullable=False),
)

ARCHIVE_TABLES = (entry_version, entry_retraction, synonym_change, identity_change, merged_series)
ENTRY_TOPOLOGY = {
    "rooted": entry_version.c.rooted_id,
    "semidirected": entry_version.c.semidirected_id,
}
OWN_TOPOLOGY = case(ENTRY_TOPOLOGY, value=entry_version.c.view)


def same_entry(other: FromClause) -> ColumnElement[bool]:
    """Joins a table's rows to the versions of their entry."""
    return and_(other.c.prefix == entry_version.c.prefix, other.c.number == entry_version.c.number)


_later = entry_version.alias("later")
IS_LATEST: ColumnElement[bool] = ~exists().where(
    same_entry(_later), _later.c.version > entry_version.c.version
)
_tombstone = entry_retraction.alias("tombstone")
IS_LIVE = and_(IS_LATEST, ~exists().where(same_entry(_tombstone)))


def live_topology_ids(view: View) -> Select[Any]:
    """The topologies of the latest versions of the entries that are not retracted."""
    return select(ENTRY_TOPOLOGY[view]).where(IS_LIVE).distinct()
