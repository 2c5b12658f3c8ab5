"""The files inside a zip or tar archive. They are read in place, and never written to disk."""

import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from typing import IO, NamedTuple

from phylodb import limits
from phylodb.formats.files.compression import CHUNK

# Reaching a member of a compressed tar means unpacking all before it, so small ones are kept.
_BYTES_KEPT = 1 << 26
_LARGEST_KEPT = 1 << 21
# Python unpacks the other methods without a bound on memory.
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 1

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


class Member(NamedTuple):
    """Without `chunks`, it is a link or a device."""

    name: str
    chunks: Callable[[], Iterator[bytes]] | None


def opened_zip(file: IO[bytes]) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise OSError("the zip archive is cut off or damaged") from None
    _require_room(len(archive.infolist()))
    for entry in archive.infolist():
        if entry.flag_bits & _ENCRYPTED:
            raise OSError("it needs a password; unpack it first")
        if entry.compress_type not in _ZIP_METHODS:
            raise OSError("it uses a method other than deflate; unpack it first")
    return archive


def zip_members(archive: zipfile.ZipFile) -> list[Member]:
    def chunks(entry: zipfile.ZipInfo) -> Iterator[bytes]:
        try:
            with archive.open(entry) as stream:
                yield from iter(partial(stream.read, CHUNK), b"")
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise OSError(str(error)) from None

    files = (entry for entry in archive.infolist() if entry.filename[-1:] not in "/\\")
    return [Member(entry.filename.replace("\\", "/"), partial(chunks, entry)) for entry in files]


class _Header(tarfile.TarInfo):
    """Refuses a long name or attribute before tarfile reads it into memory."""

    @classmethod
    def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> "_Header":
        try:
            header = super().frombuf(buf, encoding, errors)
        except tarfile.HeaderError:
            if any(buf):
                # tarfile would take this for the archive's end.
                raise OSError("the tar archive is cut off or damaged") from None
            raise
        if header.type in b"LKxgX" and header.size > CHUNK:
            raise OSError("a header of the tar archive is too long")
        return header


def tar_members(content: Opener) -> list[Member]:
    members: list[Member] = []
    room = _BYTES_KEPT
    try:
        with content() as stream, tarfile.open(None, "r|", stream, tarinfo=_Header) as archive:
            for count, entry in enumerate(archive, 1):
                _require_room(count)
                if entry.isdir():
                    continue
                chunks: Callable[[], Iterator[bytes]] | None = None
                file = archive.extractfile(entry) if entry.isreg() else None
                if file and entry.size <= min(room, _LARGEST_KEPT):
                    room -= entry.size
                    chunks = [file.read()].__iter__
                elif file and not entry.issparse():
                    chunks = partial(_stretch, content, entry.offset_data, entry.size)
                members.append(Member(entry.name.removeprefix("./"), chunks))
    except (tarfile.TarError, RecursionError):
        raise OSError("the tar archive is cut off or damaged") from None
    return members


def _stretch(content: Opener, start: int, size: int) -> Iterator[bytes]:
    with content() as stream:
        while start and (chunk := stream.read(min(start, CHUNK))):
            start -= len(chunk)
        while size and (chunk := stream.read(min(size, CHUNK))):
            size -= len(chunk)
            yield chunk


def _require_room(members: int) -> None:
    if members > limits.ARCHIVE_FILES:
        raise OSError(f"it is beyond the limit of {limits.ARCHIVE_FILES:,} files")
