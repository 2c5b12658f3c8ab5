"""Streams of bytes, unpacked as they are read and in bounded memory."""

import io
import lzma
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from importlib import import_module
from typing import Any

CHUNK = 1 << 18
# `xz -9` needs 65 MiB, but a header may ask for gigabytes.
_MEMORY_BITS = 28
_BZIP2 = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)")
# A frame, or the skippable frame with which parallel compressors start.
_ZSTD = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(chunk))
        buffer[:size], self._rest = chunk[:size], chunk[size:]
        return size


def buffered(chunks: Iterator[bytes]) -> "io.BufferedReader[Any]":
    return io.BufferedReader(_Chunks(chunks), CHUNK)


def decompressed(chunks: Iterator[bytes], stack: ExitStack) -> "io.BufferedReader[Any]":
    """Damage raises EOFError, OSError, zlib.error or LZMAError. `stack` closes the streams."""
    packed = stack.enter_context(buffered(chunks))
    start = packed.peek(CHUNK)
    stream: Any
    if start.startswith(b"\x1f\x8b"):
        import gzip

        stream = stack.enter_context(gzip.open(packed))  # noqa: SIM115
    elif _BZIP2.match(start):
        import bz2

        stream = stack.enter_context(bz2.open(packed))  # noqa: SIM115
    elif start.startswith(b"\xfd7zXZ\0"):
        stream = stack.enter_context(buffered(_unpacked_xz(packed)))
    elif _ZSTD.match(start):
        stream = stack.enter_context(buffered(_unpacked_zstd(packed)))
    else:
        return packed
    return stack.enter_context(io.BufferedReader(stream, CHUNK))


def _unpacked_xz(packed: io.BufferedIOBase) -> Iterator[bytes]:
    """As `lzma.open`, which takes no limit on memory."""
    unpacker = None
    while chunk := packed.read(CHUNK):
        while unpacker or (chunk := chunk.lstrip(b"\0")):
            unpacker = unpacker or lzma.LZMADecompressor(memlimit=1 << _MEMORY_BITS)
            if unpacked := unpacker.decompress(chunk, CHUNK):
                yield unpacked
            chunk = b""
            if unpacker.eof:
                chunk, unpacker = unpacker.unused_data, None
            elif unpacker.needs_input:
                break
    if unpacker:
        raise EOFError


def zstd_module() -> Any:
    """Imported only when it is needed, and from the standard library where that has it."""
    return import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def _unpacked_zstd(packed: io.BufferedIOBase) -> Iterator[bytes]:
    zstd = zstd_module()
    options = {int(zstd.DecompressionParameter.window_log_max): _MEMORY_BITS}
    try:
        with zstd.ZstdFile(packed, options=options) as stream:
            while chunk := stream.read(CHUNK):
                yield chunk
    except zstd.ZstdError as error:
        raise OSError(str(error)) from None
