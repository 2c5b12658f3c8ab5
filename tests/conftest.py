"""Fixtures for all tests. Databases are real: see docs/servers.md for choosing the server."""

import io
import json
import os
import shutil
import sys
import uuid
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

pytest_plugins = ["tests.skips"]


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_settings(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PHYLODB_DB", str(tmp_path_factory.mktemp("default") / "db"))
        # It would wrap the tables, and readline sets it for every process that pytest starts.
        patch.delenv("COLUMNS", raising=False)
        yield


@pytest.fixture(scope="session")
def real():
    """The output of real programs, which is other people's work and not part of the project."""
    folder = ROOT.parent / "shared" / "real"
    if not folder.is_dir():
        pytest.skip(f"needs the real programs' output in {folder}")
    return folder


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs Chromium on PATH")
    return path


class Databases:
    """Makes and drops databases on the one server of the run."""

    def __init__(self, server):
        self._engine = server.engine
        self._template = None

    def execute(self, statement):
        with self._engine.connect() as connection:
            connection.exec_driver_sql(statement)

    def url(self, name):
        return self._engine.url.set(drivername="postgresql", database=name).render_as_string(False)

    def create(self, migrated):
        """Copying a migrated template is several times faster than migrating."""
        name = f"phylodb_test_{uuid.uuid4().hex}"
        template = self._migrated_template() if migrated else "template0"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
        return name

    def _migrated_template(self):
        from phylodb.store.database import connect

        if self._template is None:
            name = self.create(migrated=False)
            with connect(self.url(name)) as database:
                database.collections()
            self._template = name
        return self._template

    def drop(self, name):
        self.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")

    def close(self):
        if self._template:
            self.drop(self._template)


@pytest.fixture(scope="session")
def databases(tmp_path_factory):
    from phylodb.store.postgres.server import Server

    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    server = Server(os.environ.get("PHYLODB_TEST_URL") or shared / "server")
    maker = Databases(server)
    if not os.environ.get("PHYLODB_TEST_URL"):
        # This server is thrown away, and never crashed: those tests start their own.
        maker.execute("ALTER SYSTEM SET fsync = off")
        maker.execute("SELECT pg_reload_conf()")
    yield maker
    maker.close()
    server.close()


@pytest.fixture
def new_db_url(databases):
    """Makes a database without data at each call; with `migrated=False`, without tables too."""
    made = []

    def make(migrated=True):
        made.append(databases.create(migrated))
        return databases.url(made[-1])

    yield make
    for name in made:
        databases.drop(name)


@pytest.fixture
def db_url(new_db_url):
    return new_db_url()


@pytest.fixture
def db(db_url):
    from phylodb.store.database import connect

    with connect(db_url) as database:
        yield database


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(request, monkeypatch):
    """Runs a command line in this process and checks its exit code, unless `code` is None.

    Without --db it works on the database of `db_url`, which is made when a command first needs it.
    """
    from phylodb.cli.main import run
    from phylodb.store.postgres import location

    monkeypatch.delenv("PHYLODB_DB")
    monkeypatch.setattr(location, "default_location", lambda: request.getfixturevalue("db_url"))

    def invoke(*arguments, stdin=None, code=0):
        given = stdin if isinstance(stdin, bytes) else (stdin or "").encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(given))))
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        with redirect_stdout(out), redirect_stderr(err):
            status = run([str(argument) for argument in arguments])
        outcome = Outcome(
            status, *(s.buffer.getvalue().decode(errors="replace") for s in (out, err))
        )
        assert code in (None, status), outcome.err
        return outcome

    return invoke


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "embedded: ignores PHYLODB_TEST_URL and starts its own server"
    )
