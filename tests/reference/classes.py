"""Each class of docs/classes.md by its definition, on networkx graphs."""

from functools import cache
from itertools import combinations, product
from random import Random

import networkx

from tests.reference.canonical import children, parents
from tests.reference.identity import remove_stem, root_component, roots, simplify, suppress


def hybrids(graph):
    return [node for node in graph if graph.in_degree(node) > 1]


def internal_tree_nodes(graph):
    return [node for node in graph if graph.in_degree(node) < 2 and graph.out_degree(node)]


def level(graph):
    subdivided = networkx.Graph()
    for edge in graph.edges:
        networkx.add_path(subdivided, [edge[0], edge, edge[1]])
    blobs = map(subdivided.subgraph, networkx.biconnected_components(subdivided))
    return max((b.size() - networkx.minimum_spanning_tree(b).size() for b in blobs), default=0)


def is_tree_child(graph):
    internal = [node for node in graph if graph.out_degree(node)]
    return all(any(graph.in_degree(child) == 1 for child in graph[node]) for node in internal)


def is_tree_sibling(graph):
    def siblings(node):
        return [sibling for parent in parents(graph, node) for sibling in graph[parent]]

    return all(any(graph.in_degree(s) == 1 for s in siblings(node)) for node in hybrids(graph))


def earliest_times(graph):
    """Raise times until the conditions hold, or until it is clear that they never will."""
    times, before = dict.fromkeys(graph, 0), None
    while times != before:
        if max(times.values()) > len(graph):
            return None
        before = dict(times)
        for parent, child in graph.edges():
            if graph.in_degree(child) == 1:
                times[child] = max(times[child], times[parent] + 1)
            else:
                times[child] = times[parent] = max(times[child], times[parent])
    return times


def has_disjoint_cycles(graph):
    """No arc belongs to two recombination cycles (Cardona, Rosselló and Valiente 2009)."""
    arcs = []
    for origin, end in product(graph, hybrids(graph)):
        for one, other in combinations(networkx.all_simple_edge_paths(graph, origin, end), 2):
            if {arc[0] for arc in one} & {arc[0] for arc in other} == {origin}:
                arcs += one + other
    return len(set(arcs)) == len(arcs)


def is_reduced(graph):
    below = {node: networkx.descendants(graph, node) for node in graph}
    cluster = {n: {graph.nodes[d]["name"] for d in below[n] | {n}} - {""} for n in graph}

    def is_allowed(upper, lower):
        is_clade = all(graph.in_degree(node) == 1 for node in below[upper])
        return graph.in_degree(upper) > 1 and children(graph, upper) == [lower] and is_clade

    convergent = [(a, b) for a, b in combinations(graph, 2) if cluster[a] == cluster[b]]
    return all(is_allowed(a, b) or is_allowed(b, a) for a, b in convergent)


def is_orchard(graph):
    """Some sequence of picks leaves one leaf. Every sequence is tried."""

    @cache
    def reducible(edges):
        now = networkx.MultiDiGraph()
        now.add_edges_from(edges, stated=False)
        simplify(now, [remove_stem, suppress], Random(0))
        if len(now) <= 1:
            return True
        leaves = [node for node in now if not now.out_degree(node)]
        for x, y in product(leaves, leaves):
            (above_x,), (above_y,) = parents(now, x), parents(now, y)
            rest = sorted(now.edges())
            if x != y and above_x == above_y:
                rest.remove((above_x, x))
            elif now.in_degree(above_x) > 1 and now.has_edge(above_y, above_x):
                rest.remove((above_y, above_x))
            else:
                continue
            if reducible(tuple(rest)):
                return True
        return False

    return len(roots(graph)) == 1 and reducible(tuple(sorted(graph.edges())))


def rooted_classes(graph):
    one_root = len(roots(graph)) == 1
    simple = len(set(graph.edges())) == graph.size()
    semi_binary = all(graph.in_degree(node) == 2 for node in hybrids(graph))
    single_children = all(graph.out_degree(node) == 1 for node in hybrids(graph))
    stack_free = all(graph.in_degree(c) == 1 for node in hybrids(graph) for c in graph[node])
    degrees = {graph.out_degree(node) for node in internal_tree_nodes(graph)}
    timed = earliest_times(graph) is not None
    standard = one_root and simple
    phylogenetic = standard and 1 not in degrees and single_children and stack_free
    return {
        "tree": one_root and not hybrids(graph),
        "binary": semi_binary and single_children and degrees <= {2},
        "semi-binary": semi_binary,
        "galled-tree": standard and 1 not in degrees and semi_binary and has_disjoint_cycles(graph),
        "tree-child": is_tree_child(graph),
        "stack-free": stack_free,
        "tree-sibling": is_tree_sibling(graph),
        "time-consistent": timed,
        "sbtstc": phylogenetic and semi_binary and is_tree_sibling(graph) and timed,
        "tctc": standard
        and graph.out_degree(*roots(graph)) != 1
        and is_tree_child(graph)
        and timed,
        "orchard": is_orchard(graph),
        "reduced": simple and is_reduced(graph),
    }


def rooted_partners(graph, on_edges=False):
    """With `on_edges`, a root that has a choice of places gets a new node on an edge."""
    components = [root_component(graph, root) for root in roots(graph)]
    for choice in product(*components):
        partner = graph.copy()
        for root, component in zip(choice, components):
            tree = networkx.Graph(graph.subgraph(component))
            partner.remove_edges_from(list(graph.subgraph(component).edges))
            if on_edges and len(component) > 1:
                ends, root = (root, next(iter(tree[root]))), max(partner) + 1
                tree.remove_edge(*ends)
                tree.add_edges_from((root, end) for end in ends)
                partner.add_node(root, name="")
            partner.add_edges_from(networkx.bfs_edges(tree, root), stated=False)
        yield partner


def semidirected_classes(graph):
    tree_child = [is_tree_child(partner) for partner in rooted_partners(graph)]
    rooted = rooted_classes(list(rooted_partners(graph, on_edges=True))[-1])
    shared = ("tree", "binary", "semi-binary", "galled-tree", "stack-free")
    return {name: rooted[name] for name in shared} | {
        "tree-child": all(tree_child),
        "strongly-tree-child": all(tree_child),
        "weakly-tree-child": any(tree_child),
    }
