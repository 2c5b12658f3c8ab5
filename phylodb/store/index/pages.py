"""A segment's pages: their layout, and how they are made from the segment's topologies.

A term is the top 32 bits of a token, then 16 bits that number its repeats within a topology. Two
topologies then share as many terms as their multisets share elements, or more if tokens collide.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb.compare.graphs import Graphs, Indices
from phylodb.compare.tokens import TOKENS, Hashes, Tokens
from phylodb.errors import DatabaseError
from phylodb.network.graph import View

TOKEN_BITS = 32
POSITION_BITS = 16
_POSITION_MASK = np.uint64(2**POSITION_BITS - 1)

# A page is named by its part and its slot. Part 0 holds one column of the segment in each slot.
COLUMNS = 0
IDS, KEY_PREFIXES, HYBRIDS, LEVEL, CLASSES = range(5)
PARTS: dict[View, dict[str, int]] = {
    "rooted": {"mu": 1, "nested": 2, "mu-extended": 3},
    "semidirected": {"edge-mu": 4, "edge-mu-extended": 5},
}
# In a metric's part, a frequent term is its own slot, and the slots below these hold buckets.
SIZES, HEADER = -1, -2

KEY_PREFIX_DIGITS = 4
FREQUENT = 96
_ENTRIES_PER_BUCKET = 192

Page = tuple[int, int, bytes]
Member = tuple[int, int, int, int, int, bytes]


class Segment(NamedTuple):
    """Each member is an id, a key prefix, hybrids, level, classes and a shape; ids ascend."""

    view: View
    members: list[Member]


def pages_of(segment: Segment) -> list[Page]:
    ids, *columns, shapes = zip(*segment.members)
    pages = [(COLUMNS, IDS, _id_runs(np.array(ids)))]
    pages += [(COLUMNS, slot, _packed(np.array(c))) for slot, c in enumerate(columns, KEY_PREFIXES)]
    graphs = Graphs(shapes)
    for metric, part in PARTS[segment.view].items():
        slots = _metric_slots(TOKENS[metric](graphs), graphs.size)
        pages += [(part, slot, data) for slot, data in slots]
    return pages


def entries_of(tokens: Tokens) -> Hashes:
    """Each token's term followed by its owner's position, ascending."""
    entries = tokens.values >> np.uint64(64 - TOKEN_BITS) << np.uint64(64 - TOKEN_BITS)
    entries |= tokens.owners.view(np.uint64)
    entries.sort()
    repeated = np.flatnonzero(entries[1:] == entries[:-1]) + 1
    if len(repeated):
        starts = np.flatnonzero(np.diff(repeated, prepend=-1) > 1)
        first = np.repeat(starts, np.diff(starts, append=len(repeated)))
        repeats = np.arange(1, len(repeated) + 1) - first
        entries[repeated] |= repeats.view(np.uint64) << np.uint64(POSITION_BITS)
        entries.sort()
    return entries


def terms_of(entries: Hashes) -> Indices:
    return (entries >> np.uint64(POSITION_BITS)).view(np.int64)


def positions_of(entries: Hashes) -> Indices:
    return (entries & _POSITION_MASK).view(np.int64)


def bucket_slot(term: Any, bucket_bits: int) -> Any:
    """Of one term, or of each in an array."""
    return HEADER - 1 - (term >> (64 - POSITION_BITS - bucket_bits))


def bitmap_bytes(size: int) -> int:
    return (size + 7) // 8


def _metric_slots(tokens: Tokens, size: int) -> Iterator[tuple[int, bytes]]:
    """Terms that all members have go in the header, frequent ones alone, the rest in buckets."""
    yield SIZES, _packed(np.bincount(tokens.owners, minlength=size))
    entries = entries_of(tokens)
    terms = terms_of(entries)
    starts = np.flatnonzero(np.diff(terms, prepend=-1))
    counts = np.diff(starts, append=len(terms))
    common = counts == size
    frequent = (counts >= FREQUENT) & ~common
    for start, count in zip(starts[frequent].tolist(), counts[frequent].tolist()):
        yield int(terms[start]), _posting(positions_of(entries[start : start + count]), size)

    rare = entries[np.repeat(~(common | frequent), counts)]
    bucket_bits = (len(rare) // _ENTRIES_PER_BUCKET).bit_length()
    yield HEADER, np.append(bucket_bits, terms[starts[common]]).astype("<i8").tobytes()
    slots = bucket_slot(terms_of(rare), bucket_bits)
    data = rare.astype("<u8", copy=False)
    for start, end in pairwise([*np.flatnonzero(np.diff(slots, prepend=0)).tolist(), len(rare)]):
        yield int(slots[start]), data[start:end].tobytes()


def _posting(positions: Indices, size: int) -> bytes:
    """The positions in 16 bits each, or a bitmap if that is no longer."""
    if 2 * len(positions) < bitmap_bytes(size):
        return positions.astype("<u2").tobytes()
    flags = np.zeros(size, np.bool_)
    flags[positions] = True
    return np.packbits(flags).tobytes()


def _packed(values: Indices) -> bytes:
    """The least value in 8 bytes, then each value's excess in as few bytes as will do."""
    least, spread = int(values.min()), int(np.ptp(values))
    excess = (values - least).astype(np.min_scalar_type(spread).newbyteorder("<"))
    return least.to_bytes(8, "little") + (excess.tobytes() if spread else b"")


def unpacked(data: bytes, size: int) -> tuple[int, NDArray[Any]]:
    """A column's least value, and each member's excess over it: none at all if all are equal."""
    width = (len(data) - 8) // size or 1
    return int.from_bytes(data[:8], "little"), np.frombuffer(data, f"<u{width}", offset=8)


def _id_runs(ids: Indices) -> bytes:
    """The positions where runs of consecutive ids start, then the ids that they start with."""
    starts = np.flatnonzero(np.diff(ids, prepend=-2) != 1)
    return np.concatenate((starts, ids[starts])).astype("<i8").tobytes()


def id_runs(data: bytes) -> tuple[Indices, Indices]:
    starts, ids = np.frombuffer(data, "<i8").reshape(2, -1)
    return starts, ids


def damaged() -> DatabaseError:
    return DatabaseError("the search index is damaged; run `phylodb db reindex`")
