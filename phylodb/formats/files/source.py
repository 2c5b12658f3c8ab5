"""Lines of text from a file or a stream, however it was packed and encoded."""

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
from functools import cached_property, partial
from hashlib import sha256
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from threading import Lock
from typing import IO, Any

from phylodb import _core, limits
from phylodb.errors import ParseError, PhylodbError, excerpt, some_of, warn
from phylodb.formats.files.compression import CHUNK, decompressed

# Bytes at an offset: at most so many, and none only at the end.
Fetch = Callable[[int, int], bytes]

_BLOCK_CHARACTERS = 1 << 17
_MOST_WARNINGS = 50
_HEAD_LINES = 3_000
_HEAD_NETWORKS = 30
_HEAD_CHARACTERS = 2_000_000
_HEAD_LINE_END = 2_000
_ZIP = b"PK\x03\x04"
_TAR = re.compile(rb"(?s:.{257})ustar(?:\0|  \0)")
_HIDDEN = re.compile(r"(?:^|/)(?:\.[^./]|__MACOSX/)")
# Zip archives with these files are not packed folders.
_DOCUMENT_PARTS = frozenset({"mimetype", "[Content_Types].xml", "META-INF/MANIFEST.MF"})
_UNREAD = {
    _ZIP: "a zip archive or a workbook within a packed file; unpack it",
    b"\xd0\xcf\x11\xe0": "an old workbook or a Word document; save it as .xlsx or plain text",
    b"{\\rtf": "rich text; save it as plain text",
    b"%PDF-": "a PDF document, not a text file",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCE = re.compile(r"^```\w*+[ \t]*+$", re.M)
_LINE = re.compile(r"[^\n]*+\n|[^\n]++")
_BINARY = "this is binary data, not text"
# A byte that is not UTF-8 arrives as a surrogate.
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = dict(enumerate(bytes(range(128, 256)).decode("cp1252", "surrogateescape"), 0xDC80))
_ASIDES = r"[^()]*+(?>\([^(),:]*+\)[^()]*+)*+"
_CAPTION = r"(?>supp\w*+\.? )?+(?:table|fig(?>ure|\.)?+|appendix) ?+[A-Z]?+[0-9]"
_TITLE = re.compile(
    # Words before brackets that hold no list; if only one, or a caption, words after them too.
    rf"[\"']?+(?:[^\W\d_][^\s(),;:=]*+ ++[^\s(),;:=]++ (?=[^(;=]*+\([^()]*+\);){_ASIDES}$"
    r"|[^\W\d_]++ \([^(),:]*+\); *+[^\W\d_][^()]*+$"
    rf"|{_CAPTION}(?>[^()]*+\((?>[^():,]|, )*+\))*+[^();]*+; *+[^\W\d_][^()]*+$)",
    re.I,
)


class ForeignFileError(ParseError):
    """A file that is not of any kind that holds networks, as opposed to a damaged one."""


class Source:
    """Content that can be read many times and is the same each time, even if its file grows.

    `part` is its place, such as `/run1/a.trees`, within the `archive` or workbook at `path`.
    """

    def __init__(self, name: str, path: Path | None, chunks: Callable[[], Iterator[bytes]]) -> None:
        self.name, self.path, self._chunks = name, path, chunks
        self.part = ""
        self.archive: Source | None = None
        self._warned: set[str] = set()
        self._topics: set[str] = set()
        self._checksum = self._head = ""
        self._summing = Lock()
        self._is_workbook = False

    @classmethod
    def at(cls, place: str | os.PathLike[str]) -> "Source":
        """A file, a pipe, or `-` for standard input."""
        if place == "-":
            stream = getattr(sys.stdin, "buffer", None)
            if stream is None:
                return cls.of_text(sys.stdin.read() if sys.stdin else "", "<stdin>")
            return cls("<stdin>", None, partial(_fetched, _Spool(stream).fetch))
        name = _printable(os.fspath(place))
        path = Path(place).absolute()
        try:
            status = path.stat()
            if stat.S_ISREG(status.st_mode):
                return cls(name, path, partial(_fetched, partial(_file_part, path, status)))
            spool = _Spool(pipe := path.open("rb"))
        except (OSError, ValueError) as error:
            raise _unreadable(name, error) from None
        weakref.finalize(spool, pipe.close)
        return cls(name, None, partial(_fetched, spool.fetch))

    @classmethod
    def of_text(cls, text: str, name: str = "<text>") -> "Source":
        try:
            content = text.encode(errors="surrogateescape")
        except UnicodeEncodeError:
            raise ParseError("the text is not valid Unicode", name) from None
        return cls.of_bytes(content, name)

    @classmethod
    def of_bytes(cls, content: bytes, name: str) -> "Source":
        return cls(name, None, [content].__iter__)

    def warn(self, line: int, message: str) -> None:
        """Warn once, however often the content is read."""
        if len(self._warned) < _MOST_WARNINGS:
            placed = f"{self.name}:{line}: {message}"
        else:
            placed = f"{self.name}: more than {_MOST_WARNINGS} warnings; the rest are not shown"
        if placed not in self._warned and f"{self.name}:{line}: {message}" not in self._warned:
            self._warned.add(placed)
            warn(placed)

    def warn_once(self, topic: str, line: int, message: str) -> None:
        """Warn only at the first place where something occurs that may occur in every row."""
        if topic not in self._topics:
            self._topics.add(topic)
            self.warn(line, message)

    def warn_of_cut(self, line: int) -> None:
        self.warn(line, "the last sample is cut off, and was left out")

    def error(self, cause: str, line: int = 1, column: int = 1) -> ParseError:
        return ParseError(cause, self.name, line, column)

    def checksum(self) -> str:
        with self._summing:
            if not self._checksum:
                digest = sha256()
                with self._only_file()._content() as content:
                    while chunk := content.read(CHUNK):
                        digest.update(chunk)
                self._checksum = digest.hexdigest()
        return self._checksum

    @cached_property
    def members(self) -> "list[Source] | None":
        """The files of an archive that are not hidden, or a workbook's sheets; else None."""
        with self._content() as content:
            start = content.peek(CHUNK)[:512]
            is_zip = start.startswith(_ZIP) and next(self._chunks()).startswith(_ZIP)
            if not is_zip and (self.part or not _TAR.match(start)):
                return None
            from phylodb.formats.files import archives, workbook

            if not is_zip:
                found = archives.tar_members(self._content)
            elif workbook.is_workbook(archive := archives.opened_zip(file := self._seekable())):
                found = workbook.sheets(archive, file, self.name)
                self._is_workbook = True
            elif self.part:
                return None
            elif not _DOCUMENT_PARTS.isdisjoint(archive.namelist()):
                cause = "this is a program or an office document; save tables as .xlsx or CSV"
                raise ForeignFileError(cause, self.name)
            else:
                found = archives.zip_members(archive)
        members: dict[str, Source] = {}
        for name, chunks in found:
            if _HIDDEN.search(name) and not self._is_workbook:
                continue
            name = _printable(name if name.isprintable() else ascii(name))
            if chunks is None:
                warn(f"left out {self.name}/{name}, which is not a plain file")
                continue
            if name in members:
                warn(f"{self.name} holds {excerpt(name)} twice; read the later one")
            member = members[name] = Source(f"{self.name}/{name}", self.path, chunks)
            member.part, member.archive = f"{self.part}/{name}", self
        return list(members.values())

    def lines(self) -> Iterator[str]:
        """Every line, ending in a line feed unless it is the last and has no end."""
        for block in self.blocks():
            start = 0
            while end := block.find("\n", start) + 1:
                yield block[start:end]
                start = end
            if start < len(block):
                yield block[start:]

    def blocks(self) -> Iterator[str]:
        """The text in pieces of whole lines, which are checked at far less cost than each line."""
        if (only := self._only_file()) is not self:
            yield from only.blocks()
            return
        longest = limits.RECORD_CHARACTERS
        with self._content() as content:
            encoding = self._encoding(content.peek(CHUNK))
            errors = "surrogateescape" if encoding == "utf-8" else "strict"
            with io.TextIOWrapper(content, encoding, errors) as text:
                number = 0
                try:
                    while block := text.read(min(_BLOCK_CHARACTERS, longest)):
                        block += "" if block[-1] == "\n" else text.readline(longest + 1)
                        if len(block) > longest or "\0" in block or not _is_unicode(block):
                            yield from self._checked_lines(block, number, text)
                        else:
                            yield _without_marks(block)
                        number += _core.line_feeds(block)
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
            if not has_network or (networks <= _HEAD_NETWORKS and not is_title(line)):
                lines.append(line)
            if size > _HEAD_CHARACTERS:
                break
        self._head = "".join(lines)
        return self._head

    def text(self) -> str:
        """All the content, for formats that cannot be read piece by piece."""
        whole = io.StringIO()
        for block in self.blocks():
            whole.write(block)
            if whole.tell() > limits.RECORD_CHARACTERS:
                most = f"{limits.RECORD_CHARACTERS:,}"
                raise self.error(f"a file of this format is limited to {most} characters")
        return whole.getvalue()

    def _only_file(self) -> "Source":
        """Where one text is wanted, an archive stands for its one file."""
        if self.members is None:
            return self
        names = [member.name.removeprefix(self.name + "/") for member in self.members]
        if not names:
            raise ForeignFileError("the file is empty", self.name)
        if names[1:] and not self._is_workbook:
            raise self.error(f"this archive holds {some_of(names)}, where one file is needed")
        if names[1:]:
            self.warn(1, f"read the sheet {excerpt(names[0])}, and not {some_of(names[1:])}")
        return self.members[0]._only_file()

    def _seekable(self) -> IO[bytes]:
        """A zip archive is read from its end. Of a pipe or a member, that takes a copy."""
        is_on_disk = self.path and not self.part
        file = self.path.open("rb") if self.path and is_on_disk else TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, file.close)
        for chunk in () if is_on_disk else self._chunks():
            if file.write(chunk) and self.part and file.tell() > limits.WORKBOOK_BYTES:
                raise ForeignFileError(f"this is {_UNREAD[_ZIP]}", self.name)
        return file

    def _checked_lines(self, block: str, number: int, rest: IO[str]) -> Iterator[str]:
        longest = limits.RECORD_CHARACTERS
        for line in _LINE.findall(block):
            number += 1
            line, zero, tail = line.partition("\0")
            if zero:
                later = iter(partial(rest.read, CHUNK), "")
                if tail.strip("\0") or any(text.strip("\0") for text in later):
                    raise self.error(_BINARY, number, len(line) + 1)
                self.warn(number, "the file ends in zero bytes, as after a crash; read up to them")
            if len(line) > longest:
                raise self.error(f"the line is beyond the limit of {longest:,} characters", number)
            if not _is_unicode(line):
                line = self._legacy(line, number)
            yield _without_marks(line)

    def _legacy(self, line: str, number: int) -> str:
        decoded = line.translate(_WINDOWS_1252)
        if undefined := _UNDECODED.search(decoded):
            cause = "this is neither UTF-8 nor Windows-1252 text; save the file as UTF-8"
            raise self.error(cause, number, undefined.start() + 1)
        message = "not UTF-8, so read as Windows-1252; check names with accents"
        self.warn_once("encoding", number, message)
        return decoded

    def _encoding(self, start: bytes) -> str:
        for magic, what in _UNREAD.items():
            if start.startswith(magic):
                raise ForeignFileError(f"this is {what}", self.name)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        start = start.rstrip(b"\0")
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
                yield decompressed(self._chunks(), stack)
        except EOFError:
            raise self.error("the compressed file is cut off") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            if isinstance(error, OSError) and error.errno:
                raise _unreadable(self.name, error) from None
            raise self.error(f"the compressed file cannot be unpacked: {error}") from None


def text_lines(path: str | os.PathLike[str]) -> Iterator[str]:
    """The lines of any text file, each with a line feed for whatever end it had."""
    return Source.at(path).lines()


def is_title(line: str) -> bool:
    """Prose that could pass for a broken network, such as `Table S1 (continued); see text`."""
    return ";" in line and _TITLE.match(line.strip()) is not None


def _printable(name: str) -> str:
    """A file's name need not be valid Unicode, but it is printed and stored."""
    return name.encode(errors="backslashreplace").decode()


def _is_unicode(text: str) -> bool:
    try:
        return text.isascii() or bool(text.encode())
    except UnicodeEncodeError:
        return False


def _without_marks(text: str) -> str:
    """Joined files have byte-order marks within them, and DOS ended its files with control-Z.

    Text that was copied from a page of Markdown has its fences.
    """
    text = text.replace("\ufeff", "")
    text = _FENCE.sub("", text) if "`" in text else text
    return text if text[-1:] == "\n" else text.rstrip("\x1a")


def _fetched(fetch: Fetch) -> Iterator[bytes]:
    offset = 0
    while chunk := fetch(offset, CHUNK):
        offset += len(chunk)
        yield chunk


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
