"""The process that starts an embedded PostgreSQL, and stops it when its last user has left.

It runs as a script without site-packages, so it imports the standard library alone. It works in
the database's private folder, and learns who is alive from file locks, which the kernel releases
however a process ends:

- `users.lock` is shared by everyone who uses the database;
- `keeper.lock` is held by the supervisor, which inherits it from the user who starts it;
- `server.lock` is inherited by every process of PostgreSQL.

Users read the outcome of the start from `state.json`. Locks may not reach other machines, so the
supervisor also keeps up this machine's claim to the folder, which ownership.py explains.
"""

import errno
import fcntl
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

USERS_LOCK, SUPERVISOR_LOCK, SERVER_LOCK = "users.lock", "keeper.lock", "server.lock"
STATE, LOG, DATA = "state.json", "server.log", "data"
PID_FILE = "postmaster.pid"
ROLE, DATABASE = "phylodb", "postgres"
HEARTBEAT_SECONDS = 1

_SOCKET_PREFIX, _SOCKET_FILE = "phylodb-", ".s.PGSQL.5432"
_ORPHAN_SECONDS, _STRAGGLER_SECONDS, _STOPPING_SECONDS = 120, 2, 3
# Of the state in pg_control, which follows 16 bytes of identifiers and versions.
_SHUTTING_DOWN = 3
# PostgreSQL needs these, and many tools leave them out of a copy.
_EMPTY_FOLDERS = """
    pg_commit_ts pg_dynshmem pg_logical pg_logical/mappings pg_logical/snapshots pg_notify
    pg_replslot pg_serial pg_snapshots pg_stat pg_stat_tmp pg_tblspc pg_twophase
    pg_wal/archive_status pg_wal/summaries
"""

# fsync, synchronous_commit and full_page_writes keep their safe defaults.
_SETTINGS = {
    "listen_addresses": "",
    "unix_socket_permissions": "0700",
    "shared_buffers": "256MB",
    "work_mem": "64MB",
    "maintenance_work_mem": "256MB",
    "wal_level": "minimal",
    "wal_buffers": "16MB",
    # Filling each new file of the log with zeros first would double what an import writes there.
    "wal_init_zero": "off",
    "max_wal_size": "2GB",
    "max_wal_senders": "0",
    "max_logical_replication_workers": "0",
    "checkpoint_timeout": "15min",
    "random_page_cost": "1.1",
    "jit": "off",
    # Containers have too little /dev/shm for parallel queries.
    "dynamic_shared_memory_type": "mmap",
    # The query of a killed client would otherwise go on, holding its locks.
    "client_connection_check_interval": "1s",
    "log_checkpoints": "off",
    "log_min_error_statement": "panic",
}


class StartError(Exception):
    pass


def open_lock(path: str | Path) -> int:
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o600)


