"""What it takes to run PostgreSQL for root, whom it refuses: an account, and programs for that."""

import os
import pwd
import re
import shutil
import stat
import subprocess
import zlib
from collections.abc import Iterator
from pathlib import Path

from phylodb.errors import DatabaseError

ACCOUNT = "phylodb-server"

_CACHES = (Path("/var/cache/phylodb"), Path("/tmp/phylodb-cache"))
_OTHERWISE = "run phylodb as a normal user, or give a postgresql:// URL"
# In a conda environment, PostgreSQL shares these two folders with all other packages.
_MODULES = ("plpgsql.so", "dict_snowball.so")
_SHARED = ("postgres.bki", "*.sql", "sql_features.txt", "*.sample", "extension/plpgsql*")
_SHARED_FOLDERS = ("timezone", "timezonesets", "tsearch_data", "zoneinfo")


def public_programs(programs: Path) -> Path:
    """The same, or a copy if they lie in a private folder, such as root's home."""
    server = programs / "postgres"
    if all(path.stat().st_mode & stat.S_IXOTH for path in (server, *server.parents)):
        return programs
    status = server.stat()
    build = zlib.crc32(os.fsencode(f"{server} {status.st_size} {status.st_mtime}"))
    failure = ""
    for cache in _CACHES:
        target = cache / f"programs-{build:08x}"
        try:
            _claim(cache)
            if not target.is_dir():
                _copy(programs, target)
        except (OSError, subprocess.CalledProcessError) as error:
            failure = failure or f"{cache}: {error}"
        else:
            return _within(target, programs)
    raise DatabaseError(f"cannot copy PostgreSQL's programs to {failure}; {_OTHERWISE}")


def _claim(cache: Path) -> None:
    cache.mkdir(exist_ok=True)
    if cache.is_symlink() or cache.stat().st_uid != 0:
        raise PermissionError("it belongs to another user")
    cache.chmod(0o755)


def _within(folder: Path, path: Path) -> Path:
    """Whole paths are kept, because PostgreSQL finds its parts relative to its programs."""
    return folder / os.path.normpath(path).lstrip("/")


def _copy(programs: Path, target: Path) -> None:
    draft = target.with_name(f"{target.name}.{os.urandom(4).hex()}")
    try:
        for file in set(_needed_files(programs)):
            _within(draft, file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, _within(draft, file))
        if (programs.parent / "conda-meta").is_dir():
            for name in ("postgres", "initdb"):
                _repoint(_within(draft, programs / name), programs.parent, target)
        for path in (draft, *draft.rglob("*")):
            path.chmod(0o755)
        draft.rename(target)
    except OSError:
        # Another command may have made its copy first.
        if not target.is_dir():
            raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _needed_files(programs: Path) -> Iterator[Path]:
    modules, shared = map(Path, _lines(programs / "pg_config", "--pkglibdir", "--sharedir"))
    for program in (programs / "postgres", programs / "initdb"):
        yield program
        for line in _lines("ldd", program):
            library = line.partition(" => ")[2].rpartition(" (")[0]
            if library.startswith(str(programs)):
                yield Path(library)
    yield from (modules / name for name in _MODULES)
    for pattern in (*_SHARED, *(f"{folder}/**/*" for folder in _SHARED_FOLDERS)):
        yield from filter(Path.is_file, shared.glob(pattern))


def _lines(*command: str | Path) -> list[str]:
    return os.fsdecode(subprocess.run(command, capture_output=True, check=True).stdout).splitlines()


def _repoint(program: Path, prefix: Path, target: Path) -> None:
    """conda's builds hold absolute paths, each padded with NULs so that it can be changed."""
    added = os.fsencode(target)
    padded = b"(%b/[^\\0]*)\\0{%d}(?=\\0)" % (re.escape(os.fsencode(prefix)), len(added))
    program.write_bytes(re.sub(padded, lambda path: added + path[1], program.read_bytes()))


def server_account() -> tuple[int, int]:
    """The user and group, made on first use, that stand in for root, whom PostgreSQL refuses."""
    if not os.path.isdir("/proc/self/fd"):
        raise DatabaseError(f"as root, the embedded server needs Linux's /proc; {_OTHERWISE}")
    useradd = ["useradd", "--system", "--user-group", "--no-create-home"]
    useradd += ["--home-dir", "/nonexistent", "--shell", "/usr/sbin/nologin", ACCOUNT]
    busybox = ["adduser", "-S", "-D", "-H", ACCOUNT]
    for command in (useradd, busybox):
        if _account() is None and (program := shutil.which(command[0], path="/usr/sbin:/sbin")):
            subprocess.run([program, *command[1:]], stdin=subprocess.DEVNULL, capture_output=True)
    account = _account()
    if account is None:
        raise DatabaseError(f"cannot create the system account {ACCOUNT}; {_OTHERWISE}")
    return account


def _account() -> tuple[int, int] | None:
    try:
        entry = pwd.getpwnam(ACCOUNT)
    except KeyError:
        return None
    return entry.pw_uid, entry.pw_gid
