"""Simplification, step by step as docs/simplifying.md defines it."""

from dataclasses import replace

import networkx as nx

from phylodb.network.graph import Network
from phylodb.network.normal import normalised


def major_edge(network, hybrid):
    """As a place in `network.edges`. A hybrid has all its gammas or none."""
    places = [n for n, edge in enumerate(network.edges) if edge.child == hybrid]
    largest = max(network.edges[n].gamma or 0 for n in places)
    tied = [n for n in places if (network.edges[n].gamma or 0) == largest]
    written = [n for n in tied if network.edges[n].parent == network.defining.get(hybrid)]
    return (written or tied)[0]


def simplified(
    network, min_gamma=None, major_tree=False, restrict=None, exclude=(), tree_of_blobs=False
):
    edges = [edge for edge in network.edges if edge.child not in network.hybrids]
    for hybrid in network.hybrids:
        kept = [
            edge
            for n, edge in enumerate(network.edges)
            if edge.child == hybrid
            if n == major_edge(network, hybrid)
            or not (major_tree or (edge.gamma is not None and edge.gamma < (min_gamma or 0)))
        ]
        if len(kept) < len(network.incoming[hybrid]) and kept[0].gamma is not None:
            whole = sum(edge.gamma for edge in kept)
            kept = [e._replace(gamma=e.gamma / whole if kept[1:] else None) for e in kept]
        edges += kept
    taxa = set(network.taxa if restrict is None else restrict).difference(exclude)
    leaves = [leaf for leaf in network.leaves if network.names[leaf] in taxa]
    part = normalised(relating(network, edges, leaves))
    return replace(normalised(_contracted(part)) if tree_of_blobs else part, view=network.view)


def relating(network, edges, leaves):
    """Without what leads to none of the leaves, or lies above their lowest stable ancestor."""
    graph = nx.MultiDiGraph([edge[:2] for edge in edges])
    graph.add_nodes_from(leaves)
    nodes = set(leaves).union(*(nx.ancestors(graph, leaf) for leaf in leaves))
    roots = [node for node in nodes if not graph.in_degree(node)]

    def is_stable(node):
        rest = graph.subgraph(nodes - {node})
        pairs = ((root, leaf) for root in roots for leaf in leaves if node not in (root, leaf))
        return not any(nx.has_path(rest, *pair) for pair in pairs)

    nodes -= set().union(*(nx.ancestors(graph, node) for node in nodes if is_stable(node)))
    return _on(network, sorted(nodes), [edge for edge in edges if nodes.issuperset(edge[:2])])


def _on(network, nodes, edges):
    number = {node: place for place, node in enumerate(nodes)}
    edges = (e._replace(parent=number[e.parent], child=number[e.child]) for e in edges)
    return Network(tuple(network.names[node] for node in nodes), tuple(edges))


def _contracted(network):
    def graph_without(left_out):
        graph = nx.MultiGraph([e[:2] for n, e in enumerate(network.edges) if n not in left_out])
        graph.add_nodes_from(range(len(network.names)))
        return graph

    cut = [n for n, e in enumerate(network.edges) if not nx.has_path(graph_without([n]), *e[:2])]
    blob = {n: min(nodes) for nodes in nx.connected_components(graph_without(cut)) for n in nodes}
    bridges = (network.edges[n] for n in cut)
    edges = [e._replace(parent=blob[e.parent], child=blob[e.child]) for e in bridges]
    return _on(network, sorted(set(blob.values())), edges)
