"""A user's hold on an embedded PostgreSQL. supervisor.py explains the locks that it shares."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from phylodb.errors import ConflictError, DatabaseError, NotFoundError

if sys.platform == "win32":
    raise DatabaseError("the embedded server needs Linux, macOS or WSL; give a postgresql:// URL")

import fcntl

from phylodb.store.postgres import ownership, supervisor
from phylodb.store.postgres.location import OLDEST_SERVER
from phylodb.store.postgres.supervisor import open_lock, try_lock

PRIVATE_FOLDER = "postgresql"

# Held by one user at a time, to arrive, to start a supervisor or to leave.
_GATE_LOCK = "gate.lock"
_LOG_BYTES = 1_000_000


class Lease:
    """Keeps the server of a folder running. It starts in the background, made on first use."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._private = folder, folder / PRIVATE_FOLDER
        self._process = os.getpid()
        self._users_lock: int | None = None
        with _explained(folder):
            self._prepare_folder()
            with self._lock(_GATE_LOCK) as gate:
                # If another user is still leaving, our caller has better things to do than wait.
                if try_lock(gate):
                    try:
                        self._arrive()
                    except BaseException:
                        self._forget()
                        raise

    def socket_folder(self) -> str:
        """Waits until the server answers. One that has crashed is started again."""
        asked = False
        with _explained(self._folder):
            while True:
                with self._lock(_GATE_LOCK) as gate:
                    fcntl.flock(gate, fcntl.LOCK_EX)
                    if asked and (failure := self._failure()):
                        raise DatabaseError(
                            f"the database in {self._folder} does not start: {failure}; "
                            f"see {self._private / supervisor.LOG}"
                        )
                    self._arrive()
                    state = self._state()
                if "socket" in state:
                    return self._reachable(state)
                asked = True
                time.sleep(0.003)

    def release(self) -> None:
        """The last user waits for the server to stop, so that the folder can be copied or moved."""
        if self._users_lock is None or os.getpid() != self._process:
            return
        try:
            with suppress(OSError, DatabaseError), self._lock(_GATE_LOCK) as gate:
                fcntl.flock(gate, fcntl.LOCK_EX)
                last = try_lock(self._users_lock)
                if last and self._is_held(supervisor.SERVER_LOCK):
                    self._ensure_supervisor()
                self._forget()
                if last:
                    with self._lock(supervisor.SUPERVISOR_LOCK) as supervisor_lock:
                        fcntl.flock(supervisor_lock, fcntl.LOCK_EX)
        finally:
            self._forget()

    def programs(self) -> str | None:
        """The folder of the running server's programs, by its own record."""
        with suppress(OSError):
            command = (self._private / supervisor.DATA / "postmaster.opts").read_bytes()
            return os.path.dirname(os.fsdecode(command.partition(b' "')[0]))
        return None

    def _forget(self) -> None:
        users_lock, self._users_lock = self._users_lock, None
        if users_lock is not None:
            # Closing would not be enough while a forked child has the file open.
            fcntl.flock(users_lock, fcntl.LOCK_UN)
            os.close(users_lock)

    def _prepare_folder(self) -> None:
        if self._folder.exists() and not self._folder.is_dir():
            raise DatabaseError(f"{self._folder} is a file; an embedded database is a folder")
        self._folder.mkdir(0o700, parents=True, exist_ok=True)
        self._private.mkdir(0o700, exist_ok=True)
        status = self._private.stat()
        if status.st_uid != os.geteuid():
            raise DatabaseError(
                f"the database in {self._folder} belongs to another user; run phylodb as that "
                "user, or share a server through a postgresql:// URL"
            )
        present = os.listdir(self._private)
        if present and _GATE_LOCK not in present and supervisor.LOG not in present:
            raise DatabaseError(f"{self._private} holds other files; choose another folder")
        if status.st_mode & 0o077:
            self._private.chmod(0o700)

    def _arrive(self) -> None:
        if self._users_lock is None:
            self._users_lock = open_lock(self._private / supervisor.USERS_LOCK)
            fcntl.flock(self._users_lock, fcntl.LOCK_SH)
        self._ensure_supervisor()

    def _ensure_supervisor(self) -> None:
        supervisor_lock = open_lock(self._private / supervisor.SUPERVISOR_LOCK)
        try:
            if try_lock(supervisor_lock):
                self._start_supervisor(supervisor_lock)
        finally:
            os.close(supervisor_lock)

    def _start_supervisor(self, supervisor_lock: int) -> None:
        from phylodb.store.postgres import programs, root

        binaries, major = programs.programs_for(major_version(self._folder))
        account: tuple[int, ...] = ()
        if os.geteuid() == 0:
            binaries, account = root.public_programs(binaries), root.server_account()
        # Until now, nothing was touched that another machine's server or users rely on.
        claim = ownership.claim(self._private).relative_to(self._private)
        arguments = (supervisor_lock, claim, binaries, major, *account)
        (self._private / supervisor.STATE).unlink(missing_ok=True)
        with (self._private / supervisor.LOG).open("ab") as log:
            if log.tell() > _LOG_BYTES:
                log.truncate(0)
            process = subprocess.Popen(
                [sys.executable, "-IS", supervisor.__file__, *map(str, arguments)],
                cwd=self._private,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=(supervisor_lock,),
                start_new_session=True,
            )
        threading.Thread(target=process.wait, daemon=True).start()

    def _state(self) -> dict[str, str]:
        try:
            state: dict[str, str] = json.loads((self._private / supervisor.STATE).read_bytes())
        except FileNotFoundError:
            return {}
        return state

    def _failure(self) -> str | None:
        """Why the supervisor that we waited for has gone, unless it did start the server."""
        if self._is_held(supervisor.SUPERVISOR_LOCK):
            return None
        state = self._state()
        return None if "socket" in state else state.get("failure", "its start was cut short")

    def _reachable(self, state: dict[str, str]) -> str:
        if state["host"] != socket.gethostname() and not os.path.isdir(state["socket"]):
            raise ownership.in_use(self._private, state["host"])
        return state["socket"]

    def _is_held(self, name: str) -> bool:
        with self._lock(name) as descriptor:
            return not try_lock(descriptor)

    @contextmanager
    def _lock(self, name: str) -> Iterator[int]:
        descriptor = open_lock(self._private / name)
        try:
            yield descriptor
        finally:
            fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)


