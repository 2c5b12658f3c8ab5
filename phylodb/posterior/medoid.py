"""The sampled topology that lies closest, on average, to all samples."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from phylodb.errors import LimitError
from phylodb.network.graph import View
from phylodb.network.topology import Topology
from phylodb.representations.edge_mu import edge_mu_multiset
from phylodb.representations.mu import mu_multiset
from phylodb.results import AboutTopology

MOST_COMPARED = 1_000
# Each node holds a vector over the taxa, so large networks are compared in smaller numbers.
_MOST_COORDINATES = 50_000_000


@dataclass(frozen=True)
class Medoid(AboutTopology):
    """Not `exact` where it was found among evenly spaced draws, and not among all topologies."""

    rank: int
    metric: str
    mean_distance: float
    exact: bool


def medoid(topology_at: Callable[[int], Topology], running: Sequence[float]) -> Medoid | None:
    """`running` holds the cumulative weights of the ranks. Ties go to the better rank.

    The distance counts the vectors that only one side has, so a topology's mean distance follows
    from the frequency of each vector, and no pair is compared. There is no medoid of topologies
    on different taxa, nor beyond the limit on μ-representations.
    """
    first = topology_at(0)
    metric = METRIC_OF_VIEW[first.view]
    if len(running) == 1:
        return Medoid(first, 1, metric, 0.0, True)
    most = max(2, min(MOST_COMPARED, _MOST_COORDINATES // (len(first.taxa) * len(first.children))))
    shares = _shares(running, most)
    vectors: dict[int, list[Hashable]] = {}
    frequency: dict[Hashable, float] = {}
    for place, share in shares.items():
        topology = topology_at(place)
        if topology.taxa != first.taxa:
            return None
        try:
            vectors[place] = numbered_vectors(topology)
        except LimitError:
            return None
        for vector in vectors[place]:
            frequency[vector] = frequency.get(vector, 0.0) + share
    mean_size = sum(frequency.values())
    distance, best = min(
        (round(mean_size + len(own) - 2 * sum(map(frequency.__getitem__, own)), 9), place)
        for place, own in vectors.items()
    )
    return Medoid(topology_at(best), best + 1, metric, abs(distance), len(running) <= most)


def _shares(running: Sequence[float], most: int) -> dict[int, float]:
    """Every rank with its frequency, or a systematic sample of `most` draws from the ranks."""
    total = running[-1]
    if len(running) <= most:
        return {place: (b - a) / total for place, (a, b) in enumerate(pairwise([0, *running]))}
    draws = Counter(bisect_left(running, total * (draw + 0.5) / most) for draw in range(most))
    return {place: count / most for place, count in draws.items()}


# Not from the table of all metrics, whose imports would delay every `dedupe`.
METRIC_OF_VIEW: dict[View, str] = {"rooted": "mu", "semidirected": "edge-mu"}


def numbered_vectors(topology: Topology) -> list[Hashable]:
    """The multiset of the view's metric with its repeats numbered, which makes it a set."""
    multiset = (mu_multiset if topology.view == "rooted" else edge_mu_multiset)(topology)
    return [(vector, repeat) for vector, count in multiset.items() for repeat in range(count)]
