"""The way to a PostgreSQL server, embedded or not, and its failures as one-line errors."""

import logging
import os
import re
import time
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote

import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, Connection, create_engine, event, exc

from phylodb.errors import DatabaseError, UsageError
from phylodb.store.postgres import session
from phylodb.store.postgres.location import OLDEST_SERVER, URL_FORM, Location, locate

if TYPE_CHECKING:
    from phylodb.store.postgres.embedded import Lease

# Where nobody has set logging up, psycopg would print its own account of a lost connection.
logging.getLogger("psycopg").addHandler(logging.NullHandler())

_CONNECT_SECONDS = 10
_RECOVERY_SECONDS = 600
_UNANSWERED_SECONDS = 10

# A standby's snapshot does not list the transactions under way, so there the state always differs.
_STATE = """
    SELECT concat(pg_current_snapshot(), ' ',
        CASE WHEN pg_is_in_recovery() THEN clock_timestamp() ELSE pg_postmaster_start_time() END)
"""

_DAMAGED_FILE = (
    "a damaged file cannot be repaired in place: try `phylodb db dump`, which may not need it, "
    "and `phylodb --db NEW db restore` that dump or else an earlier one"
)
# By SQLSTATE, or by its class.
_ADVICE = {
    "25006": "this connection can only read; to write, connect as a role that may",
    "42501": "this role may not do that; connect as the database's owner",
    "53100": "free some disk space and try again",
    "53": "the server is short of resources; try again later",
    "XX": "the stored data may be damaged; run `phylodb db verify`, or restore a dump",
    **dict.fromkeys(("XX001", "XX002", "58P01"), _DAMAGED_FILE),
}


class Server:
    """`location` is a folder, a postgresql:// URL, or None for PHYLODB_DB or the default folder."""

    def __init__(self, location: Location = None) -> None:
        place = locate(location)
        self._lease: Lease | None = None
        self._closed = False
        if isinstance(place, str):
            parameters = _parameters(place)
            self.location = _without_secrets(parameters)
        else:
            from phylodb.store.postgres import embedded, supervisor

            self.location = str(place)
            self._lease = embedded.Lease(place)
            self._release = weakref.finalize(self, self._lease.release)
            try:
                host = self._lease.socket_folder()
            except BaseException:
                self._release()
                raise
            parameters = {"host": host, "port": "5432", "user": supervisor.ROLE}
            parameters["dbname"] = supervisor.DATABASE
        url = URL.create(
            "postgresql+psycopg",
            username=parameters.pop("user", None),
            password=parameters.pop("password", None),
            database=parameters.pop("dbname", None),
            query=parameters,
        )
        self.engine = create_engine(
            url,
            # `transaction` sends its own BEGIN.
            isolation_level="AUTOCOMMIT",
            pool_size=12,
            max_overflow=38,
            hide_parameters=True,
            use_native_hstore=False,
        )
        event.listen(self.engine, "do_connect", self._connect)

    @property
    def embedded(self) -> bool:
        return self._lease is not None

    @property
    def programs(self) -> str | None:
        return self._lease.programs() if self._lease else None

    def close(self) -> None:
        self._closed = True
        self.engine.dispose()
        if self._lease:
            self._release()

    @contextmanager
    def transaction(
        self, isolation: str = "READ COMMITTED", settings: Mapping[str, str] | None = None
    ) -> Iterator[Connection]:
        with (
            self.translated_errors(),
            self._begun(isolation, settings or {}) as connection,
            connection.begin(),
        ):
            try:
                yield connection
            except BaseException as error:
                # Hanging up rolls back too. Ctrl-C may leave the protocol in the middle of a
                # message, and an abandoned stream may be collected after its server has stopped.
                if isinstance(error, GeneratorExit) or interruption_behind(error):
                    connection.invalidate()
                raise

    def _begun(self, isolation: str, settings: Mapping[str, str]) -> Connection:
        """One round trip tests the connection, begins, makes the settings and reads the state.

        The settings hold for this transaction alone, since a pooler would hand them on.
        """
        while True:
            connection = self.engine.connect()
            driver: Any = connection.connection.driver_connection
            info = connection.info
            script = [f"BEGIN ISOLATION LEVEL {isolation}"]
            script += (f"SET LOCAL {n} = {v}" for n, v in {**info["settings"], **settings}.items())
            try:
                cursor = driver.execute(";".join([*script, _STATE]), prepare=False)
                while cursor.nextset():
                    pass
                info["state"] = cursor.fetchone()[0]
            except BaseException as error:
                # One that has served before may have ended while it lay in the pool.
                was_stale = isinstance(error, psycopg.Error) and driver.closed and "state" in info
                connection.invalidate()
                connection.close()
                if not was_stale:
                    raise
            else:
                return connection

    def vacuum(self, tables: Iterable[str]) -> None:
        """Frees the room of deleted rows. An embedded server rarely runs long enough to do it."""
        with self.translated_errors(), self._begun("READ COMMITTED", {}) as connection:
            # VACUUM must run outside a transaction, where our search path does not hold.
            connection.exec_driver_sql("COMMIT")
            schema = connection.info["settings"].get("search_path")
            names = ", ".join(f"{schema}.{table}" if schema else table for table in tables)
            connection.execution_options(no_parameters=True)
            connection.exec_driver_sql(f"VACUUM (ANALYZE, SKIP_LOCKED) {names}")

    @contextmanager
    def translated_errors(self) -> Iterator[None]:
        try:
            yield
        except (exc.DBAPIError, psycopg.Error) as error:
            # Cleaning up after Ctrl-C can fail in its turn, and is not the news.
            if interruption := interruption_behind(error):
                raise interruption from None
            cause = error.orig if isinstance(error, exc.DBAPIError) else error
            raise DatabaseError(self._explain(cause or error)) from error
        except exc.TimeoutError:
            raise DatabaseError("all connections to the database are busy; try again") from None

    def _explain(self, error: BaseException) -> str:
        state = getattr(error, "sqlstate", None) or ""
        cause = _first_line(error)
        if isinstance(error, psycopg.OperationalError) and state[:3] in ("", "080", "57P"):
            return (
                f"lost the connection to {self.location} ({cause}); a change is stored whole or "
                "not at all, so run the command again"
            )
        advice = _ADVICE.get(state) or _ADVICE.get(state[:2])
        return f"the database refused: {cause}" + (f"; {advice}" if advice else "")

    def _connect(
        self, _dialect: object, record: Any, _arguments: object, parameters: dict[str, Any]
    ) -> psycopg.Connection[Any]:
        if self._closed:
            raise UsageError("the database has been closed")
        parameters = {"application_name": "phylodb", **parameters, "client_encoding": "UTF8"}
        if self._lease:
            connection = self._connect_embedded(self._lease, parameters)
        else:
            connection = self._connect_remote(parameters)
        try:
            record.info["settings"] = session.adapt(
                connection, None if self._lease else self.location
            )
        except BaseException:
            connection.close()
            raise
        return connection

    def _connect_remote(self, parameters: dict[str, Any]) -> psycopg.Connection[Any]:
        if "PGCONNECT_TIMEOUT" not in os.environ:
            parameters.setdefault("connect_timeout", _CONNECT_SECONDS)
        try:
            connection = psycopg.connect(**parameters)
        except psycopg.Error as error:
            raise DatabaseError(self._unreachable(_first_line(error))) from None
        if fault := _unsuitable(connection.info):
            connection.close()
            raise DatabaseError(f"{self.location} {fault}")
        return connection

    def _connect_embedded(
        self, lease: "Lease", parameters: dict[str, Any]
    ) -> psycopg.Connection[Any]:
        """Waits out a crash and its recovery."""
        started = time.monotonic()
        while True:
            parameters["host"] = lease.socket_folder()
            try:
                return session.connect_privately(parameters)
            except psycopg.OperationalError as error:
                cause = _first_line(error)
                recovering = cause.startswith("the database system is")
                patience = _RECOVERY_SECONDS if recovering else _UNANSWERED_SECONDS
                if time.monotonic() - started > patience:
                    raise DatabaseError(
                        f"the database in {self.location} does not answer: {cause}"
                    ) from None
            time.sleep(0.05)

    def _unreachable(self, cause: str) -> str:
        if re.match("database .* does not exist", cause):
            advice = "create it with `createdb`, or correct the URL"
        elif re.search("password|authentication|role |pg_hba|permission denied for", cause):
            advice = "check the user and the password (in the URL, PGPASSWORD or ~/.pgpass)"
        else:
            advice = "check that the server is running, and the URL in --db or PHYLODB_DB"
        return f"cannot connect to {self.location}: {cause}; {advice}"


