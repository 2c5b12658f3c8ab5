"""The clades and hybridisations on which chains differ, in frequency or in gamma."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from phylodb.posterior.traces import Path
from phylodb.representations.clades import Hybrids, taxa_in
from phylodb.results import Result
from phylodb.samples.stream import TopologyTable

Feature = TypeVar("Feature")
Floats = NDArray[np.float64]
# A hybrid clade and two sister clades, the smaller mask first.
Event = tuple[int, int, int]

# Sums of shares may fall short of 0.10 by rounding alone.
LEAST_FREQUENCY = 0.10 - 1e-9
MOST_DEVIATION = 0.10
MOST_GAMMA_GAP = 0.10
_STANDARD_ERRORS = 2
_SAMPLES_AT_ONCE = 50_000


@dataclass(frozen=True)
class Dispute(Result):
    """A clade, or a hybrid clade between two `sisters`, with one value for each chain or half.

    `gammas` are the means of the edge beside the first sister; None where a chain gives none.
    """

    kind: Literal["clade", "hybridisation"]
    about: Literal["frequency", "gamma"]
    taxa: list[str]
    sisters: list[list[str]] | None
    frequencies: list[float]
    gammas: list[float | None] | None


class Part(NamedTuple):
    """A chain, or half of the only one. `gammas` are those of each sample in turn."""

    numbers: NDArray[np.uint32]
    weights: Floats
    gammas: Floats


class FrequencyTable(Generic[Feature]):
    """Sums, for each part, the shares of the topologies that hold each feature."""

    def __init__(self, parts: int) -> None:
        self._sums: list[dict[Feature, float]] = [{} for _ in range(parts)]

    def add(self, features: set[Feature], shares: list[tuple[int, float]]) -> None:
        for part, share in shares:
            sums = self._sums[part]
            for feature in features:
                sums[feature] = sums.get(feature, 0) + share

    def compared(self) -> tuple[list[Feature], Floats]:
        """The features that some part holds often enough, with a row of frequencies for each."""
        often = (f for sums in self._sums for f, share in sums.items() if share >= LEAST_FREQUENCY)
        features = list(dict.fromkeys(often))
        rows = [[sums.get(feature, 0) for sums in self._sums] for feature in features]
        return features, np.array(rows, float).reshape(-1, len(self._sums))


def deviations(frequencies: Floats) -> Floats:
    found: Floats = frequencies.std(axis=1, ddof=1)
    return found


class Comparison:
    """The parts' frequencies of clusters and of hybridisations, and their gammas of the latter."""

    def __init__(self, topologies: TopologyTable, paths: Sequence[Path]) -> None:
        self._taxa = topologies[0].taxa
        self._hybrids: list[Hybrids] = []
        parts = 2 if len(paths) == 1 else len(paths)
        self.shares = _shares(paths, len(topologies))
        clusters, events = FrequencyTable[int](parts), FrequencyTable[Event](parts)
        everything = 2 ** len(self._taxa) - 1
        for shares, (own, hybrids) in zip(self.shares, topologies.clades()):
            self._hybrids.append(hybrids)
            clusters.add(set(own) - {everything}, shares)
            events.add({event for event, _, _ in _events(hybrids)}, shares)
        self._clusters, self.cluster_frequencies = clusters.compared()
        self._events, self._event_frequencies = events.compared()
        self._gammas, self._gaps = self._compared_gammas(paths)

    @property
    def gamma_gap(self) -> float | None:
        """The largest gap; None if no two parts share a hybridisation that has gammas."""
        gaps = self._gaps[~np.isnan(self._gaps)]
        return round(float(gaps.max()), 12) if len(gaps) else None

    def disputes(self, most_cluster_deviation: float) -> list[Dispute]:
        """The widest difference comes first."""
        taxa, found = self._taxa, []
        spread = deviations(self.cluster_frequencies).round(12)
        for row in np.flatnonzero(spread > most_cluster_deviation):
            clade = taxa_in(self._clusters[row], taxa)
            frequencies = _listed(self.cluster_frequencies[row])
            found.append(Dispute("clade", "frequency", clade, None, frequencies, None))
        in_frequency = deviations(self._event_frequencies).round(12) > MOST_DEVIATION
        in_gamma = self._gaps.round(12) > MOST_GAMMA_GAP
        for row in np.flatnonzero(in_frequency | in_gamma):
            clade, *sisters = (taxa_in(mask, taxa) for mask in self._events[row])
            about: Literal["frequency", "gamma"] = "gamma" if in_gamma[row] else "frequency"
            frequencies = _listed(self._event_frequencies[row])
            gammas = [None if np.isnan(mean) else mean for mean in _listed(self._gammas[row])]
            found.append(Dispute("hybridisation", about, clade, sisters, frequencies, gammas))
        return sorted(found, key=_widest_first)

    def _compared_gammas(self, paths: Sequence[Path]) -> tuple[Floats, Floats]:
        """Each part's mean, and the gap between the parts that sampling error does not explain."""
        columns = _GammaColumns(self._hybrids, self._events)
        parts = _halves(paths[0], columns.widths) if len(paths) == 1 else map(_whole, paths)
        counts, weights, sums, squares = np.stack([columns.sums(part) for part in parts], axis=2)
        with np.errstate(invalid="ignore", divide="ignore"):
            means = sums / weights
            errors = np.sqrt(np.maximum(squares / weights - means**2, 0) / counts)
        shared = (self._event_frequencies >= LEAST_FREQUENCY) & (weights > 0)
        highest = np.where(shared, means - _STANDARD_ERRORS * errors, -np.inf).max(axis=1)
        lowest = np.where(shared, means + _STANDARD_ERRORS * errors, np.inf).min(axis=1)
        return means, np.where(shared.sum(axis=1) > 1, np.maximum(highest - lowest, 0), np.nan)


