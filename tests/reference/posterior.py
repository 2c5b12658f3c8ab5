"""Support and statistics, one sample at a time and straight from the definitions."""

from collections import Counter
from itertools import combinations
from statistics import fmean, stdev

from phylodb.network.normal import normalised
from phylodb.network.semidirected import rooted_partners


def taxa_below(network, node):
    if not network.outgoing[node]:
        return frozenset([network.names[node]])
    return frozenset().union(*(taxa_below(network, edge.child) for edge in network.outgoing[node]))


def clusters(network, view, form="normal"):
    """A split is the set of its two sides."""
    if view == "rooted":
        normal = normalised(network, form)
        return {taxa_below(normal, node) for node in range(len(normal.names))}
    everything = frozenset(network.taxa)
    return {
        frozenset([side, everything - side])
        for partner in rooted_partners(network, form)
        for edge in partner.edges
        if (side := taxa_below(partner, edge.child)) != everything
    }


def hybrid_clades(network, view):
    normal = normalised(network, "normal", view)
    return {taxa_below(normal, hybrid) for hybrid in normal.hybrids}


def rooted_hybridisations(network):
    """Each as (clade, major sister, minor sister), of a network whose gammas all differ."""
    normal = normalised(network)
    found = set()
    for hybrid in normal.hybrids:
        clade = taxa_below(normal, hybrid)
        sisters = []
        for edge in sorted(normal.incoming[hybrid], key=lambda edge: -edge.gamma):
            others = [other for other in normal.outgoing[edge.parent] if other is not edge]
            beside = frozenset().union(*(taxa_below(normal, other.child) for other in others))
            sisters.append(beside - clade)
        found.update((clade, sisters[0], minor) for minor in sisters[1:])
    return found


def frequencies(samples, features):
    counts = Counter(feature for sample in samples for feature in features(sample))
    return {feature: count / len(samples) for feature, count in counts.items()}


def asdsf(chains, features):
    tables = [frequencies(chain, features) for chain in chains]
    rows = [[table.get(feature, 0) for table in tables] for feature in set().union(*tables)]
    return fmean(stdev(row) for row in rows if max(row) >= 0.1)


def shortest_interval(values, held):
    """The width of the shortest interval that holds this many of the values."""
    return min(
        high - low
        for low, high in combinations(sorted([*values, *values]), 2)
        if sum(low <= value <= high for value in values) >= held
    )


def effective_size(series):
    length, mean = len(series), fmean(series)

    def covariance(lag):
        return sum((a - mean) * (b - mean) for a, b in zip(series, series[lag:]))

    total, previous = 0, float("inf")
    for lag in range(0, length - 1, 2):
        previous = min(previous, covariance(lag) + covariance(lag + 1))
        if previous <= 0:
            break
        total += previous
    return length / max(1, 2 * total / covariance(0) - 1)
