"""A segment's pages: their layout, and how they are made from the segment's topologies.

docs/search-index.md describes the format. The core writes and reads the posting lists.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb import _core
from phylodb.errors import DatabaseError
from phylodb.network.graph import View
from phylodb.representations.graph_arrays import Indices

MOST_MEMBERS = 2**16
KEY_PREFIX_DIGITS = 4

# A page is named by its part and its slot. Part 0 holds one column of the segment in each slot.
COLUMNS = 0
IDS, KEY_PREFIXES, HYBRIDS, LEVEL, CLASSES = range(5)
# Each other part holds posting lists, in two slots.
HEAD = 0
BODY = 1
_IN_BOTH_VIEWS = {"clades": 7, "hybrid-clades": 8, "irregular": 9}
PARTS: dict[View, dict[str, int]] = {
    "rooted": {"mu": 1, "nested": 2, "mu-extended": 3, **_IN_BOTH_VIEWS},
    "semidirected": {"edge-mu": 4, "edge-mu-extended": 5, "edge-mu-orchard": 6, **_IN_BOTH_VIEWS},
}

Page = tuple[int, int, bytes]
Member = tuple[int, int, int, int, int, bytes]


class Segment(NamedTuple):
    """Each member is an id, a key prefix, hybrids, level, classes and a shape; ids ascend."""

    view: View
    members: list[Member]


def pages_of(segment: Segment) -> list[Page]:
    ids, *columns, shapes = map(list, zip(*segment.members))
    pages = [(COLUMNS, IDS, _id_runs(np.array(ids)))]
    pages += [(COLUMNS, slot, _packed(np.array(c))) for slot, c in enumerate(columns, KEY_PREFIXES)]
    parts = PARTS[segment.view]
    for part, (head, body) in zip(parts.values(), _core.index_parts(segment.view, parts, shapes)):
        pages += [(part, HEAD, head), (part, BODY, body)]
    return pages


def _packed(values: Indices) -> bytes:
    """The least value in 8 bytes, then each value's excess in as few bytes as will do."""
    least, spread = int(values.min()), int(np.ptp(values))
    excess = (values - least).astype(np.min_scalar_type(spread).newbyteorder("<"))
    return least.to_bytes(8, "little") + (excess.tobytes() if spread else b"")


def unpacked(data: bytes, size: int, dtype: type[np.integer[Any]]) -> NDArray[Any]:
    values = np.full(size, np.frombuffer(data, "<i8", 1)[0], dtype)
    if width := (len(data) - 8) // size:
        values += np.frombuffer(data, f"<u{width}", offset=8).astype(dtype)
    return values


def _id_runs(ids: Indices) -> bytes:
    """The positions where runs of consecutive ids start, then the ids that they start with."""
    starts = np.flatnonzero(np.diff(ids, prepend=-2) != 1)
    return np.concatenate((starts, ids[starts])).astype("<i8").tobytes()


def ids_in(runs: bytes, size: int) -> Indices:
    starts, first_ids = np.frombuffer(runs, "<i8").reshape(2, -1)
    ids: Indices = np.repeat(first_ids - starts, np.append(starts[1:], size) - starts)
    ids += np.arange(size)
    return ids


def damaged() -> DatabaseError:
    return DatabaseError("the search index is damaged; run `phylodb db reindex`")
