"""Lines of text from a file or a stream, however it was compressed and encoded."""

import codecs
import io
import lzma
import os
import re
import stat
import sys
import weakref
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from hashlib import sha256
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from phylodb import limits
from phylodb.errors import ParseError, PhylodbError, warn

# Bytes at an offset: at most so many, and none only at the end.
Fetch = Callable[[int, int], bytes]

_CHUNK = 1 << 16
# `xz -9` needs 65 MiB, but a header may ask for gigabytes.
_XZ_MEMORY = 1 << 28
_MOST_WARNINGS = 50
_HEAD_LINES = 3_000
_HEAD_NETWORKS = 30
_HEAD_CHARACTERS = 2_000_000
_HEAD_LINE_END = 2_000
_BZIP2 = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)")
_UNREAD = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook or a Word document; save it as CSV or plain text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip, bzip2 or xz",
    b"{\\rtf": "rich text; save it as plain text",
    b"%PDF-": "a PDF document, not a text file",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = "this is binary data, not text"
# A byte that is not UTF-8 arrives as a surrogate.
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = dict(enumerate(bytes(range(128, 256)).decode("cp1252", "surrogateescape"), 0xDC80))


class ForeignFileError(ParseError):
    """A file that is not of any kind that holds networks, as opposed to a damaged one."""


class Source:
    """Content that can be read many times and is the same each time, even if its file grows."""

    def __init__(self, name: str, path: Path | None, fetch: Fetch) -> None:
        self.name, self.path, self._fetch = name, path, fetch
        self._warned: set[str] = set()
        self._checksum = self._head = ""

    @classmethod
    def at(cls, place: str | os.PathLike[str]) -> "Source":
        """A file, a pipe, or `-` for standard input."""
        if place == "-":
            stream = getattr(sys.stdin, "buffer", None)
            if stream is None:
                return cls.of_text(sys.stdin.read() if sys.stdin else "", "<stdin>")
            return cls("<stdin>", None, _Spool(stream).fetch)
        # A file's name need not be valid Unicode, but it is printed and stored.
        name = os.fspath(place).encode(errors="backslashreplace").decode()
        path = Path(place).absolute()
        try:
            status = path.stat()
            if stat.S_ISREG(status.st_mode):
                return cls(name, path, partial(_file_part, path, status))
            spool = _Spool(pipe := path.open("rb"))
        except (OSError, ValueError) as error:
            raise _unreadable(name, error) from None
        weakref.finalize(spool, pipe.close)
        return cls(name, None, spool.fetch)

    @classmethod
    def of_text(cls, text: str, name: str = "<text>") -> "Source":
        try:
            content = text.encode(errors="surrogateescape")
        except UnicodeEncodeError:
            raise ParseError("the text is not valid Unicode", name) from None
        return cls.of_bytes(content, name)

    @classmethod
    def of_bytes(cls, content: bytes, name: str) -> "Source":
        return cls(name, None, lambda offset, size: content[offset : offset + size])

    def warn(self, line: int, message: str) -> None:
        """Warn once, however often the content is read."""
        if len(self._warned) < _MOST_WARNINGS:
            placed = f"{self.name}:{line}: {message}"
        else:
            placed = f"{self.name}: more than {_MOST_WARNINGS} warnings; the rest are not shown"
        if placed not in self._warned and f"{self.name}:{line}: {message}" not in self._warned:
            self._warned.add(placed)
            warn(placed)

    def warn_of_cut(self, line: int) -> None:
        self.warn(line, "the last sample is cut off, and was left out")

    def error(self, cause: str, line: int = 1, column: int = 1) -> ParseError:
        return ParseError(cause, self.name, line, column)

    def checksum(self) -> str:
        if not self._checksum:
            digest = sha256()
            with self._content() as content:
                while chunk := content.read(_CHUNK):
                    digest.update(chunk)
            self._checksum = digest.hexdigest()
        return self._checksum

    def lines(self) -> Iterator[str]:
        """Every line, ending in a line feed unless it is the last and has no end."""
        longest = limits.RECORD_CHARACTERS
        number, is_legacy = 0, False
        with self._content() as content:
            encoding = self._encoding(content.peek(_CHUNK))
            errors = "surrogateescape" if encoding == "utf-8" else "strict"
            with io.TextIOWrapper(content, encoding, errors) as text:
                try:
                    for line in iter(partial(text.readline, longest + 1), ""):
                        number += 1
                        if "\0" in line:
                            raise self.error(_BINARY, number, line.index("\0") + 1)
                        if len(line) > longest:
                            cause = f"the line is beyond the limit of {longest:,} characters"
                            raise self.error(cause, number)
                        if not line.isascii():
                            line = line.replace("\ufeff", "")
                            if _UNDECODED.search(line):
                                line = self._legacy(line, number, quietly=is_legacy)
                                is_legacy = True
                        # DOS ended its files with control-Z.
                        yield line if line[-1:] == "\n" else line.rstrip("\x1a")
                except UnicodeError:
                    cause = f"the file starts as {encoding.upper()} text, but is not"
                    raise self.error(cause, number + 1) from None

    def head(self) -> str:
        """The first lines that are not blank, without the middle of any very long one.

        Of the lines that hold networks, a few stand for all.
        """
        if self._head:
            return self._head
        lines: list[str] = []
        networks = size = 0
        for line in islice(filter(str.strip, self.lines()), _HEAD_LINES):
            size += len(line)
            if len(line) > 2 * _HEAD_LINE_END:
                line = line[:_HEAD_LINE_END] + line[-_HEAD_LINE_END:]
            has_network = "((" in line or "))" in line or ");" in line
            networks += has_network
            if not has_network or networks <= _HEAD_NETWORKS:
                lines.append(line)
            if size > _HEAD_CHARACTERS:
                break
        self._head = "".join(lines)
        return self._head

    def text(self) -> str:
        """All the content, for formats that cannot be read piece by piece."""
        whole = io.StringIO()
        for line in self.lines():
            whole.write(line)
            if whole.tell() > limits.RECORD_CHARACTERS:
                most = f"{limits.RECORD_CHARACTERS:,}"
                raise self.error(f"a file of this format is limited to {most} characters")
        return whole.getvalue()

    def _legacy(self, line: str, number: int, quietly: bool) -> str:
        decoded = line.translate(_WINDOWS_1252)
        if undefined := _UNDECODED.search(decoded):
            cause = "this is neither UTF-8 nor Windows-1252 text; save the file as UTF-8"
            raise self.error(cause, number, undefined.start() + 1)
        if not quietly:
            self.warn(number, "not UTF-8, so read as Windows-1252; check names with accents")
        return decoded

    def _encoding(self, start: bytes) -> str:
        for magic, what in _UNREAD.items():
            if start.startswith(magic):
                raise ForeignFileError(f"this is {what}", self.name)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        even, odd = start[:400:2], start[1:400:2]
        for low, high, encoding in (even, odd, "utf-16-le"), (odd, even, "utf-16-be"):
            if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
                return encoding
        if (place := start.find(b"\0")) >= 0:
            line, column = start.count(b"\n", 0, place) + 1, place - start.rfind(b"\n", 0, place)
            raise ForeignFileError(_BINARY, self.name, line, column)
        return "utf-8"

    @contextmanager
    def _content(self) -> Iterator["io.BufferedReader[Any]"]:
        try:
            with ExitStack() as stack:
                stream: Any = stack.enter_context(_buffered(self._chunks()))
                start = stream.peek(_CHUNK)
                if start.startswith(b"\x1f\x8b"):
                    import gzip

                    stream = stack.enter_context(gzip.open(stream))
                elif _BZIP2.match(start):
                    import bz2

                    stream = stack.enter_context(bz2.open(stream))
                elif start.startswith(b"\xfd7zXZ\0"):
                    stream = stack.enter_context(_buffered(_unpacked_xz(self._chunks())))
                yield stack.enter_context(io.BufferedReader(stream, _CHUNK))
        except EOFError:
            raise self.error("the compressed file is cut off") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            if isinstance(error, OSError) and error.errno:
                raise _unreadable(self.name, error) from None
            raise self.error(f"the compressed file cannot be unpacked: {error}") from None

    def _chunks(self) -> Iterator[bytes]:
        offset = 0
        while chunk := self._fetch(offset, _CHUNK):
            offset += len(chunk)
            yield chunk


