"""The two measures on displayed trees of Nakhleh et al., as Cardona, Rosselló and Valiente (2009,
section 2.4) state them. A tree is displayed if keeping one parent of each hybrid leaves it.
"""

from itertools import product
from math import prod

from phylodb import limits
from phylodb.errors import LimitError, NetworkError
from phylodb.network.classes import require_distinct_labels
from phylodb.network.graph import Edge, Network
from phylodb.network.topology import Topology, topology_of
from phylodb.representations.mu import Taxa
from phylodb.representations.tripartition import Features

# A rooted tree as its clusters, each a bit mask over the taxa.
Tree = frozenset[int]


def displayed_trees(topology: Topology) -> list[Tree]:
    """The distinct displayed trees."""
    require_distinct_labels(topology, "a displayed tree")
    parents, hybrids = topology.parents, topology.hybrid_nodes
    if parents.count([]) > 1:
        raise NetworkError("a displayed tree needs a network with one root")
    choices = [sorted(set(parents[hybrid])) for hybrid in hybrids]
    if prod(map(len, choices)) > limits.DISPLAYED_TREES:
        raise LimitError(
            f"{len(hybrids)} hybrids give more than the limit of {limits.DISPLAYED_TREES:,} ways "
            "to display a tree; --metric mu and --metric nested have no such limit"
        )
    kept = [above[0] for above in parents[:-1]]
    unjoined = [1 << leaf for leaf in range(len(topology.taxa))]
    unjoined += [0] * (len(parents) - len(unjoined))
    # Most clusters recur in every tree, and one copy of each is enough.
    known: dict[int, int] = {}
    trees: dict[Tree, None] = {}
    for choice in product(*choices):
        for hybrid, parent in zip(hybrids, choice):
            kept[hybrid] = parent
        below = unjoined.copy()
        for node, parent in enumerate(kept):
            below[parent] |= below[node]
        trees[frozenset([known.setdefault(cluster, cluster) for cluster in below if cluster])] = (
            None
        )
    return list(trees)


def tree_topology(tree: Tree, taxa: Taxa) -> Topology:
    ordered = sorted(tree, key=lambda cluster: (cluster.bit_count(), cluster))
    # The largest subtrees built so far, by their first taxon.
    tops = {1 << leaf: leaf for leaf in range(len(taxa))}
    edges = []
    for node, cluster in enumerate(ordered[len(taxa) :], len(taxa)):
        rest = cluster
        while rest:
            child = tops.pop(rest & -rest)
            edges.append(Edge(node, child))
            rest ^= ordered[child]
        tops[cluster & -cluster] = node
    return topology_of(Network(taxa + ("",) * (len(ordered) - len(taxa)), tuple(edges)))


def displayed_clusters(topology: Topology) -> Features:
    return Features(frozenset().union(*displayed_trees(topology)), sum(map(len, topology.parents)))
