"""The representations, straight from their definitions, by listing every path of a Network."""

from collections import Counter
from itertools import combinations, product


def paths_from(network, node):
    found = [(node,)]
    for edge in network.outgoing[node]:
        found += [(node, *rest) for rest in paths_from(network, edge.child)]
    return found


def descendants(network, node):
    return {path[-1] for path in paths_from(network, node)}


def cluster(network, node):
    return frozenset(network.names[n] for n in descendants(network, node) if n in network.leaves)


def is_strict_ancestor(network, ancestor, node):
    paths = [path for root in network.roots for path in paths_from(network, root)]
    return all(ancestor in path for path in paths if path[-1] == node)


def vector_of(network, ends, extended):
    """Counts by name, so that vectors on different taxa compare."""
    counts = Counter(network.names[end] for end in ends if end in network.leaves)
    to_hybrids = sum(end in network.hybrids for end in ends) if extended else None
    return frozenset(counts.items()), to_hybrids


def mu(network, extended=False):
    return Counter(
        vector_of(network, [path[-1] for path in paths_from(network, node)], extended)
        for node in range(len(network.names))
        if not (extended and node in network.leaves)
    )


def nested(network):
    def label(node):
        if node in network.leaves:
            return network.names[node]
        return frozenset(Counter(label(edge.child) for edge in network.outgoing[node]).items())

    return Counter(map(label, range(len(network.names))))


def walks(network, extended):
    """The undirected edges, their components' nodes, and the vector of the walks from a node."""
    undirected = set()
    component = list(network.roots)
    for node in component:
        for edge in network.outgoing[node]:
            if not (edge.fixed or edge.child in network.leaves or edge.child in network.hybrids):
                undirected.add(edge)
                component.append(edge.child)

    def walk_ends(node, arrived_by):
        steps = [(edge.child, edge) for edge in network.outgoing[node]]
        steps += [(edge.parent, edge) for edge in network.incoming[node] if edge in undirected]
        return [node] + [end for to, e in steps if e != arrived_by for end in walk_ends(to, e)]

    def vector(node, arrived_by):
        return vector_of(network, walk_ends(node, arrived_by), extended)

    return undirected, component, vector


def edge_entries(network, extended=False):
    """Pairs of an entry and its edge (None for a root), by walks in the semidirected graph."""
    undirected, component, vector = walks(network, extended)
    entries = [] if extended else [(("root", vector(root, None)), None) for root in network.roots]
    for edge in network.edges:
        if extended and edge.child in network.leaves:
            continue
        if edge in undirected:
            entry = frozenset([vector(edge.child, edge), vector(edge.parent, edge)])
        elif edge.child not in network.hybrids:
            entry = "tree", vector(edge.child, edge)
        else:
            tag = "incident" if extended and edge.parent in component else "hybrid"
            entry = tag, vector(edge.child, edge)
        entries.append((entry, edge))
    return entries


def edge_mu(network, extended=False):
    return Counter(entry for entry, _ in edge_entries(network, extended))


def orchard_mu(network):
    undirected, component, vector = walks(network, extended=True)
    entries = Counter(("root", vector(root, None)) for root in network.roots)
    resolved = [
        root
        for root in network.roots
        if len(network.outgoing[root]) <= 2 and undirected.isdisjoint(network.outgoing[root])
    ]
    for edge in network.edges:
        ahead = vector(edge.child, edge)
        tag = "hybrid" if edge.child in network.hybrids else "tree"
        if edge in undirected:
            entries[frozenset([ahead, vector(edge.parent, edge)])] += 1
        elif edge.parent in component and edge.parent not in resolved:
            (whole, all_hybrids), (part, its_hybrids) = vector(edge.parent, None), ahead
            rest = Counter(dict(whole)) - Counter(dict(part))
            entries[tag, ahead, frozenset(rest.items()), all_hybrids - its_hybrids] += 1
        else:
            entries[tag, ahead] += 1
    return entries


def splitted_path_lengths(network):
    """For each pair of taxa in order: its LCSA, and the splitted length."""
    nodes = range(len(network.names))
    paths = {node: paths_from(network, node) for node in nodes}
    found = []
    for pair in combinations(sorted(network.leaves, key=network.names.__getitem__), 2):
        common = [node for node in nodes if descendants(network, node).issuperset(pair)]
        strict = {n: [is_strict_ancestor(network, n, leaf) for leaf in pair] for n in common}
        semi_strict = [node for node in common if any(strict[node])]
        least = min(semi_strict, key=lambda node: max(map(len, paths[node])))
        lengths = [min(len(p) - 1 for p in paths[least] if p[-1] == leaf) for leaf in pair]
        found.append((least, (*lengths, strict[least][1] - strict[least][0])))
    return found


def tripartitions(network, enriched=False):
    found = set()
    for edge in network.edges:
        parts = set()
        paths = paths_from(network, edge.child)
        for leaf in descendants(network, edge.child).intersection(network.leaves):
            weight = max(len(set(p) & set(network.hybrids)) for p in paths if p[-1] == leaf)
            parts.add((network.names[leaf], weight, is_strict_ancestor(network, edge.child, leaf)))
        scenario = None
        if enriched and edge.child in network.hybrids:
            scenario = frozenset(cluster(network, e.parent) for e in network.incoming[edge.child])
        found.add((frozenset(parts), scenario))
    return found


def displayed_trees(network):
    trees = set()
    for kept in product(*filter(None, network.incoming)):
        parent_of = {edge.child: edge.parent for edge in kept}
        below = {}
        for leaf in network.leaves:
            node = leaf
            while node is not None:
                below.setdefault(node, set()).add(network.names[leaf])
                node = parent_of.get(node)
        trees.add(frozenset(map(frozenset, below.values())))
    return trees
