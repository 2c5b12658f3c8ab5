"""μ-vectors with one more coordinate: the paths to hybrids, a hybrid counting itself.

The node form is that of Cardona, Pons, Ribas and Martínez Coronado (2024), injective on binary
orchard networks. Both forms follow PhyloNetworks.jl 1.3: there is no entry for a leaf, for the
edge to a leaf or, in the edge form, for the root; and a hybrid edge that leaves the root
component is tagged `incident`.
"""

from collections import Counter
from collections.abc import Iterator

from phylodb.network.topology import Topology
from phylodb.representations.edge_mu import EdgeMuEntry, EdgeMuRepresentation
from phylodb.representations.mu import Multiset, MuRepresentation, PathCounts, Taxa

# A packed μ-vector, and the number of paths to hybrids.
Extended = tuple[int, int]


def paths_to_hybrids(topology: Topology) -> list[int]:
    paths = [0] * len(topology.children)
    for hybrid in topology.hybrid_nodes:
        paths[hybrid] = 1
    for node, below in enumerate(topology.children):
        for child in below:
            paths[node] += paths[child]
    return paths


def extended_mu_representation(topology: Topology) -> MuRepresentation:
    """The vectors of the internal nodes; the added coordinate comes last."""
    counts = PathCounts(topology)
    vectors = ((*counts.vector(mu), paths) for mu, paths in _internal_nodes(topology, counts))
    return MuRepresentation("mu-extended", topology.taxa, tuple(vectors))


def extended_mu_multiset(topology: Topology, taxa: Taxa | None = None) -> Multiset:
    counts = PathCounts(topology, taxa)
    return Counter(
        (counts.comparable(mu), paths) for mu, paths in _internal_nodes(topology, counts)
    )


def extended_edge_mu_representation(topology: Topology) -> EdgeMuRepresentation:
    topology = topology.semidirected()
    counts = PathCounts(topology)
    entries = (
        EdgeMuEntry(tag, tuple(sorted((*counts.vector(mu), paths) for mu, paths in sides)))
        for tag, sides in _internal_edges(topology, counts)
    )
    return EdgeMuRepresentation("edge-mu-extended", topology.taxa, tuple(sorted(entries)))


def extended_edge_mu_multiset(topology: Topology, taxa: Taxa | None = None) -> Multiset:
    topology = topology.semidirected()
    counts = PathCounts(topology, taxa)
    return Counter(
        (tag, *sorted([(counts.comparable(mu), paths) for mu, paths in sides]))
        for tag, sides in _internal_edges(topology, counts)
    )


def _internal_nodes(topology: Topology, counts: PathCounts) -> list[Extended]:
    return list(zip(counts.packed, paths_to_hybrids(topology)))[len(topology.labels) :]


def _internal_edges(topology: Topology, counts: PathCounts) -> Iterator[tuple[str, list[Extended]]]:
    packed, paths, root_of = counts.packed, paths_to_hybrids(topology), topology.root_of
    for node in range(len(topology.labels), len(packed)):
        ahead, above = (packed[node], paths[node]), topology.parents[node]
        if len(above) > 1:
            for parent in above:
                yield "incident" if parent in root_of else "hybrid", [ahead]
        elif node not in root_of:
            yield "tree", [ahead]
        elif above:
            root = root_of[node]
            yield "undirected", [ahead, (packed[root] - packed[node], paths[root] - paths[node])]
