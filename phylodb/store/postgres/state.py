"""Whether a database may have changed, at the cost of one short query."""

from sqlalchemy import Connection

from phylodb.store.postgres import bulk


def visible_state(connection: Connection) -> str:
    """While it is the same, so is all the data. A write anywhere on the server changes it."""
    query = "SELECT concat(pg_current_snapshot(), ' ', pg_postmaster_start_time())"
    return str(bulk.probe(connection, query)[0][0])
