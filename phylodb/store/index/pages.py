"""A segment's pages: their layout, and how they are made from the segment's topologies.

A term is the top 32 bits of a token, then 16 bits that number its repeats within a topology. Two
topologies then share as many terms as their multisets share elements, or more if tokens collide.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb.errors import DatabaseError
from phylodb.network.graph import View
from phylodb.representations.graph_arrays import Indices
from phylodb.representations.tokens import Hashes, Tokens, tokens_of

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
# In a metric's part, slot 2t holds the frequent term t, and slot 2t + 1 a bucket of rare terms
# that starts with t. So whatever is known of a term t lies in the last slot up to 2t + 1.
SIZES, COMMON = -1, -2

KEY_PREFIX_DIGITS = 4
# Together these keep a bucket under the 2 kB beyond which PostgreSQL moves it out of its row.
FREQUENT = 96
_ENTRIES_PER_BUCKET = 128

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
    for metric, part in PARTS[segment.view].items():
        slots = _metric_slots(tokens_of(metric, shapes), len(shapes))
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


def bitmap_bytes(size: int) -> int:
    return (size + 7) // 8


def _metric_slots(tokens: Tokens, size: int) -> Iterator[tuple[int, bytes]]:
    """Terms that all members have are only listed; frequent ones go alone, the rest in buckets."""
    yield SIZES, _packed(np.bincount(tokens.owners, minlength=size))
    entries = entries_of(tokens)
    terms = terms_of(entries)
    starts = np.flatnonzero(np.diff(terms, prepend=-1))
    counts = np.diff(starts, append=len(terms))
    common = counts == size
    frequent = (counts >= FREQUENT) & ~common
    yield COMMON, terms[starts[common]].astype("<i8").tobytes()
    for start, count in zip(starts[frequent].tolist(), counts[frequent].tolist()):
        yield 2 * int(terms[start]), _posting(positions_of(entries[start : start + count]), size)

    is_rare = ~(common | frequent)
    rare = entries[np.repeat(is_rare, counts)].astype("<u8", copy=False)
    rare_starts = np.cumsum(counts[is_rare]) - counts[is_rare]
    # A bucket ends when it is full, and at each frequent term.
    buckets = rare_starts // _ENTRIES_PER_BUCKET + np.cumsum(frequent)[is_rare]
    cuts = rare_starts[np.flatnonzero(np.diff(buckets, prepend=-1))]
    for term, (start, end) in zip(
        terms_of(rare[cuts]).tolist(), pairwise([*cuts.tolist(), len(rare)])
    ):
        yield 2 * term + 1, rare[start:end].tobytes()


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
