"""Whether a database may have changed, at the cost of one short query."""

from sqlalchemy import Connection

from phylodb.store.postgres import bulk

# A standby's snapshot does not list the transactions under way, so there the state always differs.
_STATE = """
    SELECT concat(pg_current_snapshot(), ' ',
        CASE WHEN pg_is_in_recovery() THEN clock_timestamp() ELSE pg_postmaster_start_time() END)
"""


def visible_state(connection: Connection) -> str:
    """While it is the same, so is all the data. A write anywhere on the server changes it."""
    return str(bulk.probe(connection, _STATE)[0][0])
