"""The distances, the alignment and R(N), straight from their definitions."""

from collections import Counter
from itertools import permutations, product
from math import dist

from phylodb.network.mutable import MutableNetwork
from phylodb.network.normal import normalised
from tests.reference import representations as literal


def difference(first, second):
    return (first - second).total() + (second - first).total()


def error_rate(features, a, b):
    ours, theirs = features(a), features(b)
    return (len(ours - theirs) / (len(a.edges) or 1) + len(theirs - ours) / (len(b.edges) or 1)) / 2


def nodal(a, b, splitted, norm):
    def vector(network):
        triples = [triple for _, triple in literal.splitted_path_lengths(network)]
        return [x for t in triples for x in t] if splitted else [t[0] + t[1] for t in triples]

    if norm == 2:
        return dist(vector(a), vector(b))
    return sum(abs(x - y) for x, y in zip(vector(a), vector(b)))


def edge_cover(a, b):
    """Each tree of `a` picks a partner; the trees of `b` that are left take their nearest."""
    ours, theirs = list(literal.displayed_trees(a)), literal.displayed_trees(b)
    return min(
        sum(len(tree ^ partner) for tree, partner in zip(ours, picks))
        + sum(min(len(left ^ tree) for tree in ours) for left in theirs.difference(picks))
        for picks in product(theirs, repeat=len(ours))
    )


def displayed_clusters(network):
    return set().union(*literal.displayed_trees(network))


def distance(a, b, metric, form="normal", norm=1):
    view = "semidirected" if metric.startswith("edge-mu") else "rooted"
    a, b = normalised(a, form, view), normalised(b, form, view)
    extended, enriched = metric.endswith("-extended"), metric.endswith("-enriched")
    match metric:
        case "mu" | "mu-extended":
            return difference(literal.mu(a, extended), literal.mu(b, extended))
        case "edge-mu" | "edge-mu-extended":
            return difference(literal.edge_mu(a, extended), literal.edge_mu(b, extended))
        case "edge-mu-orchard":
            return difference(literal.orchard_mu(a), literal.orchard_mu(b))
        case "nested":
            return difference(literal.nested(a), literal.nested(b)) / 2
        case "nodal" | "splitted-nodal":
            return nodal(a, b, metric != "nodal", norm)
        case "tripartition" | "tripartition-enriched":
            return error_rate(lambda network: literal.tripartitions(network, enriched), a, b)
        case "displayed-clusters":
            return error_rate(displayed_clusters, a, b)
        case "displayed-trees":
            return edge_cover(a, b)


def weighted_edge_mu(a, b, norm):
    """Tries every way to pair the edges that share an entry."""
    bundles = {}
    for side, network in enumerate((a, b)):
        for entry, edge in literal.edge_entries(normalised(network, "normal", "semidirected")):
            bundles.setdefault(entry, ([], []))[side].append(edge.length if edge else 0)
    total = 0
    for ours, theirs in bundles.values():
        size = max(len(ours), len(theirs))
        ours, theirs = ([*lengths, *[0] * (size - len(lengths))] for lengths in (ours, theirs))
        total += min(
            sum(abs(x - y) ** norm for x, y in zip(ours, order)) for order in permutations(theirs)
        )
    return total ** (1 / norm)


def alignment_weight(a, b):
    """Tries every matching, merging those that have used the same nodes."""

    def nodes(network):
        described = []
        for node in range(len(network.names)):
            ends = [path[-1] for path in literal.paths_from(network, node)]
            counts = Counter(network.names[end] for end in ends if end in network.leaves)
            name = network.names[node] if node in network.leaves else None
            described.append((name, counts, node in network.hybrids))
        return described

    fewer, more = sorted((nodes(a), nodes(b)), key=len)
    best = {frozenset(): 0}
    for name, counts, is_hybrid in fewer:
        extended = {}
        for place, (other_name, other_counts, other_is_hybrid) in enumerate(more):
            step = difference(counts, other_counts)
            step += (is_hybrid != other_is_hybrid) / (2 * len(a.taxa))
            for used, weight in best.items():
                if name == other_name and place not in used:
                    now = used | {place}
                    extended[now] = min(extended.get(now, weight + step), weight + step)
        best = extended
    return min(best.values())


def reduced_version(network):
    """The paper's steps 0 to 4, with each clade left hanging below its symbolic leaf."""
    nodes = range(len(network.names))
    below = {node: literal.descendants(network, node) for node in nodes}
    clusters = [literal.cluster(network, node) for node in nodes]
    in_clades = {node for node in nodes if below[node].isdisjoint(network.hybrids)}
    mutable = MutableNetwork(network)
    ends = {leaf: leaf for leaf in network.leaves if leaf in network.hybrids}
    for node in in_clades:
        if mutable.parents(node) and in_clades.isdisjoint(mutable.parents(node)):
            ends[node] = mutable.insert_above(node)
    internal = set(nodes) - in_clades - set(network.leaves)
    convergent = [node for node in internal if clusters.count(clusters[node]) > 1]
    removed = internal & set().union(*(below[node] for node in convergent))
    for node in removed:
        mutable.remove_node(node)
    for edge in network.edges:
        if edge.child in removed and edge.parent not in removed:
            for end in below[edge.child] & ends.keys():
                if ends[end] not in mutable.children(edge.parent):
                    mutable.link(edge.parent, ends[end])
    mutable.suppress_elementary(mutable.names)
    return mutable.freeze()
