"""The classes within which each distance is 0 only between isomorphic networks."""

from collections.abc import Callable
from itertools import islice

from phylodb.network.classes import classify
from phylodb.network.semidirected import edge_rootings
from phylodb.network.topology import Topology, topology_of
from phylodb.representations.nested import nested_multiset

Class = Callable[[Topology], bool]

_ROOT_AND_TREE_NODES = {(0, 0), (0, 2), (1, 0), (1, 2)}
_NODES_TRIED = 40_000


def _has(topology: Topology, *classes: str) -> bool:
    distinct_labels = len(topology.labels) == len(topology.taxa)
    return distinct_labels and set(classes).issubset(classify(topology).classes)


def _degrees(topology: Topology) -> set[tuple[int, int]]:
    return set(zip(map(len, topology.parents), map(len, topology.children)))


def has_elementary_nodes(topology: Topology) -> bool:
    return not _degrees(topology).isdisjoint({(0, 1), (1, 1)})


def tree_child(topology: Topology) -> bool:
    """In the semidirected view: strongly tree-child."""
    return _has(topology, "tree-child")


def forest(topology: Topology) -> bool:
    return not topology.hybrid_nodes


def distinct_nested_labels(topology: Topology) -> bool:
    """Such labels name each node's children, and so spell out the graph."""
    return len(nested_multiset(topology)) == len(topology.children)


def binary_orchard(topology: Topology) -> bool:
    return _has(topology, "binary", "orchard") and not topology.has_parallel_edges


def semidirected_binary_orchard(topology: Topology) -> bool:
    """With the root on some edge, it is a binary orchard network."""
    if topology.fixed or len(topology.roots) > 1 or not _has(topology, "semi-binary"):
        return False
    rootings = islice(edge_rootings(topology.graph()), 1 + _NODES_TRIED // len(topology.children))
    return any(binary_orchard(topology_of(rooted, form="as-written")) for rooted in rootings)


def standard_tree_child(topology: Topology) -> bool:
    """Where the entries of the root and of leaf edges follow from the others."""
    one_root = topology.parents.count([]) == 1 and (0, 1) not in _degrees(topology)
    tree_leaves = all(hybrid >= len(topology.labels) for hybrid in topology.hybrid_nodes)
    return one_root and tree_leaves and not topology.fixed and tree_child(topology)


def tctc(topology: Topology) -> bool:
    return _has(topology, "tctc") and (0, 1) not in _degrees(topology)


def normal_tctc(topology: Topology) -> bool:
    one_child = all(len(topology.children[hybrid]) == 1 for hybrid in topology.hybrid_nodes)
    return one_child and tctc(topology) and not has_elementary_nodes(topology)


def binary_tctc(topology: Topology) -> bool:
    return _has(topology, "binary", "tctc")


def resolved_hybridization_tctc(topology: Topology) -> bool:
    """Fully resolved with hybrids as species, which have no child or two."""
    return _degrees(topology) <= _ROOT_AND_TREE_NODES | {(2, 0), (2, 2)} and tctc(topology)


def phylogenetic_tree(topology: Topology) -> bool:
    return _has(topology, "tree") and not has_elementary_nodes(topology)


def timed_galled_tree(topology: Topology) -> bool:
    return _has(topology, "binary", "galled-tree", "time-consistent")


# For each metric: between two members of one of these classes, 0 means isomorphic.
SEPARATED: dict[str, tuple[Class, ...]] = {
    "mu": (tree_child,),
    "nested": (distinct_nested_labels, forest),
    "edge-mu": (tree_child,),
    "mu-extended": (tree_child, binary_orchard),
    "edge-mu-extended": (standard_tree_child,),
    "edge-mu-orchard": (tree_child, semidirected_binary_orchard),
    "nodal": (binary_tctc, resolved_hybridization_tctc),
    "splitted-nodal": (tctc,),
    "tripartition": (normal_tctc,),
    "tripartition-enriched": (normal_tctc,),
    "displayed-trees": (phylogenetic_tree, timed_galled_tree),
    "displayed-clusters": (phylogenetic_tree, timed_galled_tree),
}
