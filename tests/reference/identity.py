"""The forms and views of docs/identity.md, rule by rule, with networkx deciding isomorphism."""

import networkx


def as_graph(network):
    graph = networkx.MultiDiGraph()
    for node, name in enumerate(network.names):
        graph.add_node(node, name="" if network.outgoing[node] else name)
    for edge in network.edges:
        graph.add_edge(edge.parent, edge.child, stated=edge.fixed)
    return graph


def edges_from(graph, node):
    return [(child, data["stated"]) for _, child, data in graph.out_edges(node, data=True)]


def roots(graph):
    return [node for node in graph if not graph.in_degree(node)]


def is_free(graph, child, stated):
    return not stated and graph.in_degree(child) == 1 and graph.out_degree(child) > 0


def root_component(graph, root):
    nodes = [root]
    for node in nodes:
        nodes += [
            child for child, stated in edges_from(graph, node) if is_free(graph, child, stated)
        ]
    return nodes


def fixed_nodes(graph):
    return {
        child
        for root in roots(graph)
        for node in root_component(graph, root)
        for child, stated in edges_from(graph, node)
        if stated and is_free(graph, child, False)
    }


def remove_stem(graph, node):
    if graph.in_degree(node) or graph.out_degree(node) != 1:
        return False
    ((child, stated),) = edges_from(graph, node)
    if graph.in_degree(child) > 1:
        return False
    graph.remove_node(node)
    for _, _, data in graph.out_edges(child, data=True):
        data["stated"] |= stated
    return True


def suppress(graph, node):
    if not graph.in_degree(node) == graph.out_degree(node) == 1:
        return False
    ((parent, _, upper),) = graph.in_edges(node, data="stated")
    ((child, lower),) = edges_from(graph, node)
    graph.remove_node(node)
    graph.add_edge(parent, child, stated=upper or lower)
    return True


def merge_parallel_edges(graph, node):
    for child in graph.successors(node):
        if graph.number_of_edges(node, child) > 1:
            graph.remove_edges_from([(node, child)] * graph.number_of_edges(node, child))
            graph.add_edge(node, child, stated=False)
            return True
    return False


def simplify(graph, rules, rng):
    """The rules are tried in a random order, which must not matter."""
    while True:
        attempts = [(rule, node) for rule in rules for node in graph]
        rng.shuffle(attempts)
        if not any(rule(graph, node) for rule, node in attempts):
            break
    for node in list(graph):
        if graph.in_degree(node) > 1 and graph.out_degree(node) != 1:
            above = max(graph) + 1
            graph.add_node(above, name="")
            for parent, _, stated in list(graph.in_edges(node, data="stated")):
                graph.remove_edge(parent, node)
                graph.add_edge(parent, above, stated=stated)
            graph.add_edge(above, node, stated=False)


def replace_roots(graph):
    for root in roots(graph):
        while len(edges := edges_from(graph, root)) == 1 and is_free(graph, *edges[0]):
            graph.remove_node(root)
            root = edges[0][0]
        if len(edges) == 2:
            for heir, other in (edges, edges[::-1]):
                if is_free(graph, *heir):
                    graph.remove_node(root)
                    graph.add_edge(heir[0], other[0], stated=other[1])
                    break


def normal_form(network, view, form, rng):
    graph = as_graph(network)
    if form != "as-written":
        simplify(graph, [remove_stem, suppress], rng)
    if view == "semidirected":
        replace_roots(graph)
    fixed = fixed_nodes(graph) if view == "semidirected" else set()
    for _, child, data in graph.edges(data=True):
        data["stated"] = child in fixed
    size = None
    while form == "popped" and size != graph.size():
        size = graph.size()
        simplify(graph, [remove_stem, suppress, merge_parallel_edges], rng)
        if view == "semidirected":
            replace_roots(graph)
    return graph


def with_view(graph, view):
    """An undirected edge is a pair of opposite edges."""
    mixed = graph.copy()
    for root in roots(graph) if view == "semidirected" else ():
        for node in root_component(graph, root)[1:]:
            mixed.add_edge(node, *graph.predecessors(node))
    return mixed


def fingerprint(graph):
    """Equal for isomorphic graphs; it only saves comparisons."""
    degrees = ((name, graph.in_degree(n), graph.out_degree(n)) for n, name in graph.nodes("name"))
    return tuple(sorted(degrees))


def matcher(first, second):
    return networkx.isomorphism.MultiDiGraphMatcher(first, second, node_match=dict.__eq__)


def isomorphic(first, second):
    return fingerprint(first) == fingerprint(second) and matcher(first, second).is_isomorphic()
