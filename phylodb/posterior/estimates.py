"""The mean, median and highest posterior density interval of weighted values."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from math import fsum, isfinite
from operator import itemgetter, mul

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
    given = [pair for pair in weighted_values if isfinite(pair[0]) and pair[1] > 0]
    if not given:
        return None
    given.sort(key=itemgetter(0))
    values, weights = zip(*given)
    running = list(accumulate(weights))
    total = running[-1]
    slack = total * _TOLERANCE
    # Where the halves meet exactly between two values, the median is midway.
    lower = values[bisect_left(running, total / 2 - slack)]
    upper = values[bisect_right(running, total / 2 + slack)]
    level = HPD_LEVEL
    if min(weights) == max(weights):
        level = int(HPD_LEVEL * len(values) + 0.5) / len(values)
    hpd = values[0], values[-1]
    for low, left_out in zip(values, [0.0, *running]):
        end = bisect_left(running, left_out + total * level - slack)
        if end == len(values):
            break
        if values[end] - low < hpd[1] - hpd[0]:
            hpd = low, values[end]
    mean = fsum(map(mul, values, (weight / total for weight in weights)))
    # Rounding must not put the mean of equal values beside them.
    mean = min(max(mean, values[0]), values[-1])
    return Estimate(len(values), mean, lower / 2 + upper / 2, hpd)