def major_version(folder: Path) -> int | None:
    """Of the PostgreSQL that made the database, which alone can open it. None if there is none."""
    try:
        found = (folder / PRIVATE_FOLDER / supervisor.DATA / "PG_VERSION").read_bytes().strip()
    except (FileNotFoundError, NotADirectoryError):
        return None
    if not found.isdigit() or int(found) < OLDEST_SERVER:
        raise DatabaseError(
            f"the database in {folder} is damaged, or was not made by phylodb: its PG_VERSION "
            f"names no PostgreSQL from {OLDEST_SERVER} on"
        )
    return int(found)


def take_over(folder: Path, host: str) -> bool:
    private = folder / PRIVATE_FOLDER
    if not private.is_dir():
        raise NotFoundError(f"there is no database in {folder}")
    with _explained(folder), ExitStack() as held:
        # Where locks do reach across machines, they tell of a server that has lost its supervisor.
        for name in (_GATE_LOCK, supervisor.SUPERVISOR_LOCK, supervisor.SERVER_LOCK):
            descriptor = open_lock(private / name)
            held.callback(os.close, descriptor)
            if not try_lock(descriptor):
                raise ConflictError(
                    f"the database in {folder} is still in use; end the commands that use it"
                )
        return ownership.dispossess(private, host)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DatabaseError(
            f"cannot use {folder} as a database: {error.strerror or error}"
        ) from None
