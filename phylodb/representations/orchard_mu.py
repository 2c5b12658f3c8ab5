"""The edge-based μ-representation that separates binary semidirected orchard networks.

After Ribas, Pons and Ané (2026). Vectors have the coordinate of extended_mu.py, and every edge
has an entry. One that leaves a root component also has the vector of all that lies behind it,
unless that component is resolved: a single node with no more than two edges.
"""

from collections import Counter
from collections.abc import Iterator

from phylodb.network.topology import Topology
from phylodb.representations.edge_mu import EdgeMuEntry, EdgeMuRepresentation
from phylodb.representations.extended_mu import Extended, paths_to_hybrids
from phylodb.representations.mu import Multiset, PathCounts, Taxa


def orchard_mu_representation(topology: Topology) -> EdgeMuRepresentation:
    topology = topology.semidirected()
    counts = PathCounts(topology)
    entries = []
    for tag, sides in _entries(topology, counts):
        vectors = [(*counts.vector(mu), paths) for mu, paths in sides]
        entries.append(EdgeMuEntry(tag, tuple(sorted(vectors) if tag == "undirected" else vectors)))
    return EdgeMuRepresentation("edge-mu-orchard", topology.taxa, tuple(sorted(entries)))


def orchard_mu_multiset(topology: Topology, taxa: Taxa | None = None) -> Multiset:
    topology = topology.semidirected()
    counts = PathCounts(topology, taxa)
    multiset: Multiset = Counter()
    for tag, sides in _entries(topology, counts):
        vectors = [(counts.comparable(mu), paths) for mu, paths in sides]
        multiset[tag, *(sorted(vectors) if tag == "undirected" else vectors)] += 1
    return multiset


def _entries(topology: Topology, counts: PathCounts) -> Iterator[tuple[str, list[Extended]]]:
    packed, paths, root_of = counts.packed, paths_to_hybrids(topology), topology.root_of
    unresolved = {
        root for node, root in root_of.items() if node != root or len(topology.children[root]) > 2
    }
    for node, above in enumerate(topology.parents):
        ahead = packed[node], paths[node]
        if not above:
            yield "root", [ahead]
        for parent in above:
            tag = "undirected" if node in root_of else "hybrid" if len(above) > 1 else "tree"
            if (root := root_of.get(parent, -1)) in unresolved:
                yield tag, [ahead, (packed[root] - packed[node], paths[root] - paths[node])]
            else:
                yield tag, [ahead]
