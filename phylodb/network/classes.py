"""The classes of networks that a topology belongs to."""

from typing import NamedTuple

from phylodb.errors import NetworkError, UsageError, require_choice
from phylodb.network.graph import View
from phylodb.network.level import level
from phylodb.network.orchard import is_orchard
from phylodb.network.timing import time_assignment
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
        raise UsageError(f"{name} is a class of {_ONLY_IN[name]} networks; use --view {_ONLY_IN[name]}")
    return BIT[name]


def is_in(topology: Topology, name: str) -> bool:
    return bool(traits(topology).class_bits & BIT[name])


def require_distinct_labels(topology: Topology, purpose: str) -> None:
    if len(topology.labels) > len(topology.taxa):
        raise NetworkError(f"{purpose} needs each taxon on one leaf, but a name is repeated")


def traits(topology: Topology) -> Traits:
    children, parents, hybrids = topology.children, topology.parents, topology.hybrid_nodes
    leaves, rooted = len(topology.labels), topology.view == "rooted"
    depth = level(topology)
    simple = not topology.has_parallel_edges
    semi_binary = all(len(parents[hybrid]) == 2 for hybrid in hybrids)
    stack_free = all(len(parents[p]) < 2 for hybrid in hybrids for p in parents[hybrid])
    single_children = all(len(children[hybrid]) == 1 for hybrid in hybrids)
    tree_degrees = {len(children[n]) for n in range(leaves, len(children)) if len(parents[n]) == 1}
    roots = [node for node, root in topology.root_of.items() if node == root]
    # A semidirected root is an ordinary node of degree 3, unless it could not be suppressed.
    root_degrees = {2} if rooted else {3} if len(topology.root_of) > 1 == len(roots) else {2, 3}
    resolved = all(len(children[root]) in root_degrees or root < leaves for root in roots)
    elementary = 1 in tree_degrees or any(len(children[root]) == 1 for root in roots)
    childless = {
        parent
        for hybrid in hybrids
        for parent in parents[hybrid]
        if all(len(parents[child]) > 1 for child in children[parent])
    }
    found = {
        "tree": not hybrids and len(roots) == 1,
        "binary": semi_binary and single_children and resolved and tree_degrees <= {2},
        "semi-binary": semi_binary,
        "galled-tree": depth <= 1 and semi_binary and simple and not elementary and len(roots) == 1,
        "stack-free": stack_free,
    }
    if rooted:
        tree_sibling = not any(childless.issuperset(parents[hybrid]) for hybrid in hybrids)
        timed = not hybrids or time_assignment(topology) is not None
        standard = simple and len(roots) == 1
        found |= {
            "tree-child": not childless,
            "tree-sibling": tree_sibling,
            "time-consistent": timed,
            "sbtstc": standard and semi_binary and tree_sibling and timed and stack_free
            and single_children and not elementary,
            "tctc": standard and timed and not childless,
            "orchard": (standard and not childless) or is_orchard(topology),
            "reduced": stack_free and _is_reduced(topology),
        }  # fmt: skip
    else:
        weakly, strongly = _semidirected_tree_child(topology, childless)
        found |= {"tree-child": strongly, "strongly-tree-child": strongly}
        found["weakly-tree-child"] = weakly
    return Traits(len(hybrids), depth, sum([BIT[name] for name, holds in found.items() if holds]))


def clusters(topology: Topology) -> list[int]:
    """For each node, the taxa below it, as bits in the order of `taxa`."""
    place = {taxon: index for index, taxon in enumerate(topology.taxa)}
    below = [1 << place[label] for label in topology.labels]
    for children in topology.children[len(below) :]:
        cluster = 0
        for child in children:
            cluster |= below[child]
        below.append(cluster)
    return below


def _is_reduced(topology: Topology) -> bool:
    """Only a hybrid and its one child, the top of a tree, may share a cluster (Cardona 2008)."""
    children, parents = topology.children, topology.parents
    stems = [hybrid for hybrid in topology.hybrid_nodes if len(children[hybrid]) == 1]
    below = [children[hybrid][0] for hybrid in stems]
    for node in below:
        if len(parents[node]) > 1:
            return False
        below += children[node]
    return len(set(clusters(topology))) == len(children) - len(stems)


def _semidirected_tree_child(topology: Topology, childless: set[int]) -> tuple[bool, bool]:
    """Weakly and strongly tree-child: Proposition 11 of Maxfield, Xu and Ané (2025)."""
    root_of, children, parents = topology.root_of, topology.children, topology.parents
    needy_components = []
    for node in childless:
        if root_of.get(node, node) == node:
            return False, False
        needy_components.append(root_of[node])
    # The present root also needs to be the root if its one tree child is in its component.
    for root in set(root_of.values()):
        tree_children = [child for child in children[root] if len(parents[child]) == 1]
        if len(tree_children) == 1 and tree_children[0] in root_of:
            needy_components.append(root)
    return len(set(needy_components)) == len(needy_components), not needy_components
