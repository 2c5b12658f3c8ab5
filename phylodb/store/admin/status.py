"""`db status`: where a database is, and how much it holds."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sqlalchemy import Connection

from phylodb.results import Result
from phylodb.store.postgres import bulk
from phylodb.store.postgres.migrate import REVISIONS, current_revision, require_known
from phylodb.store.postgres.transactions import Transactions

_CONTENTS = """
    SELECT (SELECT count(*) FROM collection), (SELECT coalesce(sum(samples), 0)::bigint FROM chain),
        (SELECT count(DISTINCT (prefix, number)) FROM entry_version)
"""
_SERVER = """
    SELECT split_part(current_setting('server_version'), ' ', 1),
        pg_database_size(current_database())
"""


@dataclass(frozen=True)
class DatabaseStatus(Result):
    """`revision` is None before set-up. The counts are None unless it is `latest_revision`.

    `topologies` counts both views, and `entries` the retracted ones too. `programs` is the folder
    of an embedded server's programs.
    """

    location: str
    embedded: bool
    postgresql: str
    bytes: int
    revision: str | None
    latest_revision: str
    collections: int | None = None
    samples: int | None = None
    entries: int | None = None
    topologies: int | None = None
    programs: str | None = None


class Contents(NamedTuple):
    collections: int
    samples: int
    entries: int


def status(database: Transactions) -> DatabaseStatus:
    server = database.server
    with database.reading() as connection:
        revision = current_revision(connection)
        require_known(revision)
        ((version, size),) = bulk.fetch(connection, _SERVER)
        counts: dict[str, Any] = {}
        if revision == REVISIONS[-1]:
            counts = count_contents(connection)._asdict()
            counts["topologies"] = count_topologies(connection)
    status = DatabaseStatus(
        server.location, server.embedded, version, size, revision, REVISIONS[-1]
    )
    return replace(status, programs=server.programs, **counts)


def count_contents(connection: Connection) -> Contents:
    return Contents(*bulk.fetch(connection, _CONTENTS)[0])


def count_topologies(connection: Connection) -> int:
    return int(bulk.fetch(connection, "SELECT count(*) FROM topology")[0][0])
