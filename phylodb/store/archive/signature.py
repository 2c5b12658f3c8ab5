"""Who made a change, when and why, sealed with a checksum of the row."""

import getpass
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, func, select
from sqlalchemy.dialects.postgresql import insert

from phylodb.errors import UsageError
from phylodb.identifiers import FIRST_PREFIX
from phylodb.store.archive.description import required
from phylodb.store.tables.archive import archive_count

DERIVED_COLUMNS = ("rooted_id", "semidirected_id", "words")

Row = dict[str, Any]


@dataclass(frozen=True)
class Signature:
    curator: str
    reason: str

    @classmethod
    def of(cls, curator: str | None, reason: str) -> "Signature":
        """The curator is PHYLODB_CURATOR unless given, and failing that the login name."""
        name = curator or os.environ.get("PHYLODB_CURATOR") or _login_name()
        return cls(required("a curator's name", name), required("a reason", reason))

    def on(self, connection: Connection, *rows: Row) -> list[Row]:
        """The rows, signed. The time is the server's, so that all curators share one clock."""
        time = connection.scalar(select(func.clock_timestamp()))
        signed = [
            row | {"curator": self.curator, "time": time, "reason": self.reason} for row in rows
        ]
        return [row | {"checksum": checksum_of(row)} for row in signed]


def checksum_of(row: Mapping[str, Any]) -> str:
    content = {name: value for name, value in portable(row).items() if name != "checksum"}
    return sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def portable(row: Mapping[str, Any]) -> Row:
    """A row as JSON values, without what can be derived from it."""
    time: datetime = row["time"]
    kept = {str(name): value for name, value in row.items() if name not in DERIVED_COLUMNS}
    # Rows from before there were prefixes keep their checksums.
    if kept.get("prefix") == FIRST_PREFIX:
        del kept["prefix"]
    return kept | {"time": time.astimezone(UTC).isoformat(timespec="microseconds")}


def next_number(connection: Connection, table: Table, *among: ColumnElement[bool]) -> int:
    """Safe only under the writers' lock."""
    return int(connection.scalar(select(func.max(table.c.number)).where(*among)) or 0) + 1


def append(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    """The one way in which signed rows enter the archive's tables."""
    if rows:
        connection.execute(table.insert(), rows)
        first = insert(archive_count).values(name=table.name, added=len(rows))
        more = {"added": archive_count.c.added + len(rows)}
        connection.execute(first.on_conflict_do_update(index_elements=["name"], set_=more))


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise UsageError("there is no login name; pass --curator or set PHYLODB_CURATOR") from None
