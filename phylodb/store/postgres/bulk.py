"""Rows in and out in PostgreSQL's binary form, where SQLAlchemy's text form would be too slow."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from struct import Struct
from typing import Any, cast

import numpy as np
import psycopg
from numpy.typing import ArrayLike, NDArray
from psycopg import sql
from sqlalchemy import Connection, Table

_TYPES = {
    "ARRAY": "bytea",
    "BIGINT": "int8",
    "BLOB": "bytea",
    "INTEGER": "int4",
    "SMALLINT": "int2",
    "TEXT": "text",
}
_COPY_START, _COPY_END = b"PGCOPY\n\xff\r\n" + bytes(9), b"\xff\xff"
# Dimensions, whether any is NULL, the type of the elements, their number, and the first index.
_ARRAY_START = Struct(">5i")
_ELEMENT_TYPES = {"i4": 23, "i8": 20, "f8": 701}
_ELEMENTS = {kind: np.dtype([("size", ">i4"), ("value", f">{kind}")]) for kind in _ELEMENT_TYPES}
_cursor_numbers = count()


def copy_rows(connection: Connection, table: Table, rows: Iterable[Sequence[Any]]) -> None:
    """Each row has every column, in order. An array is given as `packed_array` makes it."""
    with _driver(connection).cursor() as cursor, cursor.copy(_copy_into(table)) as copy:
        copy.set_types([_TYPES[str(column.type)] for column in table.columns])
        for row in rows:
            copy.write_row(row)


def copy_packed(connection: Connection, table: Table, rows: bytes) -> None:
    """The rows are in the form of binary COPY already."""
    with _driver(connection).cursor() as cursor, cursor.copy(_copy_into(table)) as copy:
        copy.write(_COPY_START + rows + _COPY_END)


def _copy_into(table: Table) -> sql.Composed:
    names = sql.SQL(",").join(sql.Identifier(column.name) for column in table.columns)
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT BINARY)")
    return statement.format(sql.Identifier(table.name), names)


def packed_array(values: ArrayLike, kind: str) -> bytes:
    """As `array_send` gives it. The `kind` of number is numpy's name for it, such as "i8"."""
    numbers = np.asarray(values, kind)
    elements = np.empty(len(numbers), _ELEMENTS[kind])
    elements["size"], elements["value"] = numbers.itemsize, numbers
    return _ARRAY_START.pack(1, 0, _ELEMENT_TYPES[kind], len(numbers), 1) + elements.tobytes()


def unpacked_array(data: bytes, kind: str) -> NDArray[Any]:
    """A ValueError unless the array has one dimension and no NULL."""
    if len(data) < _ARRAY_START.size or _ARRAY_START.unpack_from(data)[:2] != (1, 0):
        raise ValueError("not a plain array")
    return np.frombuffer(data, _ELEMENTS[kind], offset=_ARRAY_START.size)["value"].astype(kind)


def fetch(connection: Connection, query: str, *values: object) -> list[tuple[Any, ...]]:
    return _driver(connection).execute(query, values, binary=True, prepare=False).fetchall()


def probe(connection: Connection, query: str, *values: object) -> list[tuple[Any, ...]]:
    """As `fetch`, for look-ups that one plan suits whatever their values. It is made only once."""
    return _driver(connection).execute(query, values, binary=True, prepare=True).fetchall()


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
