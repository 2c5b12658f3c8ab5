"""An existing file is replaced only by a complete one."""

import errno
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Literal

from phylodb.errors import PhylodbError


@contextmanager
def replacing(
    path: str | os.PathLike[str],
    mode: Literal["w", "wb"] = "w",
    check: Callable[[Path], None] | None = None,
) -> Iterator[IO[Any]]:
    """A stream whose content takes the place of `path` when the block ends without an error.

    Text is UTF-8, with line ends as written. A symbolic link is followed and permissions are
    kept. A pipe or a device cannot be replaced, so it is written directly. `check` sees the
    complete new file, and may refuse it.
    """
    try:
        target = Path(path)
        if target.exists() and not target.is_file():
            with _opened(target, mode) as stream:
                yield stream
        else:
            with _beside(Path(os.path.realpath(target)), mode, check) as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise PhylodbError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error


@contextmanager
def _beside(target: Path, mode: str, check: Callable[[Path], None] | None) -> Iterator[IO[Any]]:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    partial = target.with_name(f".{target.name[:50]}.{os.urandom(6).hex()}.partial")
    try:
        with _opened(partial, mode.replace("w", "x")) as stream:
            if target.exists():
                partial.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
        # The caller may have closed the stream, so the file is opened again to be synced.
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        if check:
            check(partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _opened(path: Path, mode: str) -> IO[Any]:
    return path.open(mode) if "b" in mode else path.open(mode, encoding="utf-8", newline="")
