"""Sums the weight of the samples that hold each cluster, hybrid clade and hybridisation."""

from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np

from phylodb.representations.clades import Hybrids
from phylodb.samples.canonicalise import Gammas, Kept
from phylodb.samples.chains import pooled_weights
from phylodb.samples.stream import Tally

Feature = TypeVar("Feature")

# A hybrid clade, its major and its minor sister, and whether gammas told those two apart.
Event = tuple[int, int, int, bool]


def unordered(clade: int, one: int, other: int) -> tuple[int, int, int]:
    return (clade, one, other) if one <= other else (clade, other, one)


@dataclass
class EventSums:
    weight: float = 0.0
    weight_with_gamma: float = 0.0
    gamma: float = 0.0

    def add(self, weight: float, weight_with_gamma: float, gamma: float) -> None:
        self.weight += weight
        self.weight_with_gamma += weight_with_gamma
        self.gamma += gamma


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
    for weight, (clusters, hybrids) in zip(weights, tally.topologies.clades()):
        add_weight(found.clusters, clusters, weight)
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


def add_weight(sums: dict[Feature, float], features: Collection[Feature], weight: float) -> None:
    for feature in features:
        sums[feature] = sums.get(feature, 0) + weight


def _shares(sums: dict[Feature, float], total: float) -> dict[Feature, float]:
    return {feature: min(1.0, weight / total) for feature, weight in sums.items()}


class EventCounter:
    """Which sister is the major one depends on a sample's gammas, so each is looked at.

    Where every hybrid has two parents and an event of its own, that is done in arrays. A `site` is
    such a hybrid's clade with its two sisters, in the order of its gammas.
    """

    def __init__(self, tally: Tally) -> None:
        self._topologies = tally.topologies
        self._events: defaultdict[Event, EventSums] = defaultdict(EventSums)
        self._site_numbers: dict[tuple[int, int, int], int] = {}
        # Each topology's sites in turn, and where they start; -1 if it has other hybrids.
        self._sites, self._first_site = array("q"), array("q")
        self._other_hybrids: dict[int, Hybrids] = {}
        # The samples and their `EventSums`, for each site with its first, second or neither major.
        self._sums = np.zeros((4, 0))

    def add(self, kept: Kept) -> None:
        assert kept.gammas is not None
        for _, hybrids in self._topologies.clades(len(self._first_site)):
            self._list_sites(hybrids)
        first_site = np.frombuffer(self._first_site, np.int64)[kept.numbers]
        for place in np.flatnonzero(first_site < 0).tolist():
            self._add_one(kept.numbers[place], kept.gammas.of_sample(place), kept.weights[place])
        starts = np.asarray(kept.gammas.starts)
        sizes = np.where(first_site < 0, 0, np.diff(starts) // 2)
        sample = np.repeat(np.arange(len(sizes)), sizes)
        hybrid = np.arange(len(sample)) - (sizes.cumsum() - sizes)[sample]
        place = starts[sample] + 2 * hybrid
        one, other = (np.asarray(kept.gammas.values)[place + side] for side in (0, 1))
        site = np.frombuffer(self._sites, np.int64)[first_site[sample] + hybrid]
        columns = 3 * site + np.select([one > other, one < other], [0, 1], 2)
        weight, minor = np.asarray(kept.weights, float)[sample], np.minimum(one, other)
        terms = (
            np.ones_like(weight),
            weight,
            weight * ~np.isnan(minor),
            weight * np.nan_to_num(minor),
        )
        if (needed := 3 * len(self._site_numbers)) > self._sums.shape[1]:
            self._sums = np.pad(self._sums, ((0, 0), (0, needed)))
        for sums, term in zip(self._sums, terms):
            np.add.at(sums, columns, term)

    @property
    def events(self) -> dict[Event, EventSums]:
        found = defaultdict(EventSums, {event: replace(s) for event, s in self._events.items()})
        sites, columns = list(self._site_numbers), np.flatnonzero(self._sums[0])
        for column, own in zip(columns.tolist(), self._sums[1:, columns].T.tolist()):
            clade, one, other = site = sites[column // 3]
            ways = (*site, True), (clade, other, one, True), (*unordered(*site), False)
            found[ways[column % 3]].add(*own)
        return found

    def _list_sites(self, hybrids: Hybrids) -> None:
        sites = [(clade, sisters[0], sisters[1]) for clade, sisters in hybrids if len(sisters) == 2]
        if len({unordered(*site) for site in sites}) < len(hybrids):
            self._other_hybrids[len(self._first_site)] = hybrids
            self._first_site.append(-1)
            return
        self._first_site.append(len(self._sites))
        numbers = self._site_numbers
        self._sites.extend([numbers.setdefault(site, len(numbers)) for site in sites])

    def _add_one(self, number: int, gammas: Gammas, weight: float) -> None:
        for event, gamma in events_in(self._other_hybrids[number], gammas).items():
            self._events[event].add(weight, weight * (gamma is not None), weight * (gamma or 0))


def events_in(hybrids: Hybrids, gammas: Gammas) -> dict[Event, float | None]:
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
