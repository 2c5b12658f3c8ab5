"""The greedy consensus of the major trees, with the frequent reticulations added."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from phylodb.network.topology import Topology
from phylodb.posterior.consensus.assembly import Assembly, Obstacle
from phylodb.posterior.consensus.orientation import Sides, best_first, leading_events, oriented
from phylodb.posterior.major_trees import Counts, Key, Majors, MajorTrees

# Half, with room for the rounding of weights.
_MAJORITY = 0.5 + 1e-9


class Unplaced(NamedTuple):
    event: Sides
    obstacle: Obstacle


class Summarising(NamedTuple):
    """A topology with its major edges, and the samples as far as they are oriented to it."""

    topology: Topology
    majors: Majors
    counts: Counts
    unplaced: Sequence[Unplaced] = ()


def backbone(trees: MajorTrees, threshold: float, hybrids: int | None) -> Summarising:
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
    # The samples keep no swap for a hybrid that the network lacks.
    return Summarising(*assembly.topology(placed), trees.as_read if unplaced else counts, unplaced)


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
    taxa, is_rooted = len(counts.trees.tally.taxa), counts.trees.tally.settings.view == "rooted"
    # Without a root, the first taxon's branch goes by its other side.
    leaves = [1 << taxon for taxon in range(not is_rooted, taxa)]
    in_binary_tree = 2 * taxa - (1 if is_rooted else 3)
    taken: list[int] = []
    for cluster, frequency in _clusters_by_frequency(counts):
        if len(leaves) + len(taken) == in_binary_tree:
            break
        # Any two that most samples have are together in some sample, and so cannot conflict.
        rivals = () if frequency > _MAJORITY else taken
        if cluster.bit_count() > 1 and all(cluster & old in (0, cluster, old) for old in rivals):
            taken.append(cluster)
    return leaves + taken


def _clusters_by_frequency(counts: Counts) -> Iterator[tuple[int, float]]:
    """Of tied ones, the smaller goes first."""
    frequencies = counts.cluster_frequencies
    order = np.argsort(-frequencies)[: np.count_nonzero(frequencies)]
    for frequency, tied in groupby(order.tolist(), frequencies.__getitem__):
        for mask in sorted(map(counts.trees.mask, tied), key=lambda mask: (mask.bit_count(), mask)):
            yield mask, float(frequency)
