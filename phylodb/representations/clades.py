"""A topology's clusters, hybrid clades and sister clades, as bit masks over its sorted taxa."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

from phylodb import _core
from phylodb.errors import LimitError
from phylodb.network.topology import Topology

# Each hybrid's clade, with the sister clade at each of its parents.
Hybrids = list[tuple[int, tuple[int, ...]]]

# With more taxa than this, work that is done for each taxon must not grow with their number.
MANY_TAXA = 256
MOST_NAMES = 50_000_000
_FLAGS = bytes.maketrans(b"01", b"\0\1")
_FIRST_TAXON_FIRST = bytes(255 - int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def taxa_in(mask: int, taxa: Sequence[str]) -> list[str]:
    if mask.bit_count() == 1:
        return [taxa[mask.bit_length() - 1]]
    return list(compress(taxa, f"{mask:b}".encode().translate(_FLAGS)[::-1]))


def by_names(mask: int) -> bytes:
    """Sorts masks of one size as their lists of taxa would be sorted."""
    return mask.to_bytes(-(-mask.bit_length() // 8), "little").translate(_FIRST_TAXON_FIRST)


def is_trivial(cluster: int, taxa: int) -> bool:
    """Whether every topology on this many taxa has the cluster: one taxon, or all."""
    return cluster.bit_count() in (1, taxa)


def smaller_side(side: int, taxa: int) -> int:
    """A split goes by its smaller side; of equal sides, by the one without the first taxon."""
    other = ((1 << taxa) - 1) ^ side
    return side if (side.bit_count(), side & 1) < (other.bit_count(), other & 1) else other


class _LeavesUnstored(list[int]):
    """A leaf holds its taxon's place, since the masks of n leaves would take n² / 2 bits."""

    def __init__(self, places: list[int]) -> None:
        super().__init__(places)
        self._leaves = len(places)

    def __getitem__(self, node: Any) -> Any:
        if isinstance(node, slice):
            return [self[each] for each in range(len(self))[node]]
        held = super().__getitem__(node)
        return 1 << held if node % len(self) < self._leaves else held

    def __iter__(self) -> Iterator[int]:
        return map(self.__getitem__, range(len(self)))


class Clades:
    """In the semidirected view nothing here depends on the rooting that the topology is held in.

    `below[node]` holds the taxa that a node leads to. For a node whose parent edge has no
    direction, `behind[node]` holds those that the edge leads to when followed the other way.
    """

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        children, leaves = topology.children, len(topology.labels)
        place_of = {taxon: place for place, taxon in enumerate(topology.taxa)}
        places = [place_of[label] for label in topology.labels]
        below = _LeavesUnstored(places) if leaves > MANY_TAXA else [1 << place for place in places]
        self.below = below
        for node in range(leaves, len(children)):
            mask = 0
            for child in children[node]:
                mask |= below[child]
            below.append(mask)
        rootable = topology.root_of if topology.view == "semidirected" else {}
        self.behind: dict[int, int] = {}
        for node in sorted(rootable, reverse=True):
            once, twice = self.behind.get(node, 0), 0
            for child in children[node]:
                twice |= once & below[child]
                once |= below[child]
            for child in children[node]:
                if child in rootable:
                    self.behind[child] = twice | (once & ~below[child])

    def require_listable(self) -> None:
        """Before the taxa below every node are written out."""
        names = sum(mask.bit_count() for mask in self.below)
        if names > MOST_NAMES:
            raise LimitError(
                f"the clades of this network list {names:,} taxa in all, and the limit is "
                f"{MOST_NAMES:,}; --restrict keeps fewer taxa"
            )

    def clusters_of_edge(self, child: int) -> set[int]:
        """An undirected edge on a cycle has two, since a hybrid lies beyond both its ends."""
        if self.topology.view == "rooted":
            return {self.below[child]}
        sides = self.below[child], self.behind.get(child, self.below[child])
        return set(map(self._split, sides)) - {0}

    @cached_property
    def hybrids(self) -> Hybrids:
        return _core.clades(self.topology.view, [self.topology.shape])[0][1]

    def sister(self, parent: int, hybrid: int) -> int:
        """The taxa beside a hybrid edge: on its parent's other branches, less the hybrid's."""
        _, sisters = self.hybrids[bisect_left(self.topology.hybrid_nodes, hybrid)]
        return sisters[self.topology.parents[hybrid].index(parent)]

    def _split(self, side: int) -> int:
        return smaller_side(side, len(self.topology.taxa))