def text_lines(path: str | os.PathLike[str]) -> Iterator[str]:
    """The lines of any text file, each with a line feed for whatever end it had."""
    return Source.at(path).lines()


def _unreadable(name: str, error: Exception) -> PhylodbError:
    reason = getattr(error, "strerror", None) or str(error)
    return PhylodbError(f"cannot read {name}: {reason[:1].lower()}{reason[1:]}")


def _file_part(path: Path, opened: os.stat_result, offset: int, size: int) -> bytes:
    with path.open("rb", buffering=0) as file:
        now = os.fstat(file.fileno())
        rewritten = now.st_size == opened.st_size and now.st_mtime_ns != opened.st_mtime_ns
        if rewritten or now.st_ino != opened.st_ino or now.st_size < opened.st_size:
            raise PhylodbError(f"{path} was changed while it was being read")
        file.seek(offset)
        return file.read(min(size, opened.st_size - offset))


class _Spool:
    """Keeps on disk as much of a stream as has been asked for."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._ended = stream, False
        self._kept = TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._kept.close)

    def fetch(self, offset: int, size: int) -> bytes:
        if not self._ended and self._kept.seek(0, os.SEEK_END) <= offset:
            self._ended = self._kept.write(self._stream.read(size)) == 0
        self._kept.seek(offset)
        return self._kept.read(size)


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._rest or next(self._chunks, b"")
        size = min(len(buffer), len(chunk))
        buffer[:size], self._rest = chunk[:size], chunk[size:]
        return size


def _buffered(chunks: Iterator[bytes]) -> "io.BufferedReader[Any]":
    return io.BufferedReader(_Chunks(chunks), _CHUNK)


def _unpacked_xz(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """As `lzma.open`, which takes no limit on memory."""
    unpacker = None
    for chunk in chunks:
        while unpacker or (chunk := chunk.lstrip(b"\0")):
            unpacker = unpacker or lzma.LZMADecompressor(memlimit=_XZ_MEMORY)
            if unpacked := unpacker.decompress(chunk, _CHUNK):
                yield unpacked
            chunk = b""
            if unpacker.eof:
                chunk, unpacker = unpacker.unused_data, None
            elif unpacker.needs_input:
                break
    if unpacker:
        raise EOFError
