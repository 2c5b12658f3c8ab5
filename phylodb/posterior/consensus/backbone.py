"""The greedy consensus of the major trees, with the frequent reticulations added."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phylodb.network.topology import Topology
from phylodb.posterior.consensus.assembly import Assembly, Obstacle
from phylodb.posterior.consensus.orientation import Sides, best_first, leading_events, oriented
from phylodb.posterior.major_trees import Counts, Key, Majors, MajorTrees


class Unplaced(NamedTuple):
    event: Sides
    obstacle: Obstacle


class Backbone(NamedTuple):
    topology: Topology
    majors: Majors
    unplaced: list[Unplaced]


def backbone(trees: MajorTrees, threshold: float, hybrids: int | None) -> Backbone:
    def clades_in(counts: Counts) -> list[int]:
        return _hybrid_clades(counts, threshold if hybrids is None else 0)

    counts = oriented(trees.as_read, lambda now: leading_events(now, clades_in(now)[:hybrids]))
    assembly = Assembly(counts, greedy_clusters(counts))
    clades = clades_in(counts)
    donors = best_first(counts, counts.by_donor.frequencies, set(clades))
    placed: list[Key] = []
    unplaced: list[Unplaced] = []
    for clade in clades:
        if len(placed) == hybrids:
            break
        for donor in _rivals(counts, donors[clade]):
            obstacle = assembly.obstacle([*placed, donor])
            if obstacle is None:
                placed.append(donor)
                break
            unplaced.append(Unplaced(_commonest_event(counts, donor), obstacle))
    return Backbone(*assembly.topology(placed), unplaced)


def _hybrid_clades(counts: Counts, threshold: float) -> list[int]:
    """Most frequent first. One that often has two events in a sample comes twice."""
    frequencies, mask = counts.by_clade.frequencies, counts.trees.mask
    keys = [key for key, frequency in frequencies.items() if frequency and frequency >= threshold]
    keys.sort(key=lambda key: (-frequencies[key], key[1], mask(key[0])))
    return [clade for clade, _ in keys]


def _rivals(counts: Counts, donors: Iterator[Key]) -> Iterator[Key]:
    """The next donor; and, should it not fit, those that are at least half as frequent."""
    least = 0.0
    for donor in donors:
        frequency = counts.by_donor.frequency(donor)
        if frequency < least:
            return
        least = least or frequency / 2
        yield donor


def _commonest_event(counts: Counts, donor: Key) -> Sides:
    events, mask = counts.by_donor.events(donor), counts.trees.mask
    sisters = events[["major_sister", "minor_sister"]].tolist()
    weights = dict.fromkeys(sisters, 0.0)
    for pair, weight in zip(sisters, counts.weights(events).tolist()):
        weights[pair] += weight
    shares = dict(zip(weights, counts.shares(list(weights.values())).tolist()))
    major, minor = max(shares, key=lambda pair: (shares[pair], -mask(pair[0]), -mask(pair[1])))
    return Sides(donor[0], major, minor, donor[-1])


def greedy_clusters(counts: Counts) -> list[int]:
    """As masks: each cluster by falling frequency, unless it conflicts with one already taken."""
    frequencies, mask = counts.cluster_frequencies, counts.trees.mask
    seen = np.flatnonzero(frequencies)
    ranked = sorted(
        (-frequency, cluster.bit_count(), cluster)
        for frequency, cluster in zip(frequencies[seen].tolist(), map(mask, seen.tolist()))
    )
    settings, taxa = counts.trees.tally.settings, len(counts.trees.tally.taxa)
    in_binary_tree = 2 * taxa - (1 if settings.view == "rooted" else 3)
    leaves = [cluster for _, size, cluster in ranked if size == 1]
    taken: list[int] = []
    for _, size, cluster in ranked:
        if len(leaves) + len(taken) == in_binary_tree:
            break
        if size > 1 and all(cluster & other in (0, cluster, other) for other in taken):
            taken.append(cluster)
    return leaves + taken
