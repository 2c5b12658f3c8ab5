import json
import os
import pwd
import re
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

import phylodb
from phylodb.errors import DatabaseError
from phylodb.store.postgres import programs, root
from phylodb.store.postgres.server import Server
from tests.store.processes import finish, pid_file, postmaster, start, wait_until

pytestmark = pytest.mark.embedded
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")

HOLD = """
import sys, pathlib
from phylodb.store.postgres.embedded import Lease
lease = Lease(pathlib.Path(sys.argv[1]))
print(lease.socket_folder(), flush=True)
sys.stdin.read()
lease.release()
"""


def holder(folder, python=sys.executable, **options):
    """Another user of the database, who leaves when its input is closed."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([python, "-c", HOLD, folder], **pipes, **options)


def ask(server, statement):
    with server.transaction() as connection:
        return connection.exec_driver_sql(statement).scalar()


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Made by three users at once, in a private folder, on a path too long for a socket."""
    private = tmp_path_factory.mktemp("private")
    path = private / ('a lab\'s "networks", 100% é ' + "x" * 100) / "db"
    with ThreadPoolExecutor(3) as pool:
        servers = list(pool.map(Server, [path] * 3))
    assert len({ask(server, "SELECT pg_postmaster_start_time()") for server in servers}) == 1
    for server in servers:
        server.close()
    return path


def test_only_the_owner_reaches_it(folder):
    with closing(Server(folder)) as server:
        assert ask(server, "SHOW listen_addresses") == ""
        assert mode(server.engine.url.query["host"]) == 0o700
        assert psutil.Process(postmaster(folder)).uids().real != 0
    assert mode(folder) == mode(folder.parent.parent) == mode(folder / "postgresql") == 0o700


def test_settings_are_safe_against_crashes(folder):
    with closing(Server(folder)) as server:
        for setting in ("fsync", "synchronous_commit", "full_page_writes", "data_checksums"):
            assert ask(server, f"SHOW {setting}") == "on"
        assert ask(server, "SELECT 'Z' < 'a' AND 'z' < 'é'") is True


def test_it_stops_when_its_last_user_leaves(folder):
    first, second = Server(folder), Server(folder)
    process, socket_folder = postmaster(folder), first.engine.url.query["host"]
    first.close()
    assert ask(second, "SELECT 1") == 1
    assert postmaster(folder) == process
    second.close()
    assert not psutil.pid_exists(process)
    assert not os.path.exists(socket_folder)


def test_it_stops_when_its_last_user_is_killed(folder):
    with holder(folder) as user:
        user.stdout.readline()
        process = postmaster(folder)
        user.kill()
    wait_until(lambda: not psutil.pid_exists(process))
    assert not pid_file(folder).exists()


def test_a_server_that_lost_its_supervisor_still_stops(folder):
    with closing(Server(folder)) as server:
        supervisor = psutil.Process(postmaster(folder)).parent()
        supervisor.kill()
        wait_until(lambda: not supervisor.is_running())
        assert ask(server, "SELECT 1") == 1
    assert not pid_file(folder).exists()


def test_it_starts_after_everything_was_killed(folder):
    with holder(folder) as user:
        user.stdout.readline()
        supervisor = psutil.Process(postmaster(folder)).parent()
        for process in [supervisor, *supervisor.children(recursive=True), user]:
            # PostgreSQL's processes end by themselves once their parent is gone.
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGKILL)
    # After a reboot, some other process may well have the old server's number.
    _, *rest = pid_file(folder).read_text().split("\n")
    pid_file(folder).write_text("\n".join([str(os.getpid()), *rest]))
    with closing(Server(folder)) as server:
        assert ask(server, "SELECT 1") == 1


def test_the_last_user_may_leave_while_it_recovers(folder):
    log = folder / "postgresql" / "server.log"
    with closing(Server(folder)) as server:
        ask(server, "SELECT lo_create(78)")
        start_of_news = len(log.read_text())
        os.kill(ask(server, "SELECT pg_backend_pid()"), signal.SIGKILL)
        wait_until(lambda: "reinitializing" in log.read_text()[start_of_news:])
    assert "could not signal for checkpoint" not in log.read_text()
    with closing(Server(folder)) as server:
        assert ask(server, "SELECT lo_unlink(78)") == 1


def test_users_come_and_go_while_it_starts_and_stops(folder):
    def visit(_):
        with closing(Server(folder)) as server:
            return ask(server, "SELECT 1")

    with ThreadPoolExecutor(2) as pool:
        assert sum(pool.map(visit, range(12))) == 12
    assert not pid_file(folder).exists()


def test_a_copy_is_a_database_of_its_own(folder, tmp_path):
    with closing(Server(folder)) as original:
        shutil.copytree(folder, tmp_path / "copy")
        with closing(Server(tmp_path / "copy")) as copy:
            ask(copy, "SELECT lo_create(77)")
        original.engine.dispose()
        assert ask(original, "SELECT count(*) FROM pg_largeobject_metadata") == 0


