"""A row of `sample_block`: successive samples of a chain, column by column.

docs/database.md has the layout. A column is unpacked only when it is asked for.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from struct import Struct
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import Connection, delete

from phylodb.errors import DatabaseError, PhylodbError
from phylodb.formats.files.compression import zstd_module
from phylodb.formats.records import Record
from phylodb.store.postgres import bulk
from phylodb.store.tables.schema import sample_block

zstd = zstd_module()

RECORD_COLUMNS = ("lines", "weights", "texts", "newicks", "scores")
_COLUMNS = tuple(sample_block.c.keys())[3:]
_ARRAYS = {
    "lines": "i8",
    "weights": "f8",
    "checksums": "i4",
    "rooted_ids": "i8",
    "semidirected_ids": "i8",
}
_PACKING = {
    int(zstd.CompressionParameter.compression_level): 1,
    int(zstd.CompressionParameter.checksum_flag): 1,
    # Branch lengths hardly repeat. So look for few matches, but still code the digits by their
    # frequency, which ZSTD_c_literalCompressionMode asks for.
    int(zstd.CompressionParameter.target_length): 4,
    1002: 1,
}
_WEIGHT = Struct("<d")
LAST_POSITION = 2**62
_BLOCKS_WITH_TEXTS, _BLOCKS_WITHOUT = 4, 64


class DamagedBlockError(DatabaseError):
    def __init__(self) -> None:
        super().__init__("some stored samples are damaged; `phylodb db verify` names them")


class Block(NamedTuple):
    """`size` samples from `position` on. `columns` has those that were read, as they are stored."""

    position: int
    size: int
    columns: dict[str, bytes | None]

    def numbers(self, column: str) -> NDArray[Any]:
        try:
            numbers = bulk.unpacked_array(self.columns[column] or b"", _ARRAYS[column])
        except ValueError:
            raise DamagedBlockError from None
        if len(numbers) != self.size:
            raise DamagedBlockError
        return numbers

    def strings(self, column: str) -> list[str]:
        """Empty where a sample has nothing in the column."""
        packed = self.columns[column]
        if packed is None:
            return [""] * self.size
        strings = _decompressed(packed).decode(errors="replace").split("\0")
        if len(strings) != self.size:
            raise DamagedBlockError
        return strings

    def records(self) -> list[Record]:
        texts, newicks = self.strings("texts"), self.strings("newicks")
        lines, weights = self.numbers("lines").tolist(), self.numbers("weights").tolist()
        scores = map(scores_in, self.strings("scores"))
        fields = (
            texts,
            lines,
            repeat(1),
            [n or None for n in newicks],
            weights,
            scores,
            repeat(None),
        )
        return list(map(Record._make, zip(*fields)))

    def gammas(self) -> tuple[NDArray[np.int32], NDArray[np.float64]] | None:
        """How many each sample has, and those of each in turn; None until they are derived."""
        packed = self.columns["gammas"]
        if packed is None:
            return None
        data = _decompressed(packed)
        if len(data) < 4 * self.size:
            raise DamagedBlockError
        widths = np.frombuffer(data, "<i4", self.size)
        if len(data) != 4 * self.size + 8 * widths.sum():
            raise DamagedBlockError
        return widths, np.frombuffer(data, "<f8", offset=4 * self.size)

    def with_numbers(self, **columns: ArrayLike) -> "Block":
        packed = {name: bulk.packed_array(own, _ARRAYS[name]) for name, own in columns.items()}
        return self._replace(columns=self.columns | packed)

    def with_strings(self, **columns: Sequence[str]) -> "Block":
        return self._replace(columns=self.columns | {n: _packed(s) for n, s in columns.items()})

    def with_gammas(self, widths: ArrayLike, gammas: ArrayLike) -> "Block":
        data = np.asarray(widths, "<i4").tobytes() + np.asarray(gammas, "<f8").tobytes()
        return self._replace(columns=self.columns | {"gammas": _compressed(data)})

    def head(self, size: int) -> "Block":
        """The first samples of a block of which every column was read."""
        block = Block(self.position, size, {"gammas": None})
        if found := self.gammas():
            widths, gammas = found
            block = block.with_gammas(widths[:size], gammas[: widths[:size].sum()])
        strings = {name: self.strings(name)[:size] for name in ("texts", "newicks", "scores")}
        numbers = {name: self.numbers(name)[:size] for name in _ARRAYS}
        return block.with_strings(**strings).with_numbers(**numbers)


def block_of(position: int, records: Sequence[Record]) -> Block:
    """With what was given. Topologies and gammas are derived from that, and added later."""
    texts, lines, _, newicks, weights, scores, _ = zip(*records)
    newicks = tuple([newick or "" for newick in newicks])
    scores = tuple([_scores_text(own) if own else "" for own in scores])
    checksums = _checksums(texts, newicks, scores, weights)
    block = Block(position, len(records), {"gammas": None})
    block = block.with_strings(texts=texts, newicks=newicks, scores=scores)
    return block.with_numbers(lines=lines, weights=weights, checksums=checksums)


def read_blocks(
    connection: Connection,
    chain_id: int,
    columns: Sequence[str] = _COLUMNS,
    start: int = 0,
    stop: int = LAST_POSITION,
) -> Iterator[Block]:
    """In order, those that have any sample from `start` up to `stop`."""
    selected = ", ".join(f"array_send({name})" if name in _ARRAYS else name for name in columns)
    query = f"""
        SELECT position, samples, {selected} FROM sample_block
        WHERE chain_id = %s AND position + samples > %s AND position < %s ORDER BY position
    """
    at_once = _BLOCKS_WITH_TEXTS if "texts" in columns else _BLOCKS_WITHOUT
    for rows in bulk.stream(connection, query, chain_id, start, stop, rows=at_once):
        for position, size, *values in rows:
            yield Block(position, size, dict(zip(columns, values)))


def write_blocks(connection: Connection, chain_id: int, blocks: Iterable[Block]) -> None:
    rows = ((chain_id, *block[:2], *map(block.columns.__getitem__, _COLUMNS)) for block in blocks)
    bulk.copy_rows(connection, sample_block, rows)


def rewrite_block(connection: Connection, chain_id: int, block: Block) -> None:
    connection.execute(delete(sample_block).filter_by(chain_id=chain_id, position=block.position))
    write_blocks(connection, chain_id, [block])


def sample_checksum(record: Record) -> int:
    """Lets `db verify` see a change that leaves the topology alone, such as an edited length."""
    given = [record.text], [record.newick or ""], [_scores_text(record.scores)], [record.weight]
    return _checksums(*given)[0]


def _checksums(
    texts: Sequence[str], newicks: Sequence[str], scores: Sequence[str], weights: Sequence[float]
) -> list[int]:
    if any(newicks) or any(scores):
        texts = [
            "\0".join(own) if own[1] or own[2] else own[0] for own in zip(texts, newicks, scores)
        ]
    starts = map(crc32, map(_WEIGHT.pack, weights))
    return [checksum - 2**31 for checksum in map(crc32, map(str.encode, texts), starts)]


def scores_in(text: str) -> dict[str, float] | None:
    if not text:
        return None
    try:
        return {name: float(value) for name, value in json.loads(text).items()}
    except (AttributeError, TypeError, ValueError):
        raise DamagedBlockError from None


def _scores_text(scores: dict[str, float] | None) -> str:
    """JSON has no infinity, so such a score is written as a string."""
    if not scores:
        return ""
    return json.dumps({n: float(v) if math.isfinite(v) else str(v) for n, v in scores.items()})


def _packed(strings: Sequence[str]) -> bytes | None:
    if not any(strings):
        return None
    if any(map(str.__contains__, strings, repeat("\0"))):
        raise PhylodbError("a network's text cannot be stored with a NUL character in it")
    return _compressed("\0".join(strings).encode())


def _compressed(data: bytes) -> bytes:
    return bytes(zstd.compress(data, options=_PACKING))


def _decompressed(packed: bytes) -> bytes:
    try:
        return bytes(zstd.decompress(packed))
    except zstd.ZstdError:
        raise DamagedBlockError from None
