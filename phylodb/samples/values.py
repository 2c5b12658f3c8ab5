"""The lengths, gammas and heights of many samples, matched with their topologies."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

# For each of `topology.hybrid_nodes`, the gamma of the edge from each of its `topology.parents`.
Gammas = tuple[float | None, ...]

_TYPE_CODES = "dddBqdqdq"


class HybridGammas(NamedTuple):
    """Sample i has its `Gammas` from `starts[i]` up to `starts[i + 1]`; NaN is a missing one."""

    values: "array[float]"
    starts: "array[int]"

    def part(self, samples: slice) -> "HybridGammas":
        places = range(len(self.starts) - 1)[samples]
        return self if len(places) == len(self.starts) - 1 else HybridGammas(*_cut(self, places))

    def of_sample(self, place: int) -> Gammas:
        own = self.values[self.starts[place] : self.starts[place + 1]]
        return tuple([gamma if gamma == gamma else None for gamma in own])


class Values(NamedTuple):
    """Each array holds one sample after another, after its normal form. NaN is a missing value.

    The first four follow `edges_of(topology)`, and sample i has those from `edge_starts[i]` up to
    `edge_starts[i + 1]`. `defining` is 1 for the edge under which the text wrote a hybrid's
    children. A node's height is that above the leaf farthest from the root, as in BEAST; it needs
    the rooted view, one root and every length. `hybrid_gammas` are in the order of `Gammas`.
    """

    lengths: "array[float]"
    supports: "array[float]"
    gammas: "array[float]"
    defining: "array[int]"
    edge_starts: "array[int]"
    heights: "array[float]"
    node_starts: "array[int]"
    hybrid_gammas: "array[float]"
    hybrid_starts: "array[int]"

    @classmethod
    def of_buffers(cls, buffers: Sequence[bytes]) -> "Values":
        return cls._make(map(array, _TYPE_CODES, buffers))

    def part(self, samples: slice) -> "Values":
        """The values of these samples."""
        places = range(len(self.edge_starts) - 1)[samples]
        if len(places) == len(self.edge_starts) - 1:
            return self
        groups = self[:5], self[5:7], self[7:]
        return Values._make(column for group in groups for column in _cut(group, places))

    def gammas_of_hybrids(self) -> HybridGammas:
        return HybridGammas(self.hybrid_gammas, self.hybrid_starts)


def _cut(group: "Sequence[array[Any]]", places: range) -> "Iterator[array[Any]]":
    """The group holds some columns, and then where each sample starts in them."""
    *columns, starts = group
    spans = [slice(starts[place], starts[place + 1]) for place in places]
    for column in columns:
        yield array(column.typecode, b"".join([column[span] for span in spans]))
    yield array(starts.typecode, accumulate((span.stop - span.start for span in spans), initial=0))
