"""Servers as other people set them up: with odd defaults, private schemas, or a pooler in front."""

import os
import pwd
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import make_url

import phylodb
from phylodb.errors import DatabaseError, PhylodbWarning
from tests.store import stock
from tests.store.processes import wait_until

pytestmark = pytest.mark.filterwarnings("ignore:PN000003 is retracted")
ODD_DEFAULTS = ["DateStyle = 'SQL, DMY'", "extra_float_digits = -15"]


def execute(url, statement):
    with psycopg.connect(url) as connection:
        cursor = connection.execute(statement)
        return cursor.description and cursor.fetchall()


def give_odd_defaults(url):
    for setting in ODD_DEFAULTS:
        execute(url, f"ALTER DATABASE {make_url(url).database} SET {setting}")


def test_odd_defaults_change_no_answer(stocked_url, original):
    give_odd_defaults(stocked_url)
    with phylodb.connect(stocked_url) as db:
        assert stock.answers(db) == original.answers
        db.archive.add("(p,(q,r));", title="New")
        assert db.verify().differences == []


@pytest.fixture
def empty_url(new_db_url):
    return new_db_url(migrated=False)


@pytest.fixture
def new_role(empty_url, databases):
    """Makes a role that has a schema of its own name, and gives that name and its URL."""
    roles = []

    def make(rights=""):
        role, password = f"curator_{uuid.uuid4().hex}", uuid.uuid4().hex
        execute(empty_url, f"CREATE ROLE {role} LOGIN {rights} PASSWORD '{password}'")
        execute(empty_url, f"CREATE SCHEMA AUTHORIZATION {role}")
        roles.append(role)
        url = make_url(empty_url).set(username=role, password=password)
        return role, url.render_as_string(False)

    yield make
    for role in roles:
        execute(empty_url, f"DROP OWNED BY {role} CASCADE")
        databases.execute(f"DROP ROLE {role}")


def homes(url):
    query = "SELECT DISTINCT schemaname FROM pg_tables WHERE schemaname !~ '^(pg_|information_)'"
    return [schema for (schema,) in execute(url, query)]


def names_in(url):
    with phylodb.connect(url) as db:
        return [collection.name for collection in db.collections()]


def test_a_role_with_its_own_schema_makes_the_repository_for_all(empty_url, new_role):
    with phylodb.connect(new_role("SUPERUSER")[1]) as db:
        db.import_files(["((a,b),c);"], "run")
    assert names_in(empty_url) == ["run"]
    assert homes(empty_url) == ["public"]


def test_a_repository_in_one_roles_schema_is_found_by_the_others(empty_url, new_role):
    owner, url = new_role()
    with phylodb.connect(url) as db:
        db.import_files(["((a,b),c);"], "run")
    with phylodb.connect(empty_url) as db:
        assert (db.collection("run").samples, db.gc().removed) == (1, 0)
    with pytest.raises(DatabaseError, match=f"schema '{owner}', which this role may not use"):
        phylodb.connect(new_role()[1])
    assert homes(empty_url) == [owner]


def test_a_chosen_search_path_keeps_a_repository_apart(empty_url, new_role):
    with phylodb.connect(empty_url) as db:
        db.import_files(["((a,b),c);"], "run")
    role, url = new_role()
    apart = make_url(url).update_query_dict({"options": f"-csearch_path={role}"})
    assert names_in(apart.render_as_string(False)) == []
    with pytest.warns(PhylodbWarning, match="in each of the schemas .*'public' is used"):
        assert names_in(empty_url) == ["run"]


@contextmanager
def pooled(url):
    """PgBouncer in transaction mode, which hands one server connection from client to client."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    if program is None:
        pytest.skip("needs PgBouncer")
    server, identity = conninfo_to_dict(url), {}
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if os.geteuid() == 0:
            # It refuses root, and an embedded server's socket admits one account.
            account = pwd.getpwnam("nobody").pw_uid
            if os.path.isdir(server["host"]):
                account = os.stat(server["host"]).st_uid
            os.chown(folder, account, -1)
            identity = {"user": account}
        target = " ".join(f"{name}={value}" for name, value in server.items())
        Path(folder, "ini").write_text(
            f"[databases]\nlab = {target}\n[pgbouncer]\nunix_socket_dir = {folder}\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n"
        )
        with subprocess.Popen([program, "-q", "ini"], cwd=folder, **identity) as pooler:
            try:
                wait_until(lambda: Path(folder, ".s.PGSQL.6432").exists() or pooler.poll())
                yield f"postgresql:///lab?host={folder}&port=6432"
            finally:
                pooler.kill()


def test_pgbouncer_in_transaction_mode(empty_url, original, tmp_path):
    give_odd_defaults(empty_url)
    with pooled(empty_url) as url, phylodb.connect(url) as one, phylodb.connect(url) as other:
        one.restore(original.folder / "dump.gz")
        assert stock.answers(one) == stock.answers(other) == original.answers
        other.import_files(stock.newick_lines(3, 5), "more")
        assert one.reindex().unrepaired == []
        assert one.dump(tmp_path / "dump.gz").samples == 150
        assert execute(url, "SHOW extra_float_digits") == [("-15",)]
