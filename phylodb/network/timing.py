"""Time consistency (Baroni, Semple and Steel 2006).

A hybrid and its parents exist at one moment. Times exist if no moment must come before itself.
"""

from collections.abc import Collection, Iterable

from phylodb.network.topology import Topology
from phylodb.network.union_find import UnionFind


def time_assignment(topology: Topology) -> list[int] | None:
    """The earliest times, from 0, that grow along tree edges and stay equal along hybrid edges."""
    parents, shared = topology.parents, _shared_moments(topology)
    moment = [shared.get(node, node) for node in range(len(parents))]
    steps = ((moment[up[0]], moment[node]) for node, up in enumerate(parents) if len(up) == 1)
    times = _earliest_times(set(moment), steps)
    return None if times is None else [times[now] for now in moment]


def _shared_moments(topology: Topology) -> dict[int, int]:
    """For each hybrid and each parent of one, a node that stands for their moment."""
    parents, hybrids = topology.parents, topology.hybrid_nodes
    coeval = UnionFind()
    for hybrid in hybrids:
        for parent in parents[hybrid]:
            coeval.join(hybrid, parent)
    return {node: coeval.find(node) for hybrid in hybrids for node in (hybrid, *parents[hybrid])}


def _earliest_times(
    moments: Collection[int], steps: Iterable[tuple[int, int]]
) -> dict[int, int] | None:
    later: dict[int, list[int]] = {now: [] for now in moments}
    waiting = dict.fromkeys(moments, 0)
    for now, then in steps:
        later[now].append(then)
        waiting[then] += 1
    ready = [now for now in moments if not waiting[now]]
    times = dict.fromkeys(ready, 0)
    for now in ready:
        for then in later[now]:
            waiting[then] -= 1
            if not waiting[then]:
                # Moments are taken in order of time, so the last one before it is the latest.
                times[then] = times[now] + 1
                ready.append(then)
    return times if len(times) == len(moments) else None
