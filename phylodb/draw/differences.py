"""The nodes of two networks that have no equal in the other."""

from collections import Counter
from collections.abc import Hashable

from phylodb.compare.alignment import align_topologies
from phylodb.errors import warn
from phylodb.network.graph import Network
from phylodb.network.topology import Topology, canonical
from phylodb.representations.edge_mu import entries_above
from phylodb.representations.mu import PathCounts, Taxa


def differing_nodes(first: Network, second: Network) -> list[frozenset[int]]:
    """Both are normalised, in one view. In the semidirected view a node stands for its edges."""
    (a, a_nodes), (b, b_nodes) = canonical(first), canonical(second)
    if a == b:
        return [frozenset(), frozenset()]
    if a.view == "rooted" and a.labels == a.taxa == b.taxa == b.labels:
        pairs = align_topologies(a, b).pairs
        partners = {pair.a: pair.b for pair in pairs if not pair.weight}
    else:
        partners = _equal_entries(a, b)
    if a.view == "rooted" and len(partners) == len(a.children) == len(b.children):
        # μ cannot tell them apart, so the difference lies in which nodes are joined.
        partners = {
            node: partner
            for node, partner in partners.items()
            if Counter(partners[parent] for parent in a.parents[node])
            == Counter(b.parents[partner])
        }
    differing = [
        _unmatched(first, a, a_nodes, set(partners)),
        _unmatched(second, b, b_nodes, set(partners.values())),
    ]
    if not any(differing):
        warn("the networks are not isomorphic, but no edge's μ-vectors show where they differ")
    return differing


def _equal_entries(a: Topology, b: Topology) -> dict[int, int]:
    """An alignment's pairs of weight 0, where no alignment is defined."""
    taxa = tuple(sorted({*a.taxa, *b.taxa}))
    waiting: dict[Hashable, list[int]] = {}
    for node, entry in enumerate(_entries(b, taxa)):
        waiting.setdefault(entry, []).append(node)
    return {n: waiting[e].pop(0) for n, e in enumerate(_entries(a, taxa)) if waiting.get(e)}


def _entries(topology: Topology, taxa: Taxa) -> list[Hashable]:
    if topology.view == "semidirected":
        return entries_above(topology, taxa)
    counts = PathCounts(topology, taxa)
    return [(counts.comparable(mu), len(p) > 1) for mu, p in zip(counts.packed, topology.parents)]


def _unmatched(
    network: Network, topology: Topology, nodes: list[int], matched: set[int]
) -> frozenset[int]:
    """In the network's own numbers. Its root may lie elsewhere than the topology's."""
    found = set()
    for number in set(range(len(nodes))) - matched:
        node, above = nodes[number], [nodes[parent] for parent in topology.parents[number]]
        if not above and topology.view == "semidirected":
            continue
        turned = above and all(edge.parent != above[0] for edge in network.incoming[node])
        found.add(above[0] if turned else node)
    return frozenset(found)
