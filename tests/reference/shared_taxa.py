"""Comparison on shared taxa, one pair at a time (Maxfield, Xu and Ané 2025, section VI)."""

from phylodb.compare.metrics import distances_from
from phylodb.network.simplify import restricted
from phylodb.network.topology import topology_of


def shared_taxa_distance(a, b, metric, penalty):
    shared, unshared = set(a.taxa) & set(b.taxa), set(a.taxa) ^ set(b.taxa)
    if unshared:
        a, b = (topology_of(restricted(each.network(), shared), each.view) for each in (a, b))
    return distances_from(a, [b], metric)[0] + penalty * len(unshared)
