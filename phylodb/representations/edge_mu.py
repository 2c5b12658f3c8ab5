"""The edge-based μ-representation of a semidirected network.

Definition 13 of Maxfield, Xu and Ané (2025), on the completion with leaf edges directed. It is
injective on strongly tree-child networks.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

from phylodb.network.topology import Topology
from phylodb.representations.mu import Multiset, PathCounts, Taxa, Vector
from phylodb.results import Result


@dataclass(frozen=True, order=True)
class EdgeMuEntry(Result):
    """An `undirected` edge has a vector for each direction; every other entry has one.

    The other tags are `tree`, `hybrid`, `root` and, in the extended form, `incident`.
    """

    tag: str
    vectors: tuple[Vector, ...]


@dataclass(frozen=True)
class EdgeMuRepresentation(Result, table="entries"):
    """The entries in sorted order, each as often as it occurs."""

    kind: str
    taxa: Taxa
    entries: tuple[EdgeMuEntry, ...]


def edge_mu_representation(topology: Topology) -> EdgeMuRepresentation:
    topology = topology.semidirected()
    counts = PathCounts(topology)
    entries = []
    for above, (tag, *sides) in zip(topology.parents, _packed_entries(topology, counts)):
        entry = EdgeMuEntry(tag, tuple(sorted(map(counts.vector, sides))))
        entries += [entry] * (len(above) or 1)
    return EdgeMuRepresentation("edge-mu", topology.taxa, tuple(sorted(entries)))


def edge_mu_multiset(topology: Topology, taxa: Taxa | None = None) -> Multiset:
    topology = topology.semidirected()
    entries = entries_above(topology, taxa)
    multiset = Counter(entries)
    for hybrid in topology.hybrid_nodes:
        multiset[entries[hybrid]] += len(topology.parents[hybrid]) - 1
    return multiset


def entries_above(topology: Topology, taxa: Taxa | None = None) -> list[Hashable]:
    """For each node, the entry that its incoming edges share; for a root, its own."""
    counts = PathCounts(topology, taxa)
    entries = _packed_entries(topology, counts)
    if counts.width == 1:
        return list(entries)
    return [(tag, *sorted(map(counts.comparable, sides))) for tag, *sides in entries]


def _packed_entries(
    topology: Topology, counts: PathCounts
) -> list[tuple[str, int] | tuple[str, int, int]]:
    packed = counts.packed
    entries: list[tuple[str, int] | tuple[str, int, int]] = [("tree", mu) for mu in packed]
    for hybrid in topology.hybrid_nodes:
        entries[hybrid] = "hybrid", packed[hybrid]
    for node, root in topology.root_of.items():
        ahead, behind = packed[node], packed[root] - packed[node]
        if node == root:
            entries[node] = "root", ahead
        else:
            entries[node] = "undirected", min(ahead, behind), max(ahead, behind)
    return entries
