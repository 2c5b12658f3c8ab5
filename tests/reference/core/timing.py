"""Time consistency (Baroni, Semple and Steel 2006).

A hybrid and its parents exist at one moment. Times exist if no moment must come before itself.
"""

from collections.abc import Collection, Iterable

from phylodb.network.topology import Topology
from phylodb.network.union_find import UnionFind


def is_time_consistent(topology: Topology) -> bool:
    """Orders only the moments of hybrids."""
    parents, shared = topology.parents, _shared_moments(topology)
    steps = []
    # The moment of each node's nearest ancestor that has one; -1 comes before all hybrids.
    last_moment = dict(shared)
    for node, moment in shared.items():
        if len(parents[node]) != 1:
            continue
        path = [parents[node][0]]
        while path[-1] not in last_moment and parents[path[-1]]:
            path.append(parents[path[-1]][0])
        before = last_moment.get(path[-1], -1)
        if before == moment:
            return False
        last_moment.update(dict.fromkeys(path, before))
        steps.append((before, moment))
    return _earliest_times({-1, *shared.values()}, steps) is not None


def _shared_moments(topology: Topology) -> dict[int, int]:
    """For each hybrid and each parent of one, a node that stands for their moment."""
    parents, hybrids = topology.parents, topology.hybrid_nodes
    shared = {node: hybrid for hybrid in hybrids for node in (hybrid, *parents[hybrid])}
    if len(shared) == sum([len(parents[hybrid]) + 1 for hybrid in hybrids]):
        return shared
    coeval = UnionFind()
    for hybrid in hybrids:
        for parent in parents[hybrid]:
            coeval.join(hybrid, parent)
    return {node: coeval.find(node) for node in shared}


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
