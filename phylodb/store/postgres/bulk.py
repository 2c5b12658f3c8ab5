"""Rows in and out in PostgreSQL's binary form, where SQLAlchemy's text form would be too slow."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from typing import Any, cast

import psycopg
from psycopg import sql
from sqlalchemy import Connection, Table

_TYPES = {
    "BIGINT": "int8",
    "BLOB": "bytea",
    "CHAR(32)": "bytea",
    "DOUBLE": "float8",
    "INTEGER": "int4",
    "JSON": "text",
    "SMALLINT": "int2",
    "TEXT": "text",
}
_cursor_numbers = count()


def copy_rows(connection: Connection, table: Table, rows: Iterable[Sequence[Any]]) -> None:
    """Each row has every column, in order. A key is given as 16 bytes, and JSON as its text."""
    names = sql.SQL(",").join(sql.Identifier(column.name) for column in table.columns)
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT BINARY)")
    with (
        _driver(connection).cursor() as cursor,
        cursor.copy(statement.format(sql.Identifier(table.name), names)) as copy,
    ):
        copy.set_types([_TYPES[str(column.type)] for column in table.columns])
        for row in rows:
            copy.write_row(row)


def fetch(connection: Connection, query: str, *values: object) -> list[tuple[Any, ...]]:
    return _driver(connection).execute(query, values, binary=True, prepare=False).fetchall()


def probe(connection: Connection, query: str, *values: object) -> list[tuple[Any, ...]]:
    """As `fetch`, for look-ups that one plan suits whatever their values. It is made only once."""
    return _driver(connection).execute(query, values, binary=True).fetchall()


def stream(
    connection: Connection, query: str, *values: object, rows: int = 2_000
) -> Iterator[list[tuple[Any, ...]]]:
    """A large result, some rows at a time. The connection stays free for other statements."""
    cursor = _driver(connection).cursor(f"stream_{next(_cursor_numbers)}", binary=True)
    try:
        cursor.execute(query, values)
        while chunk := cursor.fetchmany(rows):
            yield chunk
    finally:
        # If the server has gone, so has the cursor.
        with suppress(psycopg.OperationalError):
            cursor.close()


def array(items: Iterable[object]) -> str:
    """An array literal of numbers or hexadecimal keys, made far faster than psycopg would."""
    return "{" + ",".join(map(str, items)) + "}"


def _driver(connection: Connection) -> psycopg.Connection[tuple[Any, ...]]:
    return cast(psycopg.Connection[tuple[Any, ...]], connection.connection.driver_connection)
