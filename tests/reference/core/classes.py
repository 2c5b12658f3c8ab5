"""The classes of networks that a topology belongs to."""

from phylodb.network.classes import BIT, Classification, clusters
from phylodb.network.topology import Topology
from phylodb.network.union_find import UnionFind
from tests.reference.core.timing import is_time_consistent


def classify(topology: Topology) -> Classification:
    """docs/classes.md defines each class, and says where that departs from the papers."""
    children, parents, hybrids = topology.children, topology.parents, topology.hybrid_nodes
    hybrid_set = set(hybrids)
    above_hybrids = {parent for hybrid in hybrids for parent in parents[hybrid]}
    without_tree_child = {node for node in above_hybrids if hybrid_set.issuperset(children[node])}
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
        tree_child = standard and not without_tree_child
        tree_sibling = not any(without_tree_child.issuperset(parents[hybrid]) for hybrid in hybrids)
        timed = is_time_consistent(topology)
        phylogenetic = standard and single_children and stack_free and not elementary
        found["tree-child"] = not without_tree_child
        found["tree-sibling"] = tree_sibling
        found["time-consistent"] = timed
        found["sbtstc"] = phylogenetic and semi_binary and tree_sibling and timed
        found["tctc"] = tree_child and timed and len(children[-1]) != 1
        found["orchard"] = tree_child or is_orchard(topology)
        found["reduced"] = simple and _is_reduced(topology)
    else:
        weakly, strongly = _semidirected_tree_child(topology, roots, without_tree_child)
        found["tree-child"] = found["strongly-tree-child"] = strongly
        found["weakly-tree-child"] = weakly
    return Classification(
        len(hybrids), depth, sum([BIT[name] for name, holds in found.items() if holds])
    )


def _tree_node_degrees(topology: Topology, roots: list[int]) -> tuple[bool, bool]:
    """Whether every internal tree node has two children, and whether any has one."""
    children = topology.children
    degrees = list(map(len, children))
    for hybrid in topology.hybrid_nodes:
        degrees[hybrid] = 0
    if topology.view == "semidirected":
        # A root that could lie elsewhere is an ordinary node, with one of its edges as parent.
        for root in roots:
            degrees[root] -= _has_undirected_edge(topology, root)
    return {0, 2}.issuperset(degrees), 1 in degrees


def _has_undirected_edge(topology: Topology, root: int) -> bool:
    return any(child in topology.root_of for child in topology.children[root])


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
    topology: Topology, roots: list[int], without_tree_child: set[int]
) -> tuple[bool, bool]:
    """Weakly and strongly tree-child: Proposition 11 of Maxfield, Xu and Ané (2025).

    A node whose only tree edge is undirected has a tree child only while it is the root, and
    each root component can grant that to one node.
    """
    children, parents = topology.children, topology.parents
    needy_components = []
    for node in without_tree_child:
        if topology.root_of.get(node, node) == node:
            return False, False
        needy_components.append(topology.root_of[node])
    for root in roots:
        tree_children = [child for child in children[root] if len(parents[child]) == 1]
        if len(tree_children) == 1 and _has_undirected_edge(topology, root):
            needy_components.append(root)
    return len(set(needy_components)) == len(needy_components), not needy_components


def level(topology: Topology) -> int:
    """The most edges that must be cut from one blob (a block of Tarjan 1972) to leave no cycle."""
    parents, hybrids = topology.parents, topology.hybrid_nodes
    if len(topology.roots) > 1:
        return _level_with_several_roots(topology)
    # Each node's first parent gives a spanning tree. Every other edge closes a cycle in it,
    # and cycles that share an edge lie in one blob.
    blobs = UnionFind()
    blob_above: dict[int, int] = {}
    tops: list[int] = []
    cycles: list[int] = []
    for hybrid in hybrids:
        for other in parents[hybrid][1:]:
            blob, low, high, merged = len(tops), hybrid, other, 1
            while low != high:
                if low > high:
                    low, high = high, low
                if low not in blob_above:
                    blob_above[low] = blob
                    low = parents[low][0]
                    continue
                met = blobs.find(blob_above[low])
                if met == blob:
                    low = high
                    continue
                blobs.join(met, blob)
                merged += cycles[met]
                low = tops[met]
            tops.append(low)
            cycles.append(merged)
    return max(cycles, default=0)


def _level_with_several_roots(topology: Topology) -> int:
    import networkx

    graph = networkx.Graph()
    for node, above in enumerate(topology.parents):
        for place, parent in enumerate(above):
            # A node on each edge keeps parallel edges apart.
            networkx.add_path(graph, [parent, (node, place), node])
    blobs = networkx.biconnected_component_edges(graph)
    return max((len(b) - len({end for edge in b for end in edge}) + 1 for b in blobs), default=0)


def is_orchard(topology: Topology) -> bool:
    """Whether cherry picking, in any order, leaves one leaf (Janssen and Murakami 2021).

    A node whose children are all gone has become a leaf: the one that was left below it.
    """
    parents = topology.parents
    if len(topology.roots) > 1:
        return False
    remaining = list(map(len, topology.children))
    has_leaf = [False] * len(parents)
    # For each hybrid that has become a leaf, the parents that it is still attached to.
    attached: dict[int, list[int]] = {}
    hybrid_leaves_of: dict[int, list[int]] = {}
    leaves = list(range(len(topology.labels)))
    for leaf in leaves:
        above = attached.pop(leaf) if leaf in attached else parents[leaf]
        if len(above) == 1:
            parent = above[0]
            has_leaf[parent] = True
            remaining[parent] -= 1
            if not remaining[parent]:
                leaves.append(parent)
            if parent not in hybrid_leaves_of:
                continue
            cuts = [(parent, hybrid) for hybrid in hybrid_leaves_of.pop(parent)]
        elif above:
            attached[leaf] = list(above)
            for parent in above:
                hybrid_leaves_of.setdefault(parent, []).append(leaf)
            cuts = [(parent, leaf) for parent in above if has_leaf[parent]]
        else:
            return True
        for parent, hybrid in cuts:
            rest = attached.get(hybrid, [])
            if len(rest) > 1 and parent in rest:
                rest.remove(parent)
                remaining[parent] -= 1
                if not remaining[parent]:
                    leaves.append(parent)
                if len(rest) == 1:
                    leaves.append(hybrid)
    return False
