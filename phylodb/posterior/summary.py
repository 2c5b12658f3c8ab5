"""`dedupe`: from the counts of topologies to their ranking, credible set and medoid."""

from array import array
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Unpack, overload

from phylodb import _core
from phylodb.errors import LimitError, PhylodbError, UsageError
from phylodb.keywords import spelt_out
from phylodb.network.graph import View
from phylodb.network.normal import Form
from phylodb.network.simplify import Simplification
from phylodb.results import AboutTopology, Result
from phylodb.samples.chains import ChainCounts, pooled_weights, require_samples_left
from phylodb.samples.stream import SampleOptions, Sources, Tally, TopologyTable, tallying

# Not from the table of all metrics, whose imports would delay every `dedupe`.
METRIC_OF_VIEW: dict[View, str] = {"rooted": "mu", "semidirected": "edge-mu"}

# Sums of weights are compared to this many decimals, so that their order of addition is no matter.
_DECIMALS = 12
# Sums of shares differ by their order of addition.
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class ChainSummary(Result):
    """Of the chain's `length` samples, `samples` are left after burn-in and thinning."""

    name: str
    format: str
    length: int
    burnin: int
    samples: int
    distinct: int


@dataclass(frozen=True)
class Analysis(Result):
    """What every analysis of samples reports about its input, and how that was simplified."""

    view: View
    form: Form
    thin: int
    samples: int
    distinct: int
    chains: list[ChainSummary]
    simplification: Simplification | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class TopologyFrequency(AboutTopology):
    """`count` counts samples; `frequency` and `cumulative` weigh them. Ranks start at 1."""

    rank: int
    count: int
    frequency: float
    cumulative: float
    hybrids: int
    chain_counts: list[int]


@dataclass(frozen=True)
class HybridCount(Result):
    """The samples that have this many hybrid nodes."""

    hybrids: int
    count: int
    frequency: float


@dataclass(frozen=True)
class Medoid(AboutTopology):
    """The sampled topology of least mean distance to all samples. It is always `exact`."""

    rank: int
    metric: str
    mean_distance: float
    exact: bool = True


def medoid(table: TopologyTable, weights: Sequence[float], order: Sequence[int]) -> Medoid | None:
    """`order` holds the topologies' numbers by rank. Ties go to the better rank.

    A mean distance follows from the frequency of each vector, so no pair is compared.
    There is no medoid of topologies on different taxa, nor beyond the limit on μ-representations.
    """
    first = table[order[0]]
    metric = METRIC_OF_VIEW[first.view]
    if len(table) == 1:
        return Medoid(first, 1, metric, 0.0)
    if len(table.taxon_sets) > 1:
        return None
    total = sum(weights)
    shares = array("d", [weight / total for weight in weights])
    try:
        distances = array("d", _core.mean_distances(metric, table.shapes, shares))
    except LimitError:
        return None
    least = min(distances)
    rank = next(r for r, number in enumerate(order, 1) if distances[number] <= least + _TOLERANCE)
    return Medoid(table[order[rank - 1]], rank, metric, abs(round(least, 9)))


@dataclass(frozen=True)
class Summary(Analysis, table="topologies"):
    """The credible set is the first `credible_size` topologies: the fewest that reach `credible`.

    `topologies` holds them all, most frequent first, ties by key. Where none of them stands out,
    `note` says so.
    """

    credible: float
    credible_size: int
    hybrids: list[HybridCount]
    medoid: Medoid | None
    topologies: Sequence[TopologyFrequency]
    note: str | None = None

    @property
    def credible_set(self) -> Sequence[TopologyFrequency]:
        return self.topologies[: self.credible_size]


class Ranking(Sequence[TopologyFrequency]):
    """A read-only list that makes a row when it is asked for: a million rows take little room."""

    def __init__(self, row: Callable[[int], TopologyFrequency], places: range) -> None:
        self._row, self._places = row, places

    def __len__(self) -> int:
        return len(self._places)

    @overload
    def __getitem__(self, place: int) -> TopologyFrequency: ...
    @overload
    def __getitem__(self, place: slice) -> "Ranking": ...
    def __getitem__(self, place: int | slice) -> "TopologyFrequency | Ranking":
        if isinstance(place, slice):
            return Ranking(self._row, self._places[place])
        return self._row(self._places[place])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __reduce__(self) -> tuple[type[list[TopologyFrequency]], tuple[list[TopologyFrequency]]]:
        return list, (list(self),)

    def __repr__(self) -> str:
        return f"<{len(self):,} ranked topologies>"


def require_level(credible: float) -> None:
    if not 0 < credible <= 1:
        raise UsageError(f"--credible is a probability above 0, such as 0.95, not {credible:g}")