def try_lock(descriptor: int, kind: int = fcntl.LOCK_EX) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class Supervisor:
    def __init__(
        self, claim: str, binaries: str, major: int, account: tuple[int, int] | None
    ) -> None:
        self._claim, self._binaries, self._major, self._account = claim, binaries, major, account
        self._server_lock = open_lock(SERVER_LOCK)
        self._child: subprocess.Popen[bytes] | None = None
        self._pid = 0
        self._leaving = threading.Lock()
        self.socket_folder = ""

    def start(self) -> None:
        """Or adopts the server of a supervisor that was killed."""
        threading.Thread(target=self._keep_claim, daemon=True).start()
        deadline = time.monotonic() + _ORPHAN_SECONDS
        while not try_lock(self._server_lock):
            if (running := _ready_server()) and _listens(running[1]):
                self._pid, self.socket_folder = running
                return
            if time.monotonic() > deadline:
                raise StartError("processes of an earlier server are still running")
            time.sleep(0.02)
        if not os.path.exists(DATA):
            self._create_cluster()
        _clear_after_crash()
        self._restore_empty_folders()
        self.socket_folder = self._new_socket_folder()
        settings = _SETTINGS | {"unix_socket_directories": f'"{self.socket_folder}"'}
        if self._major >= 18:
            settings["io_method"] = "sync"
        self._child = self._run("postgres", DATA, [f"--{k}={v}" for k, v in settings.items()])
        self._pid = self._child.pid
        while _ready_server() != (self._pid, self.socket_folder):
            if self._child.poll() is not None:
                raise StartError(_last_complaint())
            time.sleep(0.002)

    def _keep_claim(self) -> None:
        while True:
            time.sleep(HEARTBEAT_SECONDS)
            with self._leaving:
                try:
                    os.utime(self._claim)
                except OSError as error:
                    if error.errno in (errno.ENOENT, errno.ESTALE):
                        self._abandon()

    def _abandon(self) -> None:
        """Another machine took us for dead. Even an orderly stop would write over its work."""
        if self._pid:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)
        os._exit(1)

    def leave(self) -> None:
        """Frees the folder for other machines, unless a process of the server lingers."""
        # For good, so that the end of the claim is not taken for its loss.
        self._leaving.acquire()
        _remove_socket_folder(self.socket_folder)
        os.close(self._server_lock)
        server_lock, deadline = open_lock(SERVER_LOCK), time.monotonic() + _STRAGGLER_SECONDS
        while not try_lock(server_lock):
            if time.monotonic() > deadline:
                return
            time.sleep(0.005)
        with suppress(OSError):
            os.utime(self._claim)
            _clear_after_crash()
            os.unlink(self._claim)
            os.rmdir(os.path.dirname(self._claim))
        os.close(server_lock)

    def _restore_empty_folders(self) -> None:
        for name in _EMPTY_FOLDERS.split():
            with suppress(FileExistsError, FileNotFoundError):
                os.mkdir(os.path.join(DATA, name), 0o700)
                if self._account:
                    os.chown(os.path.join(DATA, name), *self._account, follow_symlinks=False)

    def _create_cluster(self) -> None:
        """Under another name until it is whole, so that an interrupted start leaves no trace."""
        import shutil

        draft = DATA + ".new"
        shutil.rmtree(draft, ignore_errors=True)
        os.mkdir(draft, 0o700)
        options = [f"--username={ROLE}", "--auth-local=trust", "--auth-host=reject"]
        # These locales are the same on every machine, and so is the order of indexes.
        options += ["--encoding=UTF8", "--locale=C", "--data-checksums", "--no-instructions"]
        if self._major >= 17:
            options += ["--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
        if self._run("initdb", draft, options).wait():
            raise StartError(_last_complaint())
        os.rename(draft, DATA)
        folder = os.open(".", os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)

    def _new_socket_folder(self) -> str:
        """Not beside the data: a socket's path may have only about a hundred bytes."""
        parent = "/tmp" if os.access("/tmp", os.W_OK) else os.environ.get("TMPDIR", "/var/tmp")
        folder = os.path.join(parent, _SOCKET_PREFIX + os.urandom(8).hex())
        os.mkdir(folder, 0o700)
        if self._account:
            os.chown(folder, *self._account)
        return folder

    def _run(self, program: str, data: str, options: list[str]) -> "subprocess.Popen[bytes]":
        # PostgreSQL refuses a folder that others can read, as a careless copy leaves it.
        os.chmod(data, 0o700)
        handle = os.open(data, os.O_RDONLY)
        path = os.path.abspath(data)
        identity: dict[str, Any] = {}
        if self._account:
            _hand_over(data, *self._account)
            # Through an open handle the account reaches its data, and none of the folders above.
            path = f"/proc/self/fd/{handle}"
            identity = {"user": self._account[0], "group": self._account[1], "extra_groups": []}
        # A cluster's `module load postgresql` may supply libraries this way.
        libraries = {name: os.environ[name] for name in ("LD_LIBRARY_PATH",) if name in os.environ}
        try:
            return subprocess.Popen(
                [os.path.join(self._binaries, program), "-D", path, *options],
                cwd="/",
                env={"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC", **libraries},
                pass_fds=(handle, self._server_lock),
                **identity,
            )
        finally:
            os.close(handle)

    def supervise(self, users_lock: int) -> None:
        """Returns when the server has ended: stopped here, or by a crash."""

        def send(number: int) -> None:
            with suppress(ProcessLookupError):
                os.kill(self._pid, number)

        def stop_when_deserted() -> None:
            fcntl.flock(users_lock, fcntl.LOCK_EX)
            send(signal.SIGINT)
            # Asked to stop while it restarts after a crash, PostgreSQL can hang. Only its last
            # checkpoint may take long. Nothing is lost by an abrupt stop: the next start recovers.
            for _ in range(10 * _STOPPING_SECONDS):
                while _is_writing_last_checkpoint():
                    time.sleep(0.1)
                time.sleep(0.1)
            send(signal.SIGQUIT)

        signal.signal(signal.SIGTERM, lambda *_: send(signal.SIGINT))
        threading.Thread(target=stop_when_deserted, daemon=True).start()
        if self._child:
            self._child.wait()
        else:
            fcntl.flock(self._server_lock, fcntl.LOCK_EX)


def _pid_file() -> list[str]:
    try:
        return Path(DATA, PID_FILE).read_text(errors="replace").split("\n")
    except FileNotFoundError:
        return []


def _ready_server() -> tuple[int, str] | None:
    """The process and socket folder that PostgreSQL's own record names, once it is ready."""
    lines = _pid_file()
    return (int(lines[0]), lines[4]) if len(lines) > 7 and lines[7].strip() == "ready" else None


def _is_writing_last_checkpoint() -> bool:
    with suppress(OSError), open(os.path.join(DATA, "global", "pg_control"), "rb") as control:
        return int.from_bytes(control.read(20)[16:], sys.byteorder) == _SHUTTING_DOWN
    return False


def _listens(folder: str) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(os.path.join(folder, _SOCKET_FILE)) == 0


def _clear_after_crash() -> None:
    """PostgreSQL would believe the record of a dead server whose process number is in use again."""
    lines = _pid_file()
    folder = lines[4] if len(lines) > 4 else ""
    started_by_hand = folder and not os.path.basename(folder).startswith(_SOCKET_PREFIX)
    if lines and not started_by_hand:
        os.unlink(os.path.join(DATA, PID_FILE))
        _remove_socket_folder(folder)


def _remove_socket_folder(folder: str) -> None:
    # A copy of a running database names the socket of the original.
    if folder and not _listens(folder):
        for name in (_SOCKET_FILE, _SOCKET_FILE + ".lock"):
            with suppress(OSError):
                os.unlink(os.path.join(folder, name))
        with suppress(OSError):
            os.rmdir(folder)


def _hand_over(data: str, user: int, group: int) -> None:
    """A new or copied folder belongs to root. Its top goes last, and so marks the work as done."""
    if os.stat(data).st_uid != user:
        for _, folders, files, handle in os.fwalk(data, topdown=False):
            for name in folders + files:
                os.chown(name, user, group, dir_fd=handle, follow_symlinks=False)
        os.chown(data, user, group)


def _last_complaint() -> str:
    lines = Path(LOG).read_text(errors="replace").splitlines()[-20:]
    for line in reversed(lines):
        for mark in ("FATAL:", "PANIC:", "error:"):
            if mark in line:
                return line.partition(mark)[2].strip()
    return lines[-1] if lines else "it ended without a word"


def _publish(**state: str) -> None:
    Path(STATE + ".new").write_text(json.dumps(state))
    os.replace(STATE + ".new", STATE)


def main(supervisor_lock: str, claim: str, binaries: str, major: str, *account: str) -> None:
    os.umask(0o077)
    # An ignored or blocked signal would be inherited from the user, and passed on to PostgreSQL.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    users_lock = open_lock(USERS_LOCK)
    identity = (int(account[0]), int(account[1])) if account else None
    supervisor = Supervisor(claim, binaries, int(major), identity)
    try:
        supervisor.start()
    except (StartError, OSError) as error:
        _publish(failure=str(error))
    else:
        _publish(socket=supervisor.socket_folder, host=socket.gethostname())
        supervisor.supervise(users_lock)
    supervisor.leave()
    # Before `users.lock` goes: whoever gets that next must find no supervisor.
    os.close(int(supervisor_lock))


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)
