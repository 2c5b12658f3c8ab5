"""Which machine may run the server of a folder, decided without file locks.

On NFS with `nolock` or Lustre with `localflock`, a lock holds on one machine only. So the owner is
also named by the one file in the folder `owner`. That folder comes by a rename, which every file
system refuses if the target holds a file. The supervisor touches the file while it lives, and
removes it when the server has gone.
"""

import errno
import json
import os
import socket
import time
import zlib
from contextlib import suppress
from pathlib import Path
from shlex import quote as shell_quote
from urllib.parse import quote, unquote

from phylodb.errors import ConflictError, DatabaseError
from phylodb.store.postgres.supervisor import DATA, HEARTBEAT_SECONDS, PID_FILE, STATE

_OWNER = "owner"
_WATCHED_SECONDS = 5 * HEARTBEAT_SECONDS


def this_machine() -> str:
    """Machines may share a name, and nodes that boot one image an ID, but hardly both."""
    try:
        identity = Path("/etc/machine-id").read_bytes()
    except OSError:
        identity = b""
    return f"{quote(socket.gethostname(), safe='')}@{zlib.crc32(identity):08x}"


def claim(private: Path) -> Path:
    """The file that makes this machine the owner. Among its own processes, the locks decide."""
    ours = private / _OWNER / this_machine()
    draft = private / f"{_OWNER}.{ours.name}"
    with suppress(FileNotFoundError):
        # Unlike a look, a change is not answered from a cache.
        os.utime(ours)
        return ours
    if (host := _unclaimed_host(private)) not in (None, socket.gethostname()):
        raise in_use(private, host)
    draft.mkdir(exist_ok=True)
    (draft / ours.name).write_text("This machine runs the server; see `phylodb db take-over`.\n")
    try:
        draft.rename(ours.parent)
    except OSError as error:
        (draft / ours.name).unlink()
        draft.rmdir()
        if error.errno in (errno.ENOTEMPTY, errno.EEXIST):
            raise in_use(private, next(map(_host, _claims(private)), None)) from None
        raise
    return ours


def in_use(private: Path, host: str | None) -> DatabaseError:
    if host is None:
        return DatabaseError(f"the database in {private.parent} is changing hands; try again")
    return DatabaseError(
        f"the database in {private.parent} is in use on the machine {host}, and machines can share "
        "a database only through a postgresql:// URL; if that machine or its job has died, run "
        f"`phylodb db take-over {shell_quote(host)}`"
    )


def dispossess(private: Path, host: str) -> bool:
    """Ends the claim of a machine that shows no life. False if the folder is free."""
    claims = _claims(private)
    owner = next(map(_host, claims), None) or _unclaimed_host(private)
    if owner is None:
        return False
    if owner != host:
        raise ConflictError(
            f"the database in {private.parent} belongs to the machine {owner}, not to {host}"
        )
    before, deadline = _heartbeats(claims), time.monotonic() + _WATCHED_SECONDS
    while claims and time.monotonic() < deadline:
        time.sleep(HEARTBEAT_SECONDS / 4)
        if _heartbeats(claims) != before:
            raise ConflictError(
                f"the database in {private.parent} is still in use on the machine {host}; "
                "end the commands that use it"
            )
    (private / STATE).unlink(missing_ok=True)
    # By name, so that a third machine that was quicker keeps its claim.
    for file in claims:
        file.unlink(missing_ok=True)
    return True


def _claims(private: Path) -> list[Path]:
    return sorted((private / _OWNER).glob("*"))


def _host(claim: Path) -> str:
    return unquote(claim.name.partition("@")[0])


def _heartbeats(claims: list[Path]) -> list[int]:
    """Only compared with each other, since clocks differ. Opening a file makes NFS ask anew."""
    times = []
    for file in claims:
        with suppress(FileNotFoundError), file.open("rb") as opened:
            times.append(os.fstat(opened.fileno()).st_mtime_ns)
    return times


def _unclaimed_host(private: Path) -> str | None:
    """Where a server runs or has crashed that phylodb 0.1 started, which made no claim."""
    if (private / DATA / PID_FILE).exists():
        with suppress(FileNotFoundError, ValueError):
            host: str | None = json.loads((private / STATE).read_bytes()).get("host")
            return host
    return None
