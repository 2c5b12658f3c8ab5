"""Two machines and one folder.

The other machine sees the same data, claim and state through its own view of the folder, in which
the lock files are its own: that is how NFS with `nolock` behaves.
"""

import shutil
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import psutil
import pytest

import phylodb
from phylodb.errors import ConflictError, DatabaseError
from phylodb.store.postgres import ownership
from phylodb.store.postgres.server import Server
from tests.store.postgres.test_embedded import ask, holder
from tests.store.processes import pid_file, postmaster, wait_until

pytestmark = pytest.mark.embedded
HERE = socket.gethostname()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("shared")


@pytest.fixture(autouse=True)
def _short_watch(monkeypatch):
    monkeypatch.setattr(ownership, "_WATCHED_SECONDS", 0.3)


@contextmanager
def on_another_machine(folder):
    locks = list((folder / "postgresql").glob("*.lock"))
    for lock in locks:
        lock.rename(f"{lock}.aside")
        lock.touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "gethostname", lambda: "node2")
        try:
            yield
        finally:
            for lock in locks:
                lock.with_name(f"{lock.name}.aside").replace(lock)


def processes_of(folder):
    supervisor = psutil.Process(postmaster(folder)).parent()
    return [supervisor, *supervisor.children(recursive=True)]


def test_a_second_machine_is_refused_until_the_first_has_left(folder, monkeypatch):
    monkeypatch.setattr(ownership, "_WATCHED_SECONDS", 60)
    with closing(Server(folder)) as first:
        process = postmaster(folder)
        with pytest.raises(ConflictError, match="still in use"):
            phylodb.take_over(HERE, folder)
        with on_another_machine(folder):
            with pytest.raises(DatabaseError, match=f"in use on the machine {HERE}.*take-over"):
                Server(folder)
            with pytest.raises(ConflictError, match=f"still in use on the machine {HERE}"):
                phylodb.take_over(HERE, folder)
        first.engine.dispose()
        assert (ask(first, "SELECT 1"), postmaster(folder)) == (1, process)
    with on_another_machine(folder), closing(Server(folder)) as second:
        assert ask(second, "SELECT 1") == 1


def test_a_server_of_the_first_release_is_respected_though_it_made_no_claim(tmp_path):
    pid_file(tmp_path).parent.mkdir(parents=True)
    pid_file(tmp_path).write_text("1\n")
    (tmp_path / "postgresql" / "state.json").write_text('{"socket": "/tmp/gone", "host": "node7"}')
    with pytest.raises(DatabaseError, match="in use on the machine node7"):
        ownership.claim(tmp_path / "postgresql")
    assert phylodb.take_over("node7", tmp_path)
    assert ownership.claim(tmp_path / "postgresql").is_file()


def test_of_many_machines_that_start_at_once_one_wins(tmp_path, monkeypatch):
    def arrive(_):
        barrier.wait()
        try:
            return ownership.claim(tmp_path).name
        except DatabaseError as error:
            return error

    barrier = threading.Barrier(16)
    monkeypatch.setattr(socket, "gethostname", lambda: f"node{threading.get_ident()}")
    with ThreadPoolExecutor(16) as pool:
        outcomes = list(pool.map(arrive, range(16)))
    (winner,) = (each.partition("@")[0] for each in outcomes if isinstance(each, str))
    assert sum(f"on the machine {winner}," in str(each) for each in outcomes) == 15
    assert [path.name for path in tmp_path.iterdir()] == ["owner"]


def test_a_dead_machine_is_taken_over_by_name_with_nothing_lost(folder, cli):
    with holder(folder) as user:
        user.stdout.readline()
        with closing(Server(folder)) as server:
            ask(server, "SELECT lo_create(77)")
        for process in [*processes_of(folder), user]:
            # The backend of the connection just closed may have ended meanwhile.
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGKILL)
    with on_another_machine(folder):
        assert f"db take-over {HERE}" in cli("--db", folder, "db", "status", code=1).err
        assert f"machine {HERE}, not" in cli("--db", folder, "db", "take-over", "x", code=1).err
        assert cli("--db", folder, "db", "take-over", HERE, "--json").json == {"taken_over": True}
        assert "No machine" in cli("--db", folder, "db", "take-over", HERE).out
        with closing(Server(folder)) as server:
            assert ask(server, "SELECT oid FROM pg_largeobject_metadata") == 77


def test_a_machine_that_was_wrongly_taken_for_dead_stops_without_writing(folder):
    with holder(folder) as user:
        user.stdout.readline()
        control = folder / "postgresql" / "data" / "global" / "pg_control"
        server, before = psutil.Process(postmaster(folder)), control.read_bytes()
        shutil.rmtree(folder / "postgresql" / "owner")
        wait_until(lambda: not server.is_running() or server.status() == psutil.STATUS_ZOMBIE)
        assert control.read_bytes() == before
        user.kill()
