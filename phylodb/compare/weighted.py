"""The edge μ-distance weighted by edge lengths (Maxfield, Xu and Ané 2025, equation 1).

The paper does not say how to pair edges that share an entry, as the edges into a hybrid do. Here
the longest goes with the longest, which is the cheapest pairing. With norm 2 the square root is
taken, so that the triangle inequality holds.
"""

from collections.abc import Hashable, Sequence
from math import fsum, hypot, isfinite

from phylodb.errors import NetworkError, warn
from phylodb.network.graph import Network
from phylodb.network.normal import Form, normalised
from phylodb.network.topology import canonical
from phylodb.representations.edge_mu import entries_above
from phylodb.representations.mu import Taxa

EdgeLengths = dict[Hashable, float]


def require_lengths(networks: Sequence[Network]) -> None:
    """Programs that infer semidirected networks leave some lengths out, but never all."""
    incomplete = 0
    for place, network in enumerate(networks, 1):
        known = [edge.length for edge in network.edges if edge.length is not None]
        if network.edges and not known:
            raise NetworkError(f"--weighted needs edge lengths, and network {place} has none")
        if not all(map(isfinite, known)):
            raise NetworkError(f"network {place} has an edge length that is not finite")
        incomplete += len(known) < len(network.edges)
    if incomplete:
        warn(f"missing edge lengths count as 0, in {incomplete} of {len(networks)} networks")


def edge_lengths(network: Network, taxa: Taxa, form: Form) -> EdgeLengths:
    """Each edge's length, by its entry and its rank among the edges that share that entry."""
    complete = normalised(network, form, "semidirected")
    topology, order = canonical(complete)
    number = {node: place for place, node in enumerate(order)}
    entries = entries_above(topology, taxa)
    bundles: dict[Hashable, list[float]] = {}
    for edge in complete.edges:
        # The topology may be rooted elsewhere; in it, the lower end has the smaller number.
        lower = min(number[edge.parent], number[edge.child])
        bundles.setdefault(entries[lower], []).append(edge.length or 0.0)
    return {
        (entry, rank): length
        for entry, lengths in bundles.items()
        for rank, length in enumerate(sorted(lengths, reverse=True))
    }


def weighted_distance(first: EdgeLengths, second: EdgeLengths, norm: int) -> float:
    gaps = [abs(first.get(edge, 0) - second.get(edge, 0)) for edge in first.keys() | second]
    # Sorted, so that the rounding does not depend on the order of a set.
    return fsum(gaps) if norm == 1 else hypot(*sorted(gaps))
