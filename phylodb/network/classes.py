"""The classes of networks that a topology belongs to."""

from typing import NamedTuple

from phylodb.errors import NetworkError, UsageError, require_choice
from phylodb.network.graph import View
from phylodb.network.level import level
from phylodb.network.orchard import is_orchard
from phylodb.network.timing import is_time_consistent
from phylodb.network.topology import Topology

# A class's place here is its bit in the database: only ever append.
CLASSES = (
    "tree",
    "binary",
    "semi-binary",
    "galled-tree",
    "tree-child",
    "stack-free",
    "tree-sibling",
    "time-consistent",
    "sbtstc",
    "tctc",
    "orchard",
    "reduced",
    "weakly-tree-child",
    "strongly-tree-child",
)
BIT = {name: 1 << place for place, name in enumerate(CLASSES)}
_ONLY_IN = dict.fromkeys(CLASSES[6:12], "rooted") | dict.fromkeys(CLASSES[12:], "semidirected")


class Traits(NamedTuple):
    hybrids: int
    level: int
    class_bits: int

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(name for name in CLASSES if self.class_bits & BIT[name])


def class_bit(name: str, view: View) -> int:
    name = name.lower().replace(" ", "-").replace("_", "-")
    require_choice("class", name, CLASSES)
    if _ONLY_IN.get(name, view) != view:
        raise UsageError(
            f"{name} is a class of {_ONLY_IN[name]} networks; use --view {_ONLY_IN[name]}"
        )
    return BIT[name]


def is_in(topology: Topology, name: str) -> bool:
    return bool(traits(topology).class_bits & BIT[name])


def require_distinct_labels(topology: Topology, purpose: str) -> None:
    if len(topology.labels) > len(topology.taxa):
        raise NetworkError(f"{purpose} needs each taxon on one leaf, but a name is repeated")


def traits(topology: Topology) -> Traits:
    """docs/classes.md defines each class, and says where that departs from the papers."""
    children, parents, hybrids = topology.children, topology.parents, topology.hybrid_nodes
    hybrid_set = set(hybrids)
    above_hybrids = {parent for hybrid in hybrids for parent in parents[hybrid]}
    childless = {node for node in above_hybrids if hybrid_set.issuperset(children[node])}
    roots = topology.roots
    depth = level(topology)
    binary_tree_nodes, elementary = _tree_node_degrees(topology, roots)
    semi_binary = all(len(parents[hybrid]) == 2 for hybrid in hybrids)
    single_children = all(len(children[hybrid]) == 1 for hybrid in hybrids)
    stack_free = hybrid_set.isdisjoint(above_hybrids)
    # What the papers on rooted networks assume throughout.
    simple = not topology.has_parallel_edges
    standard = simple and len(roots) == 1
    found = {
        "tree": not hybrids and len(roots) == 1,
        "binary": semi_binary and single_children and binary_tree_nodes,
        "semi-binary": semi_binary,
        "galled-tree": standard and depth <= 1 and not elementary,
        "stack-free": stack_free,
    }
    if topology.view == "rooted":
        tree_child = standard and not childless
        tree_sibling = not any(childless.issuperset(parents[hybrid]) for hybrid in hybrids)
        timed = is_time_consistent(topology)
        phylogenetic = standard and single_children and stack_free and not elementary
        found["tree-child"] = not childless
        found["tree-sibling"] = tree_sibling
        found["time-consistent"] = timed
        found["sbtstc"] = phylogenetic and semi_binary and tree_sibling and timed
        found["tctc"] = tree_child and timed and len(children[-1]) != 1
        found["orchard"] = tree_child or is_orchard(topology)
        found["reduced"] = simple and _is_reduced(topology)
    else:
        weakly, strongly = _semidirected_tree_child(topology, roots, childless)
        found["tree-child"] = found["strongly-tree-child"] = strongly
        found["weakly-tree-child"] = weakly
    return Traits(len(hybrids), depth, sum([BIT[name] for name, holds in found.items() if holds]))


def _tree_node_degrees(topology: Topology, roots: list[int]) -> tuple[bool, bool]:
    """Whether every internal tree node has two children, and whether any has one."""
    children = topology.children
    degrees = list(map(len, children))
    for hybrid in topology.hybrid_nodes:
        degrees[hybrid] = 0
    if topology.view == "semidirected":
        # A root that could lie elsewhere is an ordinary node, with one of its edges as parent.
        for root in roots:
            degrees[root] -= bool(_free_children(topology, root))
    return {0, 2}.issuperset(degrees), 1 in degrees


def _free_children(topology: Topology, root: int) -> list[int]:
    """Those in the root's own component."""
    children, parents, fixed = topology.children, topology.parents, set(topology.fixed)
    return [c for c in children[root] if children[c] and len(parents[c]) == 1 and c not in fixed]


def clusters(topology: Topology) -> list[int]:
    """For each node, the taxa below it, as bits in the order of `taxa`."""
    below = [1 << place for place in range(len(topology.taxa))]
    if len(topology.labels) > len(below):
        bit = dict(zip(topology.taxa, below))
        below = [bit[label] for label in topology.labels]
    for children in topology.children[len(below) :]:
        cluster = 0
        for child in children:
            cluster |= below[child]
        below.append(cluster)
    return below


def _is_reduced(topology: Topology) -> bool:
    """Only a hybrid and its one child, the top of a tree, may share a cluster."""
    children, parents = topology.children, topology.parents
    stems = [hybrid for hybrid in topology.hybrid_nodes if len(children[hybrid]) == 1]
    below = [children[hybrid][0] for hybrid in stems]
    for node in below:
        if len(parents[node]) > 1:
            return False
        below += children[node]
    return len(set(clusters(topology))) == len(children) - len(stems)


def _semidirected_tree_child(
    topology: Topology, roots: list[int], childless: set[int]
) -> tuple[bool, bool]:
    """Weakly and strongly tree-child: Proposition 11 of Maxfield, Xu and Ané (2025).

    A node whose only tree edge is undirected has a tree child only while it is the root, and
    each root component can grant that to one node.
    """
    children, parents = topology.children, topology.parents
    needy_components = []
    for node in childless:
        if topology.root_of.get(node, node) == node:
            return False, False
        needy_components.append(topology.root_of[node])
    for root in roots:
        tree_children = [child for child in children[root] if len(parents[child]) == 1]
        if len(tree_children) == 1 and _free_children(topology, root):
            needy_components.append(root)
    return len(set(needy_components)) == len(needy_components), not needy_components
