"""The networks of least mean distance to the samples that the core's local search finds."""

from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phylodb import _core, limits
from phylodb.errors import NetworkError, UsageError
from phylodb.network.topology import Topology
from phylodb.posterior.consensus.orientation import in_order, sides_of
from phylodb.posterior.consensus.sampled import Sampled
from phylodb.posterior.major_trees import Majors, MajorTrees
from phylodb.posterior.summary import METRIC_OF_VIEW, medoid, ranked
from phylodb.samples.chains import pooled_weights


class Median(NamedTuple):
    topology: Topology
    mean_distance: float
    settled: bool


def medians(trees: MajorTrees, hybrids: int | None) -> list[Median]:
    """For each number of hybrids up to the samples' largest, or for the one that is asked for."""
    table, view = trees.tally.topologies, trees.tally.settings.view
    weights = pooled_weights(trees.tally.chains, len(table))
    order = [number for number in ranked(weights, table.keys) if weights[number]]
    most = max(map(table.hybrids.__getitem__, order))
    if hybrids is not None and hybrids > most:
        raise UsageError(f"--hybrids can be {most} at most: no sample has more than {most}")
    # The medoid goes first, and the rest stay by rank, which does not depend on the samples' order.
    start = medoid(table, weights, ranked(weights, table.keys))
    if start and start.rank <= len(order):
        order.insert(0, order.pop(start.rank - 1))
    shapes = [table.shapes[number] for number in order]
    shares = array("d", [weights[number] / trees.total_weight for number in order])
    found = _core.medians(view, METRIC_OF_VIEW[view], shapes, shares, limits.MEDIAN_STEPS)
    chosen = [
        Median(Topology(view, trees.tally.taxa, shape), abs(round(distance, 9)), settled)
        for size, (shape, distance, settled) in enumerate(found)
        if shape and hybrids in (None, size)
    ]
    if not chosen:
        raise NetworkError(
            f"the search found no network with {hybrids} hybrids; try another number"
        )
    return chosen


def likely_majors(trees: MajorTrees, topology: Topology) -> Majors:
    """Those of its own samples; else those that its events have, or that give the best tree."""
    sampled, counts = Sampled(trees, topology), trees.as_read
    majors = sampled.majors()
    if sampled.frequency:
        return majors

    def support(majors: Majors) -> float:
        nodes = trees.follow(topology, majors)[0]
        return sum(map(counts.cluster_frequency, {node.branch for node in nodes if node}))

    start = 0
    for hybrid in topology.hybrid_nodes:
        end = start + len(topology.parents[hybrid])
        majors = max(_choices(majors, start, end), key=support)
        start = end
    events = trees.follow(topology, majors)[1]
    for event, sides in zip(events, sides_of(events, [0] * len(events))):
        is_sampled = counts.by_event.frequency(sides.key) and majors[event["major_slot"]]
        if is_sampled and in_order(counts, sides.key) != sides:
            majors[[event["major_slot"], event["minor_slot"]]] = 0, 1
    return majors


def _choices(majors: Majors, start: int, end: int) -> Iterator[Majors]:
    for chosen in range(start, end):
        choice = majors.copy()
        choice[start:end] = np.arange(start, end) == chosen
        yield choice
