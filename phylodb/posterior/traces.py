"""A chain's path through the topologies, and its effective sample size."""

from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylodb.samples.stream import Kept

MOST_PLOTTED = 1_000


@dataclass(frozen=True)
class Trace:
    """Evenly spaced samples of a chain, by their positions in it, counted from 0.

    `distances` are from the most frequent topology. `scores` are those that the file gives.
    """

    chain: str
    positions: list[int]
    distances: list[int]
    hybrids: list[int]
    scores: dict[str, list[float | None]]


class Path:
    """Every kept sample's topology and weight, and the scores of every `stride`-th sample."""

    def __init__(self) -> None:
        self._numbers, self._weights = array("I"), array("d")
        self.stride = 1
        self.scores: list[dict[str, float]] = []

    def add(self, kept: Kept) -> None:
        plotted = kept.records[-len(self._numbers) % self.stride :: self.stride]
        self.scores += [record.scores or {} for record in plotted]
        while len(self.scores) > MOST_PLOTTED:
            self.scores, self.stride = self.scores[::2], self.stride * 2
        self._numbers.extend(kept.numbers)
        self._weights.extend([record.weight for record in kept.records])

    @property
    def numbers(self) -> NDArray[np.uint32]:
        return np.frombuffer(self._numbers, np.uint32)

    @property
    def weights(self) -> NDArray[np.float64]:
        return np.frombuffer(self._weights)


def effective_size(series: NDArray[np.int32]) -> float | None:
    """By the initial monotone sequence of Geyer (1992); at most the length; None if constant."""
    length = len(series)
    if series.min() == series.max():
        return None
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(series - series.mean(), padded)
    covariance = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)[: length - length % 2]
    pairs = (covariance[::2] + covariance[1::2]) / covariance[0]
    initial = np.maximum(np.minimum.accumulate(pairs), 0)
    return length / max(1.0, 2 * float(initial.sum()) - 1)