def test_settings_meant_for_other_servers_are_ignored(folder, monkeypatch, tmp_path):
    settings = {"PGHOST": str(tmp_path), "PGPORT": "1", "PGUSER": "u", "PGDATABASE": "d"}
    settings |= {"PGOPTIONS": "-c search_path=other", "PGCLIENTENCODING": "LATIN1"}
    settings |= {"PGSSLMODE": "require", "PGDATA": str(tmp_path), "PGDATESTYLE": "German"}
    settings |= {"PGREQUIREAUTH": "scram-sha-256", "PGSSLNEGOTIATION": "direct"}
    settings |= {"PGREQUIREPEER": "nobody", "PGSSLCERTMODE": "require", "PGSSLROOTCERT": "system"}
    settings |= {"PGGSSENCMODE": "require", "PGCHANNELBINDING": "require", "PGREQUIRESSL": "1"}
    settings |= {"PGTARGETSESSIONATTRS": "standby", "PGMINPROTOCOLVERSION": "3.2"}
    settings |= {"PGHOSTADDR": "127.0.0.1", "PGCONNECT_TIMEOUT": "5", "PGSERVICE": "lab"}
    for name, value in (settings | {"PGSERVICEFILE": str(tmp_path / "services")}).items():
        monkeypatch.setenv(name, value)
    with closing(Server(folder)) as server:
        for services in ("", "[lab]\nreplication=true\n"):
            (tmp_path / "services").write_text(services)
            server.engine.dispose()
            assert ask(server, "SELECT current_schema || '犬'") == "public犬"
            assert ask(server, "SELECT timestamptz '2020-03-04 12:00+00'").month == 3
    assert os.environ["PGSERVICE"] == "lab"


def test_a_copy_without_empty_folders_starts(folder, tmp_path):
    for file in filter(Path.is_file, folder.rglob("*")):
        copy = tmp_path / file.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    with closing(Server(tmp_path)) as server:
        ask(server, "SELECT lo_create(77)")
    log = (tmp_path / "postgresql" / "server.log").read_text().rpartition("starting PostgreSQL")[2]
    assert "could not" not in log


def test_a_damaged_page_is_met_with_the_next_step(folder, tmp_path, cli):
    shutil.copytree(folder, tmp_path / "db")
    with phylodb.connect(tmp_path / "db") as db:
        db.import_files(["((a,b),c);"], "run")
        file = (
            tmp_path
            / "db/postgresql/data"
            / ask(db.server, "SELECT pg_relation_filepath('membership')")
        )
    file.write_bytes(file.read_bytes()[:-4] + b"torn")
    with closing(Server(tmp_path / "db")):
        err = cli("--db", tmp_path / "db", "db", "verify", code=1).err
        assert re.fullmatch("error: .*invalid page.*db dump.*db restore.*\n", err)
        cli("--db", tmp_path / "db", "db", "dump", tmp_path / "dump.gz")
    assert cli("db", "restore", tmp_path / "dump.gz", "--json").json["samples"] == 1


def test_a_command_leaves_no_server_behind(folder):
    out, err = finish(start(folder, "db", "init", "--json"))
    status = json.loads(out)
    assert (status["embedded"], err) == (True, "")
    assert Path(status["programs"], "postgres").is_file()
    assert not pid_file(folder).exists()


def test_unusable_folders_get_one_line(tmp_path):
    (tmp_path / "file").write_text("(a,b);")
    (tmp_path / "taken" / "postgresql").mkdir(parents=True)
    (tmp_path / "taken" / "postgresql" / "notes.txt").touch()
    for name, version in ("older", "9.6"), ("broken", str(programs.programs_for(None).major)):
        (tmp_path / name / "postgresql" / "data").mkdir(parents=True)
        (tmp_path / name / "postgresql" / "data" / "PG_VERSION").write_text(version)
        (tmp_path / name / "postgresql" / "gate.lock").touch()
    causes = {"file": "is a file", "file/below": "Not a directory", "taken": "holds other files"}
    causes |= {"older": "not made by phylodb", "broken": r"does not start.*server\.log"}
    for name, cause in causes.items():
        with pytest.raises(DatabaseError, match=cause):
            phylodb.connect(tmp_path / name)


@as_root
def test_it_runs_as_a_normal_user_whose_database_root_leaves_alone():
    """The tests' own Python may lie in root's home, so the user gets the system's, and copies."""
    python, nobody = shutil.which("python3", path="/usr/bin"), pwd.getpwnam("nobody")
    recent = "import sys; sys.exit(sys.version_info < (3, 11))"
    if python is None or subprocess.run([python, "-c", recent]).returncode:
        pytest.skip("needs Python 3.11 in /usr/bin")
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        home = Path(name)
        shutil.copytree(Path(phylodb.__file__).parent, home / "phylodb")
        (home / "phylodb" / "__init__.py").write_text("")
        for path in (home, *home.rglob("*")):
            os.chown(path, nobody.pw_uid, nobody.pw_gid)
        public = root.public_programs(programs.programs_for(None).folder)
        environment = {programs.VARIABLE: str(public)}
        identity = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        folder = home / "my networks"
        with holder(folder, python, cwd=home, env=environment, **identity) as user:
            assert mode(user.stdout.readline().strip()) == 0o700
            assert psutil.Process(postmaster(folder)).username() == "nobody"
            with pytest.raises(DatabaseError, match="belongs to another user"):
                Server(folder)
        assert user.returncode == 0
        assert not pid_file(folder).exists()
