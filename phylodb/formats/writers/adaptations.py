"""Changes that bring a network within what another program's reader accepts."""

from collections.abc import Sequence
from dataclasses import replace
from math import fsum, isfinite

from phylodb.formats.writers.losses import Losses
from phylodb.network.graph import Edge, Network
from phylodb.network.mutable import MutableNetwork

_ROUNDING = 1e-9


def with_valid_numbers(network: Network, losses: Losses) -> Network:
    """Nothing is negative, and the gammas into a node are all absent, or sum to 1."""

    def valid(value: float | None, what: str) -> float | None:
        if value is not None and not isfinite(value):
            losses.report(f"{what} that are not finite")
            return None
        if value is not None and value < 0:
            losses.report(f"negative {what}", "written as 0")
        return None if value is None else max(0.0, value)

    totals = [_gamma_total(edges, losses) for edges in network.incoming]
    edges = (
        edge._replace(
            length=valid(edge.length, "lengths"),
            support=valid(edge.support, "support values"),
            gamma=_share(edge.gamma, totals[edge.child]),
        )
        for edge in network.edges
    )
    return replace(network, edges=tuple(edges), root_length=valid(network.root_length, "lengths"))


def _gamma_total(edges: Sequence[Edge], losses: Losses) -> float | None:
    """What the gammas of the edges into one node are divided by; None leaves them out."""
    gammas = [edge.gamma for edge in edges if edge.gamma is not None]
    total = fsum(gammas)
    if not gammas or (len(gammas) == len(edges) and abs(total - 1) <= _ROUNDING):
        return 1
    if len(edges) == 1:
        losses.report("gammas on tree edges")
    elif len(gammas) < len(edges) or not total > 0:
        losses.report("a hybrid's gammas where some are missing, or all are 0")
    else:
        losses.report("gammas that do not sum to 1", f"rescaled, the first from a sum of {total:g}")
        return total
    return None


def _share(gamma: float | None, total: float | None) -> float | None:
    return None if gamma is None or total is None else gamma / total


def with_two_parents(network: Network, losses: Losses) -> Network:
    """A hybrid of more parents becomes a series of hybrids, which displays the same trees."""
    crowded = [node for node in network.hybrids if len(network.incoming[node]) > 2]
    if not crowded:
        return network
    losses.report("hybrids of more than two parents", "each is written as a series of hybrids")
    mutable = MutableNetwork(network)
    for node in crowded:
        edges = [mutable.remove_edge(number) for number in list(mutable.incoming[node])]
        merged, *others, last = sorted(edges, key=lambda edge: edge.gamma or 0)
        length = 0.0 if any(edge.length is not None for edge in edges) else None
        for other in others:
            joint = mutable.add_node()
            total = None if other.gamma is None else other.gamma + (merged.gamma or 0)
            for edge in merged, other:
                share = 0.5 if total == 0 else _share(edge.gamma, total)
                mutable.add_edge(edge._replace(child=joint, gamma=share))
            merged = Edge(joint, node, length, gamma=total)
        mutable.add_edge(merged)
        mutable.add_edge(last)
    return replace(mutable.freeze(), root_length=network.root_length)


def without_parallel_edges(network: Network, losses: Losses) -> Network:
    """Each edge that repeats another gets a node at its middle, which the normal form removes."""
    firsts = {edge[:2]: place for place, edge in reversed(list(enumerate(network.edges)))}
    if len(firsts) == len(network.edges):
        return network
    losses.report("parallel edges", "one of each pair is written with a node at its middle")
    mutable = MutableNetwork(network)
    for place, edge in enumerate(network.edges):
        if firsts[edge[:2]] != place:
            mutable.subdivide(place)
    return replace(mutable.freeze(), root_length=network.root_length)
