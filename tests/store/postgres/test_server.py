import re
import socket
import uuid
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import make_url

import phylodb
from phylodb.errors import DatabaseError, UsageError
from phylodb.store.postgres.location import locate
from phylodb.store.postgres.server import Server
from tests.store import stock


@pytest.fixture
def dead_port():
    """A port of ours on which nothing listens."""
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield ours.getsockname()[1]


@pytest.mark.parametrize(
    ("url", "password"),
    [
        ("postgresql://me:hunter2@127.0.0.1:{}/lab", "hunter2"),
        ("postgres://me:hunter%402@127.0.0.1:{}/lab", "hunter@2"),
        ("postgresql+psycopg://me:a@hunter/#?:%2@127.0.0.1:{}/lab", "a@hunter/#?:%2"),
        ("postgresql://127.0.0.1:{}/lab?user=me&password=a@hunter", "a@hunter"),
    ],
)
def test_passwords_are_read_and_never_shown(cli, dead_port, url, password):
    url = url.format(dead_port)
    with closing(Server(url)) as server:
        assert server.engine.url.password == password
        assert server.location == f"postgresql://me@127.0.0.1:{dead_port}/lab"
    err = cli("--db", url, "db", "status", code=1).err
    assert re.fullmatch("error: cannot connect to .*check that the server is running.*\n", err)
    misplaced = [cli(url, "db", "status", code=2).err, cli("db", "status", url, code=2).err]
    misplaced.append(cli("describe", url, code=1).err)
    assert "hunter" not in err + "".join(misplaced)


@pytest.mark.parametrize(
    "text",
    [
        "postgresql://me:hunter2/lab",
        "postgresql://me:hunter2@[::1/lab",
        "postgresql:///lab?hunter=2",
        "postgresql:/me:hunter2@localhost/lab",
        "mysql://me:hunter2@localhost/lab",
        "dbname=lab password=hunter2",
        " ",
    ],
)
def test_a_bad_location_is_not_repeated_nor_made_a_folder(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UsageError, match="postgresql://") as raised:
        Server(text)
    assert "hunter" not in str(raised.value)
    assert list(tmp_path.iterdir()) == []


def test_the_default_location(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("PHYLODB_DB", "~/chosen")
    assert locate(None) == tmp_path / "chosen"
    monkeypatch.setenv("PHYLODB_DB", "")
    assert locate(None).is_relative_to(tmp_path)
    assert locate(None).parts[-2:] == ("phylodb", "database")


def test_an_absent_database_and_a_wrong_encoding_say_what_to_do(databases):
    name = f"phylodb_test_{uuid.uuid4().hex}"
    with pytest.raises(DatabaseError, match="does not exist; create it with `createdb`"):
        phylodb.connect(databases.url(name))
    plain = "ENCODING 'SQL_ASCII' LOCALE_PROVIDER libc LOCALE 'C'"
    databases.execute(f"CREATE DATABASE {name} TEMPLATE template0 {plain}")
    try:
        with pytest.raises(DatabaseError, match=r"SQL_ASCII.*createdb -E UTF8"):
            phylodb.connect(databases.url(name))
    finally:
        databases.drop(name)


def test_a_closed_database_says_so(db):
    db.close()
    with pytest.raises(UsageError, match="closed"):
        db.collections()


@pytest.fixture
def reader_url(db, db_url, databases, tmp_path):
    """The role that docs/servers.md describes, made by that page's own statements."""
    stock.fill(db, tmp_path)
    page = (Path(__file__).parents[3] / "docs" / "servers.md").read_text()
    (statements,) = re.findall(r"```sql\n(CREATE ROLE phylodb_reader.*?)```", page, re.DOTALL)
    role, password = f"reader_{uuid.uuid4().hex}", uuid.uuid4().hex
    stock.execute(db, statements.replace("phylodb_reader", role))
    stock.execute(db, f"ALTER ROLE {role} PASSWORD '{password}'")
    yield make_url(db_url).set(username=role, password=password).render_as_string(False)
    stock.execute(db, f"DROP OWNED BY {role}")
    databases.execute(f"DROP ROLE {role}")


def test_the_read_only_role_reads_everything_and_writes_nothing(cli, db, reader_url, tmp_path):
    chains = [tmp_path / "one.nwk", tmp_path / "two.nwk"]
    chains[0].write_text(f"{stock.QUERY}\n((a,b),(c,d));\n" * 10)
    chains[1].write_text(f"((a,b),(c,d));\n{stock.QUERY}\n" * 10)
    db.import_files(chains, "example")
    reading = [
        ["summary", "posterior"],
        ["summary", "posterior", "--burnin", "10%", "--thin", "2", "--view", "semidirected"],
        ["support", "example"],
        ["diagnose", "example"],
        ["parameters", "example"],
        ["export", "posterior"],
        ["collections", "list"],
        ["find", stock.QUERY],
        ["near", stock.QUERY],
        ["near", stock.QUERY, "--archive"],
        ["near", stock.QUERY, "--shared-taxa"],
        ["list"],
        ["describe", "PN000001"],
        ["archive", "show", "PN000001"],
        ["archive", "history", "PN000001"],
        ["archive", "search", stock.KEY_WORDS],
        ["db", "verify"],
        ["db", "gc", "--dry-run"],
        ["db", "dump", tmp_path / "dump.gz"],
    ]
    for command in reading:
        assert cli("--db", reader_url, *command).out == cli(*command).out != ""
    cli("--db", reader_url, "db", "status")
    cli("--db", reader_url, "report", "example", "-o", tmp_path / "report.html")

    before = stock.answers(db)
    writing = [
        ["import", tmp_path / "first.nwk", "--collection", "new"],
        ["collections", "delete", "posterior", "--yes"],
        ["archive", "add", "(p,(q,r));", "--title", "New"],
        ["db", "gc", "--yes"],
        ["db", "reindex"],
    ]
    for command in writing:
        err = cli("--db", reader_url, *command, code=1).err
        assert re.fullmatch("error: the database refused: .*; .*connect as .*\n", err)
    assert stock.answers(db) == before


def test_connections_that_ended_while_in_the_pool_are_replaced_unnoticed(db):
    def backend(connection):
        return connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()

    with db.reading() as first, db.reading() as second, db.reading() as third:
        pooled = {backend(first), backend(second), backend(third)}
    with db.reading() as connection:
        ended = pooled - {backend(connection)}
        for process in ended:
            connection.exec_driver_sql(f"SELECT pg_terminate_backend({process}, 10000)")
    with db.reading() as first, db.writing() as second, db.reading() as third:
        assert len({backend(first), backend(second), backend(third)} - ended) == 3