class _GammaColumns:
    """Where among a sample's gammas each of its topology's compared hybridisations has its own."""

    def __init__(self, hybrids: Sequence[Hybrids], events: list[Event]) -> None:
        rows = {event: row for row, event in enumerate(events)}
        places = [[(rows[e], a, b) for e, a, b in _events(own) if e in rows] for own in hybrids]
        self.widths = np.array([sum(len(sisters) for _, sisters in own) for own in hybrids])
        self._rows = len(events)
        self._sizes = np.array(list(map(len, places)))
        self._starts = self._sizes.cumsum() - self._sizes
        self._places = np.array([place for own in places for place in own], int).reshape(-1, 3)

    def sums(self, part: Part) -> Floats:
        """The number, weight, sum and sum of squares of each hybridisation's gammas."""
        sums = np.zeros((4, self._rows))
        widths = self.widths[part.numbers]
        offsets = widths.cumsum() - widths
        for start in range(0, len(widths), _SAMPLES_AT_ONCE):
            numbers = part.numbers[start : start + _SAMPLES_AT_ONCE]
            sizes = self._sizes[numbers]
            sample = np.repeat(start + np.arange(len(numbers)), sizes)
            first = np.repeat(self._starts[numbers] - (sizes.cumsum() - sizes), sizes)
            row, one, other = self._places[first + np.arange(len(sample))].T
            offset = offsets[sample]
            gamma = np.minimum(part.gammas[offset + one], part.gammas[offset + other])
            given = ~np.isnan(gamma)
            row, gamma, weight = row[given], gamma[given], part.weights[sample[given]]
            for total, terms in zip(sums, (None, weight, weight * gamma, weight * gamma**2)):
                total += np.bincount(row, terms, self._rows)
        return sums


def _events(hybrids: Hybrids) -> Iterator[tuple[Event, int, int]]:
    """Each with two places among a sample's gammas, of which the smaller value is its gamma.

    They differ only where the sisters are equal, so that nothing else tells the two edges apart.
    """
    start = 0
    for clade, sisters in hybrids:
        edges = sorted((sister, place) for place, sister in enumerate(sisters, start))
        for (one, first), (other, second) in combinations(edges, 2):
            yield (clade, one, other), first, second if one == other else first
        start += len(sisters)


def _whole(path: Path) -> Part:
    return Part(path.numbers, path.weights, path.gammas)


def _halves(path: Path, widths: NDArray[np.int_]) -> list[Part]:
    numbers, weights = np.array_split(path.numbers, 2), np.array_split(path.weights, 2)
    gammas = np.split(path.gammas, [widths[numbers[0]].sum()])
    return list(map(Part, numbers, weights, gammas))


def _shares(paths: Sequence[Path], distinct: int) -> list[list[tuple[int, float]]]:
    """For each topology, the parts that hold it, with its frequency in each."""
    parts = [(path.numbers, path.weights) for path in paths]
    if len(parts) == 1:
        parts = list(zip(np.array_split(paths[0].numbers, 2), np.array_split(paths[0].weights, 2)))
    shares: list[list[tuple[int, float]]] = [[] for _ in range(distinct)]
    for part, (numbers, weights) in enumerate(parts):
        sums = np.bincount(numbers, weights)
        present = np.flatnonzero(sums)
        for number, share in zip(present.tolist(), (sums[present] / sums.sum()).tolist()):
            shares[number].append((part, share))
    return shares


def _listed(values: Floats) -> list[float]:
    return [round(value, 12) for value in values.tolist()]


def _widest_first(dispute: Dispute) -> tuple[float, str, list[str], list[list[str]]]:
    gammas = [gamma for gamma in dispute.gammas or () if gamma is not None]
    values = gammas if dispute.about == "gamma" else dispute.frequencies
    return round(min(values) - max(values), 9), dispute.kind, dispute.taxa, dispute.sisters or []