def analysis_of(tally: Tally) -> Analysis:
    chains, settings = tally.chains, tally.settings
    if not chains:
        raise PhylodbError("there are no samples")
    rows = []
    for name, format, length, burnin, counts, weights in chains:
        require_samples_left(name, length, burnin)
        if weights is not None and not any(weights.values()):
            raise PhylodbError(f"every sample kept from {name} has the weight 0")
        rows.append(ChainSummary(name, format, length, burnin, sum(counts.values()), len(counts)))
    distinct = len(set[int]().union(*(chain.counts for chain in chains)))
    samples = sum(row.samples for row in rows)
    return Analysis(
        settings.view,
        settings.form,
        settings.selection.thin,
        samples,
        distinct,
        rows,
        simplification=settings.simplification,
    )


def ranked(weights: Sequence[float], keys: Sequence[str]) -> Sequence[int]:
    """The topologies' numbers, most frequent first, ties by key."""
    total = sum(weights)
    rounded = {weight: -round(weight / total, _DECIMALS) for weight in set(weights)}
    order = sorted(range(len(keys)), key=keys.__getitem__)
    order.sort(key=lambda number: rounded[weights[number]])
    return array("I", order)


def summarise(tally: Tally, credible: float = 0.95) -> Summary:
    analysis, chains, topologies = analysis_of(tally), tally.chains, tally.topologies
    keys, hybrids = topologies.keys, topologies.hybrids
    weights = pooled_weights(chains, len(keys))
    order = ranked(weights, keys)
    running = array("d", accumulate(map(weights.__getitem__, order)))
    total = running[-1]

    def row(place: int) -> TopologyFrequency:
        number = order[place]
        topology = topologies[number]
        topology.key = keys[number]
        counts = [chain.counts.get(number, 0) for chain in chains]
        shares = weights[number] / total, running[place] / total
        return TopologyFrequency(topology, place + 1, sum(counts), *shares, hybrids[number], counts)

    ranking = Ranking(row, range(len(order)))
    return Summary(
        **vars(analysis),
        credible=credible,
        credible_size=bisect_left(running, total * (credible - 10**-_DECIMALS)) + 1,
        hybrids=_hybrid_counts(hybrids, chains, total),
        medoid=medoid(topologies, weights, order),
        topologies=ranking,
        note=no_leader(ranking) if len(topologies.taxon_sets) == 1 else None,
    )


def tied_with(ranking: Sequence[TopologyFrequency], place: int) -> range:
    """The places of the topologies that are as frequent as the one at `place`."""

    def rarity(row: TopologyFrequency) -> float:
        return -round(row.frequency, _DECIMALS)

    own = rarity(ranking[place])
    return range(bisect_left(ranking, own, key=rarity), bisect_right(ranking, own, key=rarity))


def no_leader(ranking: Sequence[TopologyFrequency]) -> str | None:
    """One stands out with a majority, or with a quarter of the weight and twice the next one's."""
    first, *others = (round(row.frequency, _DECIMALS) for row in ranking[:2])
    if first > 0.5 or first >= max(0.25, 2 * others[0]):
        return None
    tied = len(tied_with(ranking, 0))
    if tied == 1:
        reason = f"the most frequent has {first:.2g} of the weight, and the next {others[0]:.2g}"
    elif tied == len(ranking) and ranking[0].count == 1:
        reason = "every sample differs, so their order means nothing"
    else:
        reason = f"{tied:,} tie for the first place at {first:.2g}, in an order that means nothing"
    return f"No topology stands out: {reason}. `phylodb consensus` gives one network for them all."


def _hybrid_counts(
    hybrids: Sequence[int], chains: Sequence[ChainCounts], total: float
) -> list[HybridCount]:
    counts: Counter[int] = Counter()
    weights = dict.fromkeys(hybrids, 0.0)
    for chain in chains:
        weight_of = chain.weights or chain.counts
        for number, count in chain.counts.items():
            counts[hybrids[number]] += count
            weights[hybrids[number]] += weight_of[number]
    return [HybridCount(size, counts[size], weights[size] / total) for size in sorted(counts)]


@spelt_out
def dedupe(
    sources: Sources,
    *,
    credible: float = 0.95,
    mixed_taxa: bool = False,
    **options: Unpack[SampleOptions],
) -> Summary:
    """Group samples by isomorphism, exactly, and rank the topologies by frequency.

    Each file is a chain. The view is the one that the files state, unless `view` is given.
    Runs on different taxa are an error, unless `mixed_taxa` is set.
    """
    require_level(credible)
    with tallying(sources, options) as tally:
        return summarise(tally.count(mixed_taxa), credible)
