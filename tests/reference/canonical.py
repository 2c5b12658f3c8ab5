"""The canonical form, step by step from docs/identity.md, without any pruning."""

from hashlib import sha256

import networkx

from tests.reference.identity import fixed_nodes, root_component, roots

ESCAPES = {'"': '"', "\\": "\\", "\b": "b", "\t": "t", "\n": "n", "\f": "f", "\r": "r"}


def key(normal_form, view):
    return sha256(canonical_text(normal_form, view).encode("utf-8")).hexdigest()[:32]


def canonical_text(normal_form, view):
    graph = normal_form.copy()
    marks = root_at_centres(graph) if view == "semidirected" else {}
    nodes = numbered(graph, marks)
    for midpoint in [node for node in nodes if marks.get(node) == 2]:
        lower, upper = sorted(graph.successors(midpoint), key=nodes.index)
        graph.remove_node(midpoint)
        graph.add_edge(upper, lower)
        nodes.remove(midpoint)
    names = [graph.nodes[node]["name"] for node in nodes if not graph.out_degree(node)]
    fixed = [number for number, node in enumerate(nodes) if marks.get(node) == 1]
    return written([view, names, code(graph, nodes)[len(names) :], fixed])


def written(item):
    if isinstance(item, list):
        return "[" + ",".join(map(written, item)) + "]"
    return str(item) if isinstance(item, int) else '"' + "".join(map(escaped, item)) + '"'


def escaped(character):
    if character in ESCAPES:
        return "\\" + ESCAPES[character]
    return f"\\u{ord(character):04x}" if character < " " else character


def root_at_centres(graph):
    marks = dict.fromkeys(fixed_nodes(graph), 1)
    for component in [root_component(graph, root) for root in roots(graph)]:
        tree = networkx.Graph(graph.subgraph(component))
        graph.remove_edges_from(list(graph.subgraph(component).edges))
        centre = tree.copy()
        while len(centre) > 2:
            centre.remove_nodes_from([node for node, degree in centre.degree if degree == 1])
        root, *other = centre
        if other:
            tree.remove_edge(root, *other)
            ends, root = (root, *other), max(graph) + 1
            graph.add_node(root, name="")
            tree.add_edges_from((root, end) for end in ends)
            marks[root] = 2
        graph.add_edges_from(networkx.bfs_edges(tree, root))
    return marks


def children(graph, node):
    return [child for _, child in graph.out_edges(node)]


def parents(graph, node):
    return [parent for parent, _ in graph.in_edges(node)]


def numbered(graph, marks):
    rank = ranked(graph, marks).index
    leaves = [node for node in graph if not graph.out_degree(node)]
    nodes = sorted(leaves, key=lambda leaf: (graph.nodes[leaf]["name"].encode(), rank(leaf)))
    for number, node in enumerate(nodes):
        ready = [p for p in graph.predecessors(node) if set(graph[p]) <= set(nodes[: number + 1])]
        nodes += sorted(
            ready, key=lambda p: (sorted(map(nodes.index, children(graph, p))), rank(p))
        )
    return nodes


def ranked(graph, marks):
    height = {}
    for node in reversed(list(networkx.topological_sort(graph))):
        height[node] = max((height[child] + 1 for child in graph[node]), default=0)
    colour = {n: (height[n], name.encode(), marks.get(n, 0)) for n, name in graph.nodes("name")}
    return order(graph, grouped(colour))


def grouped(value_of):
    values = sorted(set(value_of.values()))
    return [{node for node in value_of if value_of[node] == value} for value in values]


def code(graph, nodes):
    return [sorted(nodes.index(c) for c in children(graph, node) if c in nodes) for node in nodes]


def places(cells):
    return {node: place for place, cell in enumerate(cells) for node in cell}


def refined(graph, cells):
    cells, before = list(cells), None
    while cells != before:
        before = list(cells)
        for neighbours, direction in ((children, 1), (parents, -1)):
            for cell in cells[::direction]:
                place = places(cells)
                seen = {n: tuple(sorted(place[m] for m in neighbours(graph, n))) for n in cell}
                at = cells.index(cell)
                cells[at : at + 1] = grouped(seen)
    return cells


def pieces(graph, cells):
    place = places(cells)
    rest = networkx.Graph()
    rest.add_nodes_from(graph)
    for parent, child in graph.edges():
        above, below = cells[place[parent]], cells[place[child]]
        if len({graph.number_of_edges(a, b) for a in above for b in below}) > 1:
            rest.add_edge(parent, child)
    networkx.add_path(rest, [node for cell in cells if len(cell) == 1 for node in cell])
    return list(networkx.connected_components(rest))


def order(graph, cells):
    graph = graph.subgraph(places(cells)).copy()
    cells = refined(graph, cells)
    place = places(cells)
    if all(len(cell) == 1 for cell in cells):
        return sorted(graph, key=place.get)
    if len(parts := pieces(graph, cells)) > 1:
        lists = [order(graph, [cell & part for cell in cells if cell & part]) for part in parts]
        lists.sort(key=lambda nodes: ([place[node] for node in nodes], code(graph, nodes)))
        return sorted((node for nodes in lists for node in nodes), key=place.get)
    cell = min((cell for cell in cells if len(cell) > 1), key=len)
    at = cells.index(cell)
    results = (order(graph, [*cells[:at], {n}, cell - {n}, *cells[at + 1 :]]) for n in cell)
    return min(results, key=lambda nodes: code(graph, nodes))
