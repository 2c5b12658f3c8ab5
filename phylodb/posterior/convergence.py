"""Whether chains agree with each other, and how many independent topologies they are worth."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from phylodb.errors import PhylodbError
from phylodb.keywords import spelt_out
from phylodb.posterior.disputes import (
    MOST_DEVIATION,
    MOST_GAMMA_GAP,
    Comparison,
    Dispute,
    Floats,
    FrequencyTable,
    deviations,
)
from phylodb.posterior.evidence import first_copies, is_marked_as_mcmc, is_stuck, why_no_chains
from phylodb.posterior.summary import Analysis, analysis_of
from phylodb.posterior.traces import Path, effective_size, serial_dependence
from phylodb.posterior.vectors import VectorSets
from phylodb.results import Result
from phylodb.samples.stream import SampleOptions, Sources, Tally, tallying

MOST_MEAN_DEVIATION = 0.05
LEAST_ESS = 200
FOCAL_SAMPLES = 20
# In standard errors. Bootstrap replicates all but never reach it.
_CLEAR_DEPENDENCE = 3
# A longer trace is thinned to this length, which can only lower its effective size.
_LONGEST_TRACE = 2**18


@dataclass(frozen=True)
class ConvergenceCheck(Result):
    """A `value` that the samples do not define is None, and is neither passed nor failed."""

    name: str
    value: float | None
    bound: Literal["at most", "at least"]
    threshold: float
    passed: bool | None


@dataclass(frozen=True)
class Diagnosis(Analysis, table="checks"):
    """With `halves`, the two halves of the only chain were compared.

    `asdsf` and `max_sdsf` are the mean and the largest standard deviation of the frequencies of
    clusters, and `mu_asdsf` and `mu_max_sdsf` those of μ-vectors. `ess` is the sum of `chain_ess`,
    where a chain that never changes its topology has None.

    `is_chain` says whether the samples come from MCMC, and is None if nothing shows it either way.
    Where they do not, `converged` is None.
    """

    halves: bool
    metric: str
    asdsf: float | None
    max_sdsf: float | None
    mu_asdsf: float | None
    mu_max_sdsf: float | None
    ess: float | None
    chain_ess: list[float | None]
    checks: list[ConvergenceCheck]
    converged: bool | None
    verdict: str
    disputed: list[Dispute]
    is_chain: bool | None


class Deviations(NamedTuple):
    mean: float | None
    largest: float | None


@spelt_out
def diagnose(sources: Sources, **options: Unpack[SampleOptions]) -> Diagnosis:
    """Compare chains on one set of taxa, or the halves of a single chain.

    Standard deviations are between chains, with n - 1 degrees of freedom. They leave out what the
    star tree has, and what is under 0.10 in every chain. A chain's effective sample size is the
    median, over focal samples, of that of its trace of distances from one: the pseudo-ESS of
    Lanfear, Hua and Warren (2016), with evenly spaced focal samples in place of random ones.

    Chains do not pass if they are copies, hardly move, or dispute a hybridisation or its gamma.
    """
    with tallying(sources, options) as tally:
        paths = [Path() for _ in tally.source.chains]
        for kept in tally.samples(gammas=True, same_taxa=True):
            paths[kept.chain].add(kept)
    if not can_compare(paths):
        raise PhylodbError("there is nothing to compare: give two chains, or one with two samples")
    return diagnosis_of(tally, paths, VectorSets(tally.topologies))


def can_compare(paths: list[Path]) -> bool:
    return len(paths) > 1 or all(half.any() for half in np.array_split(paths[0].weights, 2))


def diagnosis_of(tally: Tally, paths: list[Path], vectors: VectorSets) -> Diagnosis:
    analysis, comparison = analysis_of(tally), Comparison(tally.topologies, paths)
    entries = FrequencyTable[int](max(2, len(paths)))
    for number, shares in enumerate(comparison.shares):
        entries.add(vectors.informative(number), shares)
    clusters, mu = _deviations(comparison.cluster_frequencies), _deviations(entries.compared()[1])
    chain_ess = [_pseudo_ess(path, vectors) for path in paths]
    ess = sum(filter(None, chain_ess)) or None
    checks = [
        _check("asdsf", clusters.mean, "at most", MOST_MEAN_DEVIATION),
        _check("max_sdsf", clusters.largest, "at most", MOST_DEVIATION),
        _check("mu_asdsf", mu.mean, "at most", MOST_MEAN_DEVIATION),
        _check("mu_max_sdsf", mu.largest, "at most", MOST_DEVIATION),
        _check("ess", ess, "at least", LEAST_ESS),
        _check("gamma_gap", comparison.gamma_gap, "at most", MOST_GAMMA_GAP),
    ]
    # Where the mean deviation fails, the clusters that raise it are named.
    disputed = comparison.disputes(MOST_DEVIATION if checks[0].passed else MOST_MEAN_DEVIATION)
    converged: bool | None = None
    is_chain: bool | None = False
    if kind := why_no_chains(tally.chains, paths):
        verdict = f"No verdict: convergence is a matter of MCMC chains, and these are {kind}."
        disputed = []
    else:
        faults = _faults(checks, disputed, paths)
        converged, verdict = not faults, _verdict(faults, checks, len(paths), analysis.distinct)
        is_chain = _shows_chains(analysis, paths, vectors) or None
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
        converged=converged,
        verdict=verdict,
        disputed=disputed,
        is_chain=is_chain,
    )


def _shows_chains(analysis: Analysis, paths: list[Path], vectors: VectorSets) -> bool:
    """One bare list of networks may be a bootstrap, unless each sample resembles the last."""
    if len(paths) > 1 or analysis.chains[0].burnin or is_marked_as_mcmc(paths[0]):
        return True
    traces = _distance_traces(paths[0], vectors)
    return median(serial_dependence(trace) for trace, _ in traces) > _CLEAR_DEPENDENCE


def _deviations(frequencies: Floats) -> Deviations:
    if not len(frequencies):
        return Deviations(None, None)
    found = deviations(frequencies)
    return Deviations(round(float(found.mean()), 12), round(float(found.max()), 12))


def _distance_traces(path: Path, vectors: VectorSets) -> Iterator[tuple[NDArray[np.int32], int]]:
    """From each topology among the focal samples, with the number of those that have it."""
    numbers = path.numbers[:: -(-len(path.numbers) // _LONGEST_TRACE)]
    focal = Counter(evenly_spaced(numbers, FOCAL_SAMPLES).tolist())
    visited, steps = np.unique(numbers, return_inverse=True)
    for times, row in zip(focal.values(), vectors.distances(focal, visited.tolist())):
        yield np.array(row, np.int32)[steps], times


def _pseudo_ess(path: Path, vectors: VectorSets) -> float | None:
    sizes = ((effective_size(trace), times) for trace, times in _distance_traces(path, vectors))
    defined = [size for size, times in sizes if size is not None for _ in range(times)]
    return median(defined) if defined else None


def evenly_spaced(numbers: NDArray[np.uint32], most: int) -> NDArray[np.uint32]:
    count = min(most, len(numbers))
    return numbers[(2 * np.arange(count) + 1) * len(numbers) // (2 * count)]


def _check(
    name: str, value: float | None, bound: Literal["at most", "at least"], threshold: float
) -> ConvergenceCheck:
    if value is None:
        return ConvergenceCheck(name, value, bound, threshold, None)
    passed = value <= threshold if bound == "at most" else value >= threshold
    return ConvergenceCheck(name, value, bound, threshold, passed)


def _faults(
    checks: list[ConvergenceCheck], disputed: list[Dispute], paths: list[Path]
) -> list[str]:
    faults = []
    if copies := first_copies(paths):
        one, other = (place + 1 for place in copies)
        faults.append(f"chains {one} and {other} are copies, so their agreement shows nothing")
    if stuck := [place for place, path in enumerate(paths) if is_stuck(path)]:
        moves = paths[stuck[0]].moves
        chain = "the chain" if len(paths) == 1 else f"chain {stuck[0] + 1}"
        how = f"moved in only {moves:,} of its steps" if moves else "never moved"
        others = f" (as with {len(stuck) - 1:,} more)" if len(stuck) > 1 else ""
        faults.append(f"{chain} {how}{others}, so mixing cannot be judged")
    failed = {check.name: _shortfall(check) for check in checks if check.passed is False}
    few = failed.pop("ess", None)
    if failed or disputed:
        how = "; ".join(failed.values()) or "on the frequency of a hybridisation"
        faults.append(f"{_parts(len(paths))} disagree ({how})")
    if few:
        faults.append(f"there are too few independent samples ({few})")
    return faults


def _parts(chains: int) -> str:
    return "the two halves of the only chain" if chains == 1 else f"the {chains} chains"


def _verdict(faults: list[str], checks: list[ConvergenceCheck], chains: int, distinct: int) -> str:
    parts = _parts(chains)
    if faults:
        is_only_short = len(faults) == 1 and faults[0].startswith("there are too few")
        halves = " The two halves of the only chain agree." * (chains == 1 and is_only_short)
        return f"Not converged: {', and '.join(faults)}.{halves}"
    if distinct == 1:
        return f"Passed: {parts} hold one and the same topology, so mixing cannot be judged."
    if any(check.name == "ess" and check.passed is None for check in checks):
        return (
            f"Passed: {parts} agree, but no μ-representation changes, so mixing cannot be judged."
        )
    caution = " A second, independent chain would be a stronger test." if chains == 1 else ""
    return f"Passed: {parts} agree, and there are enough independent samples.{caution}"


def _shortfall(check: ConvergenceCheck) -> str:
    if check.bound == "at most":
        return f"{check.name} {check.value:.3f} is above {check.threshold:g}"
    return f"{check.name} {int(check.value or 0)} is below {check.threshold:g}"
