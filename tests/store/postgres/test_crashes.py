"""An import is stopped halfway in every way, and the database holds none of it."""

import os
import random
import re
import resource
import signal
import sys

import psutil
import pytest

import phylodb
from phylodb.samples import canonicalise
from tests.store import stock
from tests.store.processes import finish, imports_halted, on_storing, postmaster, start

SAMPLES, HALFWAY = 60, 55
WAL_FILE_BYTES = 2**24


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Longer than one batch, so that samples have been written when the import is stopped."""
    path = tmp_path_factory.mktemp("crashes") / "chain.nwk"
    padding = "x" * (canonicalise._BATCH_CHARACTERS // (HALFWAY - 5))
    path.write_text("".join(stock.newick_lines(2, SAMPLES)).replace(";", f"[{padding}];"))
    return path


def with_earlier_data(db):
    db.import_files(stock.newick_lines(2, 3), "earlier")
    return stock.answers(db), db.status().topologies


def assert_untouched_and_working(db, before, file):
    assert (stock.answers(db), db.status().topologies) == before
    assert db.verify().differences == []
    assert db.import_files(file, "chain").samples == SAMPLES
    assert db.verify().differences == []


def test_a_killed_client(db, db_url, file):
    before = with_earlier_data(db)
    with imports_halted(db, HALFWAY) as halted:
        client = start(db_url, "import", file, "--collection", "chain")
        halted()
        client.kill()
        finish(client, -signal.SIGKILL)
    assert_untouched_and_working(db, before, file)


def test_ctrl_c(db, db_url, file):
    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    before = with_earlier_data(db)
    with imports_halted(db, HALFWAY) as halted:
        client = start(db_url, "import", file, "--collection", "chain", preexec_fn=as_in_a_terminal)
        halted()
        client.send_signal(signal.SIGINT)
        assert finish(client, 130) == ("", "interrupted\n")
    assert_untouched_and_working(db, before, file)


def test_ctrl_c_at_each_step_of_a_copy(cli, db, caplog, monkeypatch):
    def interrupt(frame, event, _):
        nonlocal left
        if event == "call" and frame.f_back.f_code.co_filename.endswith("psycopg/_copy.py"):
            left -= 1
            if left == 0:
                raise KeyboardInterrupt

    unraisable, tracer = [], sys.gettrace()
    monkeypatch.setattr(sys, "unraisablehook", unraisable.append)
    for step in range(1, 25):
        left = step
        sys.settrace(interrupt)
        try:
            outcome = cli("import", "-", "-c", "run", "-j1", stdin="((a,b),c);", code=130)
        finally:
            sys.settrace(tracer)
        assert (outcome.err, caplog.text, unraisable) == ("interrupted\n", "", [])
    assert db.collections() == []


def test_a_write_that_the_server_refuses(db, db_url, file):
    before = with_earlier_data(db)
    on_storing(db, HALFWAY, "RAISE disk_full USING MESSAGE = 'No space left on device'")
    _, err = finish(start(db_url, "import", file, "--collection", "chain"), 1)
    assert err.count("\n") == 1
    assert "No space left on device; free some disk space" in err
    stock.execute(db, "DROP TRIGGER trap ON sample_block")
    assert_untouched_and_working(db, before, file)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("crashing")


@pytest.mark.embedded
class TestServerFailures:
    @pytest.fixture
    def db(self, folder):
        with phylodb.connect(folder) as database:
            for collection in database.collections():
                database.delete_collection(collection.name)
            database.gc()
            yield database

    @pytest.mark.parametrize("victim", ["postmaster", "backend"])
    def test_killed_postgresql(self, db, folder, file, victim):
        before = with_earlier_data(db)
        with imports_halted(db, HALFWAY) as halted:
            client = start(folder, "import", file, "--collection", "chain")
            backend = halted()
            os.kill(backend if victim == "backend" else postmaster(folder), signal.SIGKILL)
            _, err = finish(client, 1)
        assert err.splitlines()[-1].startswith("error: lost the connection")
        assert "Traceback" not in err
        out, _ = finish(start(folder, "db", "verify"))
        assert out.startswith("No differences in 3 samples")
        assert_untouched_and_working(db, before, file)

    def test_a_server_that_will_not_stop_is_stopped(self, db, folder):
        before = with_earlier_data(db)
        with db.reading() as connection:
            stuck = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        os.kill(stuck, signal.SIGSTOP)
        db.close()
        assert not psutil.pid_exists(stuck)
        with phylodb.connect(folder) as reopened:
            assert (stock.answers(reopened), reopened.status().topologies) == before

    def test_a_write_that_the_system_refuses(self, db, folder, file, tmp_path):
        def with_small_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (WAL_FILE_BYTES, WAL_FILE_BYTES))

        large, noise = tmp_path / "large.nwk", random.Random(0).randbytes
        large.write_text("".join(f"((a,b)[{noise(100_000).hex()}],c);\n" for _ in range(200)))
        before = with_earlier_data(db)
        db.close()
        # The server that this command starts inherits its limit.
        client = start(folder, "import", large, "-c", "large", "-j1", preexec_fn=with_small_files)
        assert re.fullmatch("error: .*File too large.*\n", finish(client, 1)[1])
        with phylodb.connect(folder) as reopened:
            assert_untouched_and_working(reopened, before, file)
