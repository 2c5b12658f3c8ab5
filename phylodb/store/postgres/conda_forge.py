"""Installs conda-forge's PostgreSQL in the user's data folder, whole or not at all.

An installation cannot be moved, so each attempt has a folder of its own, and a link to it is made
when it works. That is atomic even among machines that share the folder and no locks.
"""

import fcntl
import os
import platform
import re
import shutil
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path

from phylodb.errors import DatabaseError
from phylodb.store.postgres import ownership
from phylodb.store.postgres.location import data_folder
from phylodb.store.postgres.waiting import announcer

CHANNEL = "conda-forge"

_TOOLS = ("micromamba", "mamba", "conda")
_LOCK, _LOG = "install.lock", "install.log"


def installations() -> dict[int, Path]:
    """The folder of programs of each major version that is installed."""
    links = (re.fullmatch(r"postgresql-(\d+)", path.name) for path in _home().glob("*"))
    found = {int(link[1]): _home() / link[0] / "bin" for link in links if link}
    return {major: folder for major, folder in found.items() if (folder / "postgres").exists()}


def install(major: int) -> Path:
    """The folder of its programs. Nothing is downloaded if they are there."""
    if major not in installations():
        try:
            _home().mkdir(parents=True, exist_ok=True)
            news = f"Installing PostgreSQL {major} from {CHANNEL}, once, in {_home()}"
            with announcer.get()(news), (_home() / _LOCK).open("a") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if major not in installations():
                    _attempt(major, lock.fileno())
        except OSError as error:
            cause = error.strerror or error
            raise DatabaseError(f"cannot install PostgreSQL in {_home()}: {cause}") from None
    return installations()[major]


def _home() -> Path:
    # The nodes of a cluster may share a home folder, and not their kind of processor.
    return data_folder() / "programs" / f"{sys.platform}-{platform.machine()}"


def _attempt(major: int, lock: int) -> None:
    link, machine = _home() / f"postgresql-{major}", zlib.crc32(ownership.this_machine().encode())
    prefix = _home() / f"{link.name}.{machine:08x}.{os.urandom(4).hex()}"
    _remove_unfinished(machine)
    if not (link / "bin").exists() and link.is_symlink():
        link.unlink()
    try:
        with (_home() / _LOG).open("wb") as log:
            for command in _installer(prefix, major), [str(prefix / "bin" / "postgres"), "-V"]:
                # An installer that outlives us keeps the lock, and so its folder.
                done = subprocess.run(
                    command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, pass_fds=(lock,)
                )
                if done.returncode:
                    raise DatabaseError(_failure(major))
        with suppress(FileExistsError):
            link.symlink_to(prefix.name)
    finally:
        _remove_unfinished(machine)


def _remove_unfinished(machine: int) -> None:
    """Only this machine's, since the lock may not hold back others."""
    for prefix in _home().glob(f"postgresql-*.{machine:08x}.*"):
        if (_home() / prefix.name.partition(".")[0]).resolve() != prefix.resolve():
            shutil.rmtree(prefix, ignore_errors=True)


def _installer(prefix: Path, major: int) -> list[str]:
    # In an initialised shell these tools are functions, and variables name their programs.
    names = (*_TOOLS, *filter(None, map(os.environ.get, ("MAMBA_EXE", "CONDA_EXE"))))
    if tool := next(filter(None, map(shutil.which, names)), None):
        options = ["--yes", "--quiet", "--override-channels", "--channel", CHANNEL]
        return [tool, "create", *options, "--prefix", str(prefix), f"postgresql={major}"]
    script = Path(__file__).with_name("rattler_install.py")
    return [sys.executable, "-P", str(script), CHANNEL, f"postgresql {major}.*", str(prefix)]


def _failure(major: int) -> str:
    lines = (_home() / _LOG).read_text(errors="replace").strip().splitlines()
    cause = next((line for line in lines if re.search("error|critical", line, re.I)), "")
    cause = re.sub(r"//[^/\s]*@", "//", " ".join((cause or "".join(lines[-1:])).split()))[:200]
    return (
        f"PostgreSQL {major} is not on this machine, and cannot be installed from {CHANNEL} "
        f"({cause or 'no cause given'}; see {_home() / _LOG}); run `phylodb db setup --download` "
        "where there is a network and the same home folder, or install PostgreSQL "
        f"{major} with the system's package manager"
    )
