"""The dump's container: JSON lines in gzip, between a header and a checksum.

docs/safekeeping.md specifies the lines.
"""

import gzip
import json
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from io import BufferedReader
from typing import IO, Any

from phylodb.errors import DatabaseError, TooNewError
from phylodb.results import Result
from phylodb.version import __version__

FORMAT, VERSION = "phylodb-dump", 2

_MEMBER_BYTES = 2**20
_COMPRESSORS = 4
_LONGEST_LINE = 2**29
_LONGEST_HEADER = 2**12
_UNREADABLE = (gzip.BadGzipFile, zlib.error, EOFError, ValueError, RecursionError)
_CUT_SHORT = "it is cut short: copy it again, or dump again"

_encode = json.JSONEncoder(separators=(",", ":")).encode


@dataclass(frozen=True)
class DumpContents(Result):
    """What a dump holds, and when it was taken."""

    file: str
    created: datetime
    collections: int
    samples: int
    entries: int


class DamagedDumpError(DatabaseError):
    def __init__(self, file: str, cause: str) -> None:
        super().__init__(f"{file} is damaged ({cause}); nothing was restored")


def timestamp(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="microseconds")


def write_dump(stream: IO[bytes], snapshot: DumpContents, items: Iterable[object]) -> None:
    """Compressing is most of the work, so threads make the gzip members."""
    header = {"format": FORMAT, "version": VERSION, "phylodb": __version__}
    header |= {"created": timestamp(snapshot.created), "collections": snapshot.collections}
    header |= {"samples": snapshot.samples, "entries": snapshot.entries}
    pending: deque[Future[bytes]] = deque()
    with ThreadPoolExecutor(_COMPRESSORS) as pool:
        for block in _sealed(_blocks(header, items)):
            pending.append(pool.submit(gzip.compress, block, 1, mtime=0))
            if len(pending) > _COMPRESSORS:
                stream.write(pending.popleft().result())
        stream.writelines(member.result() for member in pending)


def _blocks(header: object, items: Iterable[object]) -> Iterator[bytes]:
    lines, size = [_encode(header) + "\n"], 0
    for item in items:
        lines.append(_encode(item) + "\n")
        size += len(lines[-1])
        if size >= _MEMBER_BYTES:
            yield "".join(lines).encode()
            lines, size = [], 0
    yield "".join(lines).encode()


def _sealed(blocks: Iterable[bytes]) -> Iterator[bytes]:
    digest = sha256()
    for block in blocks:
        digest.update(block)
        yield block
    yield (_encode({"sha256": digest.hexdigest()}) + "\n").encode()


class DumpReader:
    """Only when `items` has run out is the dump known to be whole."""

    def __init__(self, stream: IO[bytes], file: str) -> None:
        self._file = file
        # A browser may unpack what it downloads.
        is_plain = isinstance(stream, BufferedReader) and stream.peek(1).startswith(b"{")
        unzipped = gzip.GzipFile(fileobj=stream)
        self._digest = sha256()
        self.snapshot = self._header(stream if is_plain else unzipped)
        # Only now: filling a large buffer would meet a cut before the header had been read.
        self._lines = stream if is_plain else BufferedReader(unzipped, _MEMBER_BYTES)
        self.items = self._items()

    def _header(self, lines: IO[bytes] | gzip.GzipFile) -> DumpContents:
        try:
            line = lines.readline(_LONGEST_HEADER)
            if not line:
                raise DamagedDumpError(self._file, "it is empty")
            header = json.loads(line)
        except _UNREADABLE as error:
            if _is_cut(error):
                raise DamagedDumpError(self._file, _CUT_SHORT) from None
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise DatabaseError(
                f"{self._file} is not a dump made by `phylodb db dump`, or its start is damaged"
            )
        if header.get("version") not in range(1, VERSION + 1):
            raise TooNewError(
                f"{self._file} has dump format {header.get('version')!r}, and phylodb "
                f"{__version__} reads up to {VERSION}; install a newer phylodb"
            )
        self._digest.update(line)
        try:
            counts = (int(header[name]) for name in ("collections", "samples", "entries"))
            return DumpContents(self._file, datetime.fromisoformat(header["created"]), *counts)
        except (KeyError, TypeError, ValueError):
            raise DamagedDumpError(self._file, "its header is incomplete") from None

    def _items(self) -> Iterator[Any]:
        try:
            while (line := self._lines.readline(_LONGEST_LINE)).endswith(b"\n"):
                item = json.loads(line)
                if isinstance(item, dict) and "sha256" in item:
                    if item["sha256"] != self._digest.hexdigest() or self._lines.read(1):
                        raise DamagedDumpError(self._file, "it does not match its checksum")
                    return
                self._digest.update(line)
                yield item
        except _UNREADABLE as error:
            if not _is_cut(error):
                raise DamagedDumpError(self._file, "a part of it cannot be read") from None
        raise DamagedDumpError(self._file, _CUT_SHORT)


def _is_cut(error: Exception) -> bool:
    """gzip takes a cut after the first byte of a member for another kind of file."""
    return isinstance(error, EOFError) or str(error).endswith(r"(b'\x1f')")
