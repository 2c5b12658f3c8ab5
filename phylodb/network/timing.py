"""Time consistency (Baroni, Semple and Steel 2006)."""

from phylodb.network.partition import Partition
from phylodb.network.topology import Topology


def time_assignment(topology: Topology) -> list[int] | None:
    """The earliest times, from 0, that grow along tree edges and stay equal along hybrid edges."""
    parents = topology.parents
    coeval = Partition()
    moment = list(range(len(parents)))
    for hybrid in topology.hybrid_nodes:
        for parent in parents[hybrid]:
            coeval.join(hybrid, parent)
    for hybrid in topology.hybrid_nodes:
        for node in (hybrid, *parents[hybrid]):
            moment[node] = coeval.find(hybrid)

    later: list[list[int]] = [[] for _ in parents]
    waiting = [0] * len(parents)
    for node, above in enumerate(parents):
        if len(above) == 1:
            later[moment[above[0]]].append(moment[node])
            waiting[moment[node]] += 1
    times = [0] * len(parents)
    ready = [now for now, count in enumerate(waiting) if not count and moment[now] == now]
    for now in ready:
        for then in later[now]:
            waiting[then] -= 1
            if not waiting[then]:
                # Moments are taken in order of time, so the last one before it is the latest.
                times[then] = times[now] + 1
                ready.append(then)
    return None if any(waiting) else [times[now] for now in moment]
