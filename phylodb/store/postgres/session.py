"""What a connection must set, or ignore, so that every server and environment behave alike."""

import os
from typing import Any, NamedTuple

import psycopg
from psycopg import sql

from phylodb.errors import DatabaseError, some_of, warn

_DEFAULT_SEARCH_PATH = '"$user", public'
# For options that libpq has no default of, and whose empty value it refuses.
_NEUTRAL = {
    "connect_timeout": "0",
    "sslcertmode": "allow",
    "min_protocol_version": "3.0",
    "max_protocol_version": "3.0",
}

_CIRCUMSTANCES = """
    SELECT pg_backend_pid(), current_setting('extra_float_digits')::int,
        current_setting('search_path'), current_schemas(false)::text[],
        array(
            SELECT nspname::text FROM pg_namespace
            WHERE nspname = 'public' AND has_schema_privilege(oid, 'CREATE')
        ),
        array(
            SELECT nspname::text FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
            WHERE relname IN ('alembic_version', 'chain_import') GROUP BY 1 HAVING count(*) = 2
        )
"""


class _Circumstances(NamedTuple):
    backend: int
    extra_float_digits: int
    search_path: str
    visible_schemas: list[str]
    writable_public: list[str]
    repositories: list[str]


def connect_privately(parameters: dict[str, Any]) -> psycopg.Connection[Any]:
    """To an embedded server. The PG* variables and the service file are meant for others."""
    neutral = {"sslmode": "disable", "gssencmode": "disable"}
    for option in psycopg.pq.Conninfo.get_defaults():
        name = option.keyword.decode()
        if option.val != option.compiled and name != "service":
            neutral.setdefault(name, _NEUTRAL.get(name, (option.compiled or b"").decode()))
    chosen: dict[str, Any] = neutral | parameters
    try:
        return psycopg.connect(**chosen)
    except psycopg.OperationalError as error:
        if "PGSERVICE" not in os.environ or "service" not in str(error):
            raise
    # No parameter overrides a service that is not defined, and no other thread could use it.
    service = os.environ.pop("PGSERVICE", "")
    try:
        return connect_privately(parameters)
    finally:
        os.environ["PGSERVICE"] = service


def adapt(connection: psycopg.Connection[Any], location: str | None) -> dict[str, str]:
    """What each transaction must set, as SQL; usually nothing. `location` is None if embedded."""
    settings = {}
    if not (connection.info.parameter_status("DateStyle") or "").startswith("ISO"):
        settings["DateStyle"] = "ISO"
    if location is None:
        return settings
    found = _Circumstances(*connection.execute(_CIRCUMSTANCES, prepare=False).fetchall()[0])
    connection.rollback()
    # A pooler makes up the number, and may give each transaction to another server process.
    if found.backend != connection.info.backend_pid:
        connection.prepare_threshold = None
    if found.extra_float_digits < 1:
        settings["extra_float_digits"] = "1"
    schema = _schema(found, location)
    if schema and [schema] != found.visible_schemas[:1]:
        _require_usage(connection, schema, location)
        settings["search_path"] = sql.Identifier(schema).as_string(connection)
    return settings


def _schema(found: _Circumstances, location: str) -> str | None:
    """All roles share one repository, unless a search path that somebody chose says otherwise."""
    visible = [schema for schema in found.visible_schemas if schema in found.repositories]
    if found.search_path != _DEFAULT_SEARCH_PATH:
        return visible[0] if visible else None
    if len(found.repositories) > 1:
        several = (
            f"{location} has a repository in each of the schemas {some_of(found.repositories)}"
        )
        advice = "choose one by ending the URL with ?options=-csearch_path%3DSCHEMA"
        if not visible:
            raise DatabaseError(f"{several}; {advice}")
        warn(f"{several}, and {visible[0]!r} is used; {advice}")
    return next(iter(visible + found.repositories + found.writable_public), None)


def _require_usage(connection: psycopg.Connection[Any], schema: str, location: str) -> None:
    """PostgreSQL would leave such a schema out of the search path in silence."""
    ((allowed,),) = connection.execute("SELECT has_schema_privilege(%s, 'USAGE')", (schema,))
    connection.rollback()
    if not allowed:
        raise DatabaseError(
            f"the repository of {location} is in the schema {schema!r}, which this role may not "
            "use; its owner can GRANT USAGE on the schema, and rights on its tables"
        )
