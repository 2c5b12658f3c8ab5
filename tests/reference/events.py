"""Major trees and events, read off the network that each hybrid leaves when it is alone."""

import networkx as nx

from phylodb.network.normal import normalised
from tests.reference.posterior import taxa_below
from tests.reference.simplify import major_edge, simplified


def major_clusters(network, view):
    """Those that are not trivial; semidirected, each split as its two sides."""
    tree, taxa = simplified(network, major_tree=True), frozenset(network.taxa)
    sides = {frozenset(taxa_below(tree, node)) for node in range(len(tree.names))}
    if view == "rooted":
        return {side for side in sides if 1 < len(side) < len(taxa)}
    return {frozenset({side, taxa - side}) for side in sides if 1 < len(side) < len(taxa) - 1}


def events(network, view):
    """Each as the hybrid clade, its major and its minor sister, and the minor edge's gamma."""
    network = normalised(network)
    majors = {major_edge(network, hybrid) for hybrid in network.hybrids}
    minors = {n for n, e in enumerate(network.edges) if e.child in network.hybrids} - majors
    for minor in minors:
        hybrid = network.edges[minor].child
        graph = nx.MultiDiGraph()
        for number, edge in enumerate(network.edges):
            if number == minor or number not in minors:
                graph.add_edge(edge.parent, edge.child, number)
        sisters = _rooted_sisters if view == "rooted" else _semidirected_sisters
        if clade := _taxa(network, nx.descendants(graph, hybrid)):
            edges = major_edge(network, hybrid), minor
            yield clade, *sisters(network, graph, edges, clade), network.edges[minor].gamma


def _taxa(network, nodes):
    return frozenset(network.names[node] for node in nodes if node in network.leaves)


def _rooted_sisters(network, graph, edges, clade):
    """Climb from each edge to the first node with another branch that leads to a taxon."""
    for number in edges:
        node = network.edges[number].parent
        while True:
            others = [child for _, child, key in graph.out_edges(node, keys=True) if key != number]
            below = _taxa(network, set(others).union(*(nx.descendants(graph, n) for n in others)))
            if below:
                yield below - clade
                break
            ((node, _, number),) = graph.in_edges(node, keys=True)


def _semidirected_sisters(network, graph, edges, clade):
    """Walk round the cycle from each edge to the first node from which taxa hang."""
    hybrid = network.edges[edges[0]].child
    rest = nx.Graph(graph.to_undirected())
    rest.remove_node(hybrid)
    path = nx.shortest_path(rest, *(network.edges[number].parent for number in edges))
    rest.remove_edges_from(nx.utils.pairwise(path))
    hanging = [taxa for n in path if (taxa := _taxa(network, nx.node_connected_component(rest, n)))]
    return (hanging[0], hanging[-1]) if len(hanging) > 1 else (frozenset(), frozenset())
