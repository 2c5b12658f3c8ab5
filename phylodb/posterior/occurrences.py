"""Sums the weight of the samples that hold each cluster, hybrid clade and hybridisation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple, TypeVar

from phylodb.representations.clades import Clades
from phylodb.samples.chains import pooled_weights
from phylodb.samples.stream import Kept, Tally
from phylodb.samples.values import Gammas

Feature = TypeVar("Feature")

_TOPOLOGIES_KEPT = 50_000

# A hybrid clade, its major and its minor sister, and whether gammas told those two apart.
Event = tuple[int, int, int, bool]


def unordered(clade: int, one: int, other: int) -> tuple[int, int, int]:
    return (clade, one, other) if one <= other else (clade, other, one)


@dataclass
class EventSums:
    weight: float = 0.0
    weight_with_gamma: float = 0.0
    gamma: float = 0.0


class Frequencies(NamedTuple):
    """What the topologies alone settle. Hybrid edges go by hybrid clade and sister clade."""

    clusters: dict[int, float]
    hybrid_clades: dict[int, float]
    hybrid_edges: dict[tuple[int, int], float]
    hybridisations: dict[tuple[int, int, int], float]
    total_weight: float


def frequencies_in(tally: Tally) -> Frequencies:
    weights = pooled_weights(tally.chains, len(tally.topologies))
    total = sum(weights)
    found = Frequencies({}, {}, {}, {}, total)
    for topology, weight in zip(tally.topologies, weights):
        clades = Clades(topology)
        hybrids = clades.hybrids()
        add_weight(found.clusters, clades.clusters(), weight)
        add_weight(found.hybrid_clades, {clade for clade, _ in hybrids}, weight)
        edges = {(clade, sister) for clade, sisters in hybrids for sister in sisters}
        add_weight(found.hybrid_edges, edges, weight)
        pairs = {unordered(c, *pair) for c, sisters in hybrids for pair in combinations(sisters, 2)}
        add_weight(found.hybridisations, pairs, weight)
    return Frequencies(
        _shares(found.clusters, total),
        _shares(found.hybrid_clades, total),
        _shares(found.hybrid_edges, total),
        _shares(found.hybridisations, total),
        total,
    )


def add_weight(sums: dict[Feature, float], features: set[Feature], weight: float) -> None:
    for feature in features:
        sums[feature] = sums.get(feature, 0) + weight


def _shares(sums: dict[Feature, float], total: float) -> dict[Feature, float]:
    return {feature: min(1.0, weight / total) for feature, weight in sums.items()}


class EventCounter:
    """Which sister is the major one depends on a sample's gammas, so each is looked at."""

    def __init__(self, tally: Tally) -> None:
        self.events: defaultdict[Event, EventSums] = defaultdict(EventSums)
        self._hybrids = lru_cache(_TOPOLOGIES_KEPT)(lambda n: Clades(tally.topologies[n]).hybrids())

    def add(self, kept: Kept) -> None:
        events, hybrids = self.events, self._hybrids
        for number, record, gammas in zip(kept.numbers, kept.records, kept.gammas):
            weight = record.weight
            for event, gamma in events_in(hybrids(number), gammas).items():
                sums = events[event]
                sums.weight += weight
                if gamma is not None:
                    sums.weight_with_gamma += weight
                    sums.gamma += weight * gamma


def events_in(
    hybrids: Sequence[tuple[int, tuple[int, ...]]], gammas: Gammas
) -> dict[Event, float | None]:
    """One sample's events, each with its minor gamma; the largest, if the event is repeated."""
    events: dict[Event, float | None] = {}
    end = 0
    for clade, sisters in hybrids:
        start, end = end, end + len(sisters)
        for event, gamma in _hybrid_events(clade, sisters, gammas[start:end]):
            if event not in events or (gamma or 0) > (events[event] or 0):
                events[event] = gamma
    return events


def _hybrid_events(
    clade: int, sisters: tuple[int, ...], gammas: Gammas
) -> Iterator[tuple[Event, float | None]]:
    known = [gamma for gamma in gammas if gamma is not None]
    if len(known) == len(gammas) and known.count(largest := max(known)) == 1:
        major = sisters[known.index(largest)]
        for sister, gamma in zip(sisters, known):
            if gamma != largest:
                yield (clade, major, sister, True), gamma
        return
    for (one, first), (other, second) in combinations(zip(sisters, gammas), 2):
        smaller = None if first is None or second is None else min(first, second)
        yield (*unordered(clade, one, other), False), smaller
