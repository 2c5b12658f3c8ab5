"""A topology's clusters, hybrid clades and sister clades, as bit masks over its sorted taxa."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from phylodb.network.topology import Topology


def taxa_in(mask: int, taxa: Sequence[str]) -> list[str]:
    return [taxon for taxon, bit in zip(taxa, reversed(f"{mask:b}")) if bit == "1"]


def is_trivial(cluster: int, taxa: int) -> bool:
    """Whether every topology on this many taxa has the cluster: one taxon, or all."""
    return cluster.bit_count() in (1, taxa)


def smaller_side(side: int, taxa: int) -> int:
    """A split goes by its smaller side; of equal sides, by the one without the first taxon."""
    other = ((1 << taxa) - 1) ^ side
    return side if (side.bit_count(), side & 1) < (other.bit_count(), other & 1) else other


class Clades:
    """In the semidirected view nothing here depends on the rooting that the topology is held in.

    `below[node]` holds the taxa that a node leads to. For a node whose parent edge has no
    direction, `behind[node]` holds those that the edge leads to when followed the other way.
    """

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        children, leaves = topology.children, len(topology.labels)
        bit = {taxon: 1 << place for place, taxon in enumerate(topology.taxa)}
        self.below = below = [bit[label] for label in topology.labels]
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
        """The taxa below each node; in the semidirected view, the splits that any rooting gives."""
        if self.topology.view == "rooted":
            return set(self.below)
        parents = self.topology.parents
        sides = {mask for mask, above in zip(self.below, parents) if above}
        return set(map(self._split, sides.union(self.behind.values()))) - {0}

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
