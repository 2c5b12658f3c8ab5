"""The μ-representation: for each node, its number of paths to each taxon.

Cardona, Rosselló and Valiente (2009). It is injective on tree-child networks. Paths to leaves
that share a name are added up, and each of several parallel edges gives a path.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

from phylodb import limits
from phylodb.errors import LimitError
from phylodb.faults import mu_too_large
from phylodb.network.topology import Topology
from phylodb.results import Result, Rows

Taxa = tuple[str, ...]
Vector = tuple[int, ...]
Multiset = Counter[Hashable]


@dataclass(frozen=True)
class MuRepresentation(Result, table="vectors"):
    """One vector a node, in the order of the nodes; one coordinate a taxon."""

    kind: str
    taxa: Taxa
    vectors: tuple[Vector, ...]

    def _main_rows(self) -> Rows:
        # The extended form has one coordinate more.
        columns = [*self.taxa, "#hybrids"]
        return Rows((dict(zip(columns, vector)) for vector in self.vectors), len(self.vectors))


class PathCounts:
    """Each node's μ-vector as one integer, `width` bytes a taxon, so that a sum is one addition.

    `taxa` are the coordinates: the topology's own, or any superset.
    """

    def __init__(self, topology: Topology, taxa: Taxa | None = None) -> None:
        self.taxa = taxa or topology.taxa
        self.width = (_largest_count(topology).bit_length() + 7) // 8
        labels, children, bits = topology.labels, topology.children, 8 * self.width
        if len(children) * len(self.taxa) * bits > limits.MU_BITS:
            raise LimitError(mu_too_large())
        shifts = dict(zip(self.taxa, range(0, bits * len(self.taxa), bits)))
        packed = [1 << shifts[label] for label in labels]
        for below in children[len(labels) :]:
            total = 0
            for child in below:
                total += packed[child]
            packed.append(total)
        self.packed = packed

    def comparable(self, packed: int) -> int:
        """A form that does not depend on `width`: all lowest bytes, then all second bytes, ..."""
        if self.width == 1:
            return packed
        raw = self._bytes(packed)
        return int.from_bytes(b"".join(raw[k :: self.width] for k in range(self.width)), "little")

    def vector(self, packed: int) -> Vector:
        raw, width = self._bytes(packed), self.width
        if width == 1:
            return tuple(raw)
        return tuple(
            int.from_bytes(raw[k : k + width], "little") for k in range(0, len(raw), width)
        )

    def _bytes(self, packed: int) -> bytes:
        return packed.to_bytes(len(self.taxa) * self.width, "little")


def mu_representation(topology: Topology) -> MuRepresentation:
    counts = PathCounts(topology)
    return MuRepresentation("mu", topology.taxa, tuple(map(counts.vector, counts.packed)))


def mu_multiset(topology: Topology, taxa: Taxa | None = None) -> Multiset:
    counts = PathCounts(topology, taxa)
    return Counter(counts.packed if counts.width == 1 else map(counts.comparable, counts.packed))


def _largest_count(topology: Topology) -> int:
    """The most paths that lead from the roots to one taxon, which no coordinate exceeds."""
    labels, children = topology.labels, topology.children
    arriving = [0] * len(children)
    for node in range(len(children) - 1, len(labels) - 1, -1):
        paths = arriving[node] or 1
        for child in children[node]:
            arriving[child] += paths
    if len(labels) == len(topology.taxa):
        return max(arriving) or 1
    totals: Counter[str] = Counter()
    for label, paths in zip(labels, arriving):
        totals[label] += paths or 1
    return max(totals.values())
