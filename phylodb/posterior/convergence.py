"""Whether chains agree with each other, and how many independent topologies they are worth."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from phylodb.errors import PhylodbError
from phylodb.posterior.occurrences import add_weight
from phylodb.posterior.summary import Analysis, analysis_of
from phylodb.posterior.traces import Path, effective_size
from phylodb.posterior.vectors import VectorSets
from phylodb.representations.clades import Clades, is_trivial
from phylodb.samples.stream import SampleOptions, Sources, Tally, tallying

LEAST_FREQUENCY = 0.10
MOST_MEAN_DEVIATION = 0.05
MOST_DEVIATION = 0.10
LEAST_ESS = 200
FOCAL_SAMPLES = 20
# A longer trace is thinned to this length, which can only lower its effective size.
_LONGEST_TRACE = 2**18


@dataclass(frozen=True)
class Check:
    """A `value` that the samples do not define is None, and is neither passed nor failed."""

    name: str
    value: float | None
    bound: Literal["at most", "at least"]
    threshold: float
    passed: bool | None


@dataclass(frozen=True)
class Diagnosis(Analysis):
    """With `halves`, the two halves of the only chain were compared.

    `asdsf` and `max_sdsf` are the mean and the largest standard deviation of the frequencies of
    clusters, and `mu_asdsf` and `mu_max_sdsf` those of μ-vectors. `ess` is the sum of `chain_ess`,
    where a chain that never changes its topology has None.
    """

    halves: bool
    metric: str
    asdsf: float | None
    max_sdsf: float | None
    mu_asdsf: float | None
    mu_max_sdsf: float | None
    ess: float | None
    chain_ess: list[float | None]
    checks: list[Check]
    converged: bool
    verdict: str


class Deviations(NamedTuple):
    mean: float | None
    largest: float | None


def diagnose(sources: Sources, **options: Unpack[SampleOptions]) -> Diagnosis:
    """Compare chains on one set of taxa, or the halves of a single chain.

    Standard deviations are between chains, with n - 1 degrees of freedom. They leave out what the
    star tree has, and what is under 0.10 in every chain. A chain's effective sample size is the
    median, over focal samples, of that of its trace of distances from one: the pseudo-ESS of
    Lanfear, Hua and Warren (2016), with evenly spaced focal samples in place of random ones.
    """
    with tallying(sources, options) as tally:
        paths = [Path() for _ in tally.source.chains]
        for kept in tally.samples(same_taxa=True):
            paths[kept.chain].add(kept)
    if not can_compare(paths):
        raise PhylodbError("there is nothing to compare: give two chains, or one with two samples")
    return diagnosis_of(tally, paths, VectorSets(tally.topologies))


def can_compare(paths: list[Path]) -> bool:
    return len(paths) > 1 or all(half.any() for half in np.array_split(paths[0].weights, 2))


def diagnosis_of(tally: Tally, paths: list[Path], vectors: VectorSets) -> Diagnosis:
    analysis, taxa = analysis_of(tally), len(tally.taxa)
    shares = _topology_frequencies(paths)
    clusters = _deviations(
        shares,
        ({c for c in Clades(t).clusters() if not is_trivial(c, taxa)} for t in tally.topologies),
    )
    mu = _deviations(shares, map(vectors.informative, range(analysis.distinct)))
    chain_ess = [_pseudo_ess(path, vectors) for path in paths]
    ess = sum(filter(None, chain_ess)) or None
    checks = [
        _check("asdsf", clusters.mean, "at most", MOST_MEAN_DEVIATION),
        _check("max_sdsf", clusters.largest, "at most", MOST_DEVIATION),
        _check("mu_asdsf", mu.mean, "at most", MOST_MEAN_DEVIATION),
        _check("mu_max_sdsf", mu.largest, "at most", MOST_DEVIATION),
        _check("ess", ess, "at least", LEAST_ESS),
    ]
    return Diagnosis(
        **vars(analysis),
        halves=len(paths) == 1,
        metric=vectors.metric,
        asdsf=clusters.mean,
        max_sdsf=clusters.largest,
        mu_asdsf=mu.mean,
        mu_max_sdsf=mu.largest,
        ess=ess,
        chain_ess=chain_ess,
        checks=checks,
        converged=all(check.passed is not False for check in checks),
        verdict=_verdict(checks, len(paths), analysis.distinct),
    )


def _topology_frequencies(paths: list[Path]) -> list[dict[int, float]]:
    """For each chain or half, the frequency of each topology in it."""
    parts = [(path.numbers, path.weights) for path in paths]
    if len(parts) == 1:
        parts = list(zip(np.array_split(paths[0].numbers, 2), np.array_split(paths[0].weights, 2)))
    shares = []
    for numbers, weights in parts:
        sums = np.bincount(numbers, weights)
        present = np.flatnonzero(sums)
        shares.append(dict(zip(present.tolist(), (sums[present] / sums.sum()).tolist())))
    return shares


def _deviations(shares: list[dict[int, float]], features: Iterable[set[int]]) -> Deviations:
    """`features` gives those of each topology in turn."""
    frequencies: list[dict[int, float]] = [{} for _ in shares]
    for number, own in enumerate(features):
        for share, sums in zip(shares, frequencies):
            if number in share:
                add_weight(sums, own, share[number])
    # Sums of shares may fall short of 0.10 by rounding alone.
    least = LEAST_FREQUENCY - 1e-9
    compared = {feature for sums in frequencies for feature, f in sums.items() if f >= least}
    if not compared:
        return Deviations(None, None)
    table = np.array([[sums.get(feature, 0) for sums in frequencies] for feature in compared])
    deviations = table.std(axis=1, ddof=1)
    return Deviations(round(float(deviations.mean()), 12), round(float(deviations.max()), 12))


def _pseudo_ess(path: Path, vectors: VectorSets) -> float | None:
    numbers = path.numbers[:: -(-len(path.numbers) // _LONGEST_TRACE)]
    focal = evenly_spaced(numbers, FOCAL_SAMPLES).tolist()
    visited, steps = np.unique(numbers, return_inverse=True)
    sizes = {
        number: effective_size(np.array(row, np.int32)[steps])
        for number, row in zip(focal, vectors.distances(focal, visited.tolist()))
    }
    defined = [size for number in focal if (size := sizes[number]) is not None]
    return median(defined) if defined else None


def evenly_spaced(numbers: NDArray[np.uint32], most: int) -> NDArray[np.uint32]:
    count = min(most, len(numbers))
    return numbers[(2 * np.arange(count) + 1) * len(numbers) // (2 * count)]


def _check(
    name: str, value: float | None, bound: Literal["at most", "at least"], threshold: float
) -> Check:
    if value is None:
        return Check(name, value, bound, threshold, None)
    passed = value <= threshold if bound == "at most" else value >= threshold
    return Check(name, value, bound, threshold, passed)


def _verdict(checks: list[Check], chains: int, distinct: int) -> str:
    parts = "the two halves of the only chain" if chains == 1 else f"the {chains} chains"
    *agreement, ess = checks
    faults = []
    if differing := [_shortfall(check) for check in agreement if check.passed is False]:
        faults.append(f"{parts} disagree ({'; '.join(differing)})")
    if ess.passed is False:
        faults.append(f"there are too few independent samples ({_shortfall(ess)})")
    if faults:
        halves = " The two halves of the only chain agree." if chains == 1 and not differing else ""
        return f"Not converged: {', and '.join(faults)}.{halves}"
    if distinct == 1:
        return f"Passed: {parts} hold one and the same topology, so mixing cannot be judged."
    if ess.passed is None:
        return (
            f"Passed: {parts} agree, but no μ-representation changes, so mixing cannot be judged."
        )
    caution = " A second, independent chain would be a stronger test." if chains == 1 else ""
    return f"Passed: {parts} agree, and there are enough independent samples.{caution}"


def _shortfall(check: Check) -> str:
    if check.bound == "at most":
        return f"{check.name} {check.value:.3f} is above {check.threshold:g}"
    return f"{check.name} {int(check.value or 0)} is below {check.threshold:g}"
