"""A published folder, which remembers the files that are its own and leaves all others alone."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from phylodb.errors import ConflictError, PhylodbError
from phylodb.formats.files.atomic import replacing
from phylodb.version import __version__
from phylodb.web.files import checksum

LEDGER = "phylodb-files.json"


class Folder:
    """`earlier` has each own file's checksum by its path, or "" if it may not have been written."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.root = Path(path)
        self.earlier: dict[str, str] = {}
        self.release = __version__
        try:
            ledger = json.loads((self.root / LEDGER).read_bytes())
            self.earlier, self.release = dict(ledger["files"]), ledger["phylodb"]
        except FileNotFoundError:
            pass
        except OSError as error:
            raise PhylodbError(f"cannot publish in {self.root}: {error.strerror}") from None
        except (ValueError, LookupError, TypeError):
            raise PhylodbError(
                f"{self.root / LEDGER} is damaged; publish into a new folder"
            ) from None

    def claim(self, paths: Iterable[str]) -> None:
        """Noted before they are written, so that an interrupted run can be repeated."""
        new = [path for path in paths if path not in self.earlier]
        for path in new:
            if os.path.lexists(self.root / path):
                raise ConflictError(
                    f"{self.root / path} was not written by `archive publish`, and is in its way; "
                    "move it, or publish into another folder"
                )
        if new:
            self._note(self.earlier | dict.fromkeys(new, ""), self.release)

    def close(self, checksums: Mapping[str, str]) -> int:
        """Removes its own files that are no longer wanted, unless they were edited. How many."""
        stale = [path for path in self.earlier if path not in checksums and self._is_inside(path)]
        removed = [path for path in stale if holds(self.root / path, self.earlier[path])]
        for path in removed:
            with _writing(self.root / path):
                (self.root / path).unlink()
        if checksums != self.earlier or self.release != __version__:
            self._note(checksums, __version__)
        return len(removed)

    def _is_inside(self, path: str) -> bool:
        return not PurePosixPath(path).is_absolute() and ".." not in PurePosixPath(path).parts

    def _note(self, checksums: Mapping[str, str], release: str) -> None:
        with _writing(self.root):
            self.root.mkdir(parents=True, exist_ok=True)
        with replacing(self.root / LEDGER) as stream:
            stream.write(
                json.dumps({"phylodb": release, "files": checksums}, indent=0, sort_keys=True)
            )


def holds(file: Path, digest: str | None) -> bool:
    try:
        return checksum(file.read_bytes()) == digest
    except OSError:
        return False


def put(file: Path, content: bytes) -> bool:
    """Whether it had to be written. Nothing is synced: publishing again mends any file."""
    with suppress(OSError):
        if file.read_bytes() == content:
            return False
    with _writing(file):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    return True


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PhylodbError(f"cannot write {path}: {error.strerror}") from None
