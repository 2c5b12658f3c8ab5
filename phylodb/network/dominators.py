"""Dominators, or strict ancestors: those that lie on every path from a root to a node."""

from phylodb.network.topology import Topology


def immediate_dominators(topology: Topology) -> list[int]:
    """Each node's nearest proper strict ancestor; the number of nodes where it has none."""
    parents = topology.parents
    nearest = [len(parents)] * len(parents)
    for node in reversed(range(len(parents))):
        if not parents[node]:
            continue
        common = parents[node][0]
        for other in parents[node][1:]:
            # An ancestor has a larger number, so the smaller of the two must climb.
            while common != other:
                common, other = max(common, other), nearest[min(common, other)]
        nearest[node] = common
    return nearest