def visible_state(connection: Connection) -> str:
    """At the start of the transaction. While it is the same, so is all the data.

    A write anywhere on the server changes it.
    """
    return str(connection.info["state"])


def _parameters(url: str) -> dict[str, str]:
    """As libpq reads a URL, except that a password need not be percent-encoded."""
    address, *query = re.split(r"\?(?=[a-z_]+=)", url.removeprefix("postgresql://"), maxsplit=1)
    credentials, at, rest = address.rpartition("@")
    credentials = ":".join(quote(unquote(part), safe="") for part in credentials.split(":", 1))
    url = "?".join([f"postgresql://{credentials}{at}{rest}", *query])
    try:
        parameters = {name: str(value) for name, value in conninfo_to_dict(url).items()}
    except psycopg.Error:
        # libpq's message would repeat the URL, with its password.
        parameters = None
    if parameters is None or not re.fullmatch(r"[\d,]*", parameters.get("port", "")):
        raise UsageError(f"the database's URL cannot be read; {URL_FORM}")
    return parameters


def _without_secrets(parameters: dict[str, str]) -> str:
    user, host, port, name = (parameters.get(key) for key in ("user", "host", "port", "dbname"))
    host = f"[{host}]" if host and ":" in host else quote(host or "", safe=",")
    address = (f"{user}@" if user else "") + host + (f":{port}" if port else "")
    return f"postgresql://{address}/{name or ''}"


def _unsuitable(server: psycopg.ConnectionInfo) -> str | None:
    major = server.server_version // 10_000
    if major < OLDEST_SERVER:
        return f"runs PostgreSQL {major}; phylodb needs {OLDEST_SERVER} or later"
    encoding = server.parameter_status("server_encoding")
    if encoding != "UTF8":
        return f"has the encoding {encoding}; create it with `createdb -E UTF8 -T template0`"
    return None


def _first_line(error: BaseException) -> str:
    line = (str(error).strip() or type(error).__name__).splitlines()[0]
    return re.sub(r"^.*(failed|FATAL|PANIC|fe_sendauth): +", "", line)


def interruption_behind(error: BaseException | None) -> BaseException | None:
    """The Ctrl-C, or the exit on a signal, that `error` is or follows from."""
    while error is not None and not isinstance(error, KeyboardInterrupt | SystemExit):
        error = error.__context__
    return error
