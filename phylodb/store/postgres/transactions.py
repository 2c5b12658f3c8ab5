"""A connection to the repository: its schema, and the two kinds of transaction."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from typing import Self

from psycopg.errors import QueryCanceled
from sqlalchemy import Connection, func, select
from sqlalchemy.exc import DBAPIError

from phylodb.errors import LimitError, warn
from phylodb.store.postgres import migrate as migrations
from phylodb.store.postgres.location import Location
from phylodb.store.postgres.server import Server

# "phylodb" in ASCII. Advisory locks belong to one database, so others on the server are free.
_WRITERS_LOCK = 0x7068796C6F6462
_SILENT_WAIT_SECONDS = 3


class Transactions:
    """Without `migrate`, the schema is neither made nor checked."""

    def __init__(self, location: Location = None, migrate: bool = True) -> None:
        self.server = Server(location)
        # A site sets this, so that no visitor's query runs for ever.
        self.statement_seconds: float | None = None
        try:
            if migrate:
                self._require_schema()
        except BaseException:
            self.close()
            raise

    @property
    def location(self) -> str:
        """The folder, or the URL without its password."""
        return self.server.location

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One read-only snapshot, which no writer delays."""
        seconds = self.statement_seconds
        settings = {} if seconds is None else {"statement_timeout": str(ceil(seconds * 1000))}
        with self.server.transaction("REPEATABLE READ, READ ONLY", settings) as connection:
            try:
                yield connection
            except (DBAPIError, QueryCanceled) as error:
                if seconds is None or not isinstance(getattr(error, "orig", error), QueryCanceled):
                    raise
                raise LimitError(f"the query took longer than {seconds:g} seconds") from None

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing. Writers take turns, so they cannot deadlock or store a topology twice."""
        # Whatever the server's default, a writer must see what the one before it committed.
        with self.server.transaction("READ COMMITTED") as connection:
            _take_turn(connection)
            yield connection

    def close(self) -> None:
        """An embedded server stops when its last user has closed."""
        self.server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.location}>"

    def _require_schema(self) -> None:
        with self.reading() as connection:
            revision = migrations.current_revision(connection)
        if revision is None:
            with self.writing() as connection:
                migrations.migrate(connection)
        elif revision != migrations.REVISIONS[-1]:
            self._meet_other_schema(revision)

    def _meet_other_schema(self, revision: str) -> None:
        migrations.require_current(revision)


def _take_turn(connection: Connection) -> None:
    deadline = time.monotonic() + _SILENT_WAIT_SECONDS
    while not connection.scalar(select(func.pg_try_advisory_xact_lock(_WRITERS_LOCK))):
        if time.monotonic() > deadline:
            warn("waiting for another command to finish writing")
            connection.execute(select(func.pg_advisory_xact_lock(_WRITERS_LOCK)))
            return
        time.sleep(0.02)
