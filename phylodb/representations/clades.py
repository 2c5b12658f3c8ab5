"""A topology's clusters, hybrid clades and sister clades, as bit masks over its sorted taxa."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import compress
from operator import or_
from typing import Any

from phylodb.errors import LimitError
from phylodb.network.topology import Topology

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
        self._rootable = topology.root_of if topology.view == "semidirected" else {}
        self.behind: dict[int, int] = {}
        for node in sorted(self._rootable, reverse=True):
            once, twice = self.behind.get(node, 0), 0
            for child in children[node]:
                twice |= once & below[child]
                once |= below[child]
            for child in children[node]:
                if child in self._rootable:
                    self.behind[child] = twice | (once & ~below[child])

    def clusters(self) -> set[int]:
        """The taxa below each inner node; if semidirected, the splits that any rooting gives.

        Those of single taxa, which every topology has, are left out.
        """
        leaves = len(self.topology.labels)
        found = set(self.below[leaves:])
        if self.topology.view == "semidirected":
            inner = zip(self.below[leaves:], self.topology.parents[leaves:])
            sides = {mask for mask, above in inner if above}
            found = set(map(self._split, sides.union(self.behind.values())))
        return {mask for mask in found if mask & (mask - 1)}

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

    def sister(self, parent: int, hybrid: int) -> int:
        """The taxa beside a hybrid edge: those on its parent's other branches, less the hybrid's.

        Where the root could be on any side of the parent, the branches that go round to the
        hybrid are left out; if all do, the smallest is taken.
        """
        clade = self.below[hybrid]
        siblings = list(self.topology.children[parent])
        siblings.remove(hybrid)
        branches = [self.below[sibling] for sibling in siblings]
        if parent in self._rootable:
            if hybrid in siblings:
                return 0
            if parent in self.behind:
                branches.append(self.behind[parent])
            aside = [branch for branch in branches if branch & clade != clade]
            branches = aside or sorted(branches, key=lambda mask: (mask.bit_count(), mask))[:1]
        return reduce(or_, branches, 0) & ~clade

    def hybrids(self) -> list[tuple[int, tuple[int, ...]]]:
        """Each hybrid's clade, with the sister clade at each of its parents."""
        parents = self.topology.parents
        return [
            (self.below[hybrid], tuple(self.sister(parent, hybrid) for parent in parents[hybrid]))
            for hybrid in self.topology.hybrid_nodes
        ]

    def _split(self, side: int) -> int:
        return smaller_side(side, len(self.topology.taxa))
