"""The mean, median and highest posterior density interval of weighted values."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylodb.results import Result

HPD_LEVEL = 0.95
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Estimate(Result):
    """From this many `values`. `hpd` is the shortest interval that holds 95% of their weight.

    Of equal weights it holds the whole number of values nearest to 95%, as in BEAST.
    """

    values: int
    mean: float
    median: float
    hpd: tuple[float, float]


def estimate(weighted_values: Iterable[tuple[float, float]]) -> Estimate | None:
    """NaN stands for a missing value. With nothing else there is no estimate."""
    values, weights = np.array(list(weighted_values), float).reshape(-1, 2).T
    return estimate_of(values, weights)


def estimate_of(values: NDArray[np.float64], weights: NDArray[np.float64]) -> Estimate | None:
    is_given = np.isfinite(values) & (weights > 0)
    values, weights = values[is_given], weights[is_given]
    if not len(values):
        return None
    level = HPD_LEVEL
    if weights.min() == weights.max():
        level = int(HPD_LEVEL * len(values) + 0.5) / len(values)
        values.sort()
    else:
        order = np.lexsort((weights, values))
        values, weights = values[order], weights[order]
    running = weights.cumsum()
    total = running[-1]
    slack = total * _TOLERANCE
    # Where the halves meet exactly between two values, the median is midway.
    lower = values[running.searchsorted(total / 2 - slack)]
    upper = values[running.searchsorted(total / 2 + slack, "right")]
    reached = np.concatenate([[0], running[:-1]]) + total * level - slack
    ends = running.searchsorted(reached[reached <= total])
    with np.errstate(over="ignore"):
        start = (values[ends] - values[: len(ends)]).argmin()
    mean = float((values * (weights / total)).sum(dtype=np.longdouble))
    # Rounding must not put the mean of equal values beside them.
    mean = float(min(max(mean, values[0]), values[-1]))
    hpd = float(values[start]), float(values[ends[start]])
    return Estimate(len(values), mean, float(lower / 2 + upper / 2), hpd)
