"""A chain's path through the topologies, and its effective sample size."""

import re
from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylodb.formats.records import Record
from phylodb.samples.canonicalise import Kept

MOST_PLOTTED = 1_000
ENOUGH_MOVES = 200
_OPENING = 1_000
_LAGS_ONE_BY_ONE = 64
_COMMENT = re.compile(r"\[[^\[\]]*+\]")
_VALUE = re.compile(r":\s*+(-?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?>[eE][-+]?+[0-9]++)?+)")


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
    """Every kept sample's topology, weight and gammas, and the scores of every `stride`-th sample.

    A sample's state is its topology with all its numbers. `opening` has the first states, and
    `moves` counts the changes of state until there are enough.
    """

    def __init__(self) -> None:
        self._numbers, self._weights, self._gammas = array("I"), array("d"), array("d")
        self._gamma_starts, self._opening = array("q"), array("q")
        self._state: int | None = None
        self.moves = 0
        self.stride = 1
        self.scores: list[dict[str, float]] = []

    def add(self, kept: Kept) -> None:
        assert kept.gammas is not None
        self.scores += kept.records.scores(
            slice(-len(self._numbers) % self.stride, None, self.stride)
        )
        while len(self.scores) > MOST_PLOTTED:
            self.scores, self.stride = self.scores[::2], self.stride * 2
        self._numbers.extend(kept.numbers)
        self._weights.extend(kept.weights)
        starts = np.asarray(kept.gammas.starts[:-1]) + len(self._gammas)
        self._gamma_starts.frombytes(starts.tobytes())
        self._gammas += kept.gammas.values
        if not self._has_moved_enough():
            self._follow_states(kept)

    def _has_moved_enough(self) -> bool:
        return len(self._opening) == _OPENING and self.moves >= ENOUGH_MOVES

    def _follow_states(self, kept: Kept) -> None:
        for number, record in zip(kept.numbers, kept.records):
            if self._has_moved_enough():
                break
            state = _state(number, record)
            self.moves += self._state not in (None, state)
            self._state = state
            if len(self._opening) < _OPENING:
                self._opening.append(state)

    @property
    def numbers(self) -> NDArray[np.uint32]:
        return np.frombuffer(self._numbers, np.uint32)

    @property
    def weights(self) -> NDArray[np.float64]:
        return np.frombuffer(self._weights)

    @property
    def gammas(self) -> NDArray[np.float64]:
        """Those of each sample in turn; NaN where one is missing."""
        return np.frombuffer(self._gammas)

    @property
    def gamma_starts(self) -> NDArray[np.int64]:
        """Where each sample's stand in `gammas`."""
        return np.frombuffer(self._gamma_starts, np.int64)

    @property
    def opening(self) -> NDArray[np.int64]:
        return np.frombuffer(self._opening, np.int64)


def _state(number: int, record: Record) -> int:
    """The same however the sample is written. Without lengths, its scores show whether it moved."""
    values = sorted(map(float, _VALUE.findall(_COMMENT.sub("", record.newick or record.text))))
    scores = record.scores or {}
    return hash((number, *(values or (scores.get("posterior"), scores.get("likelihood")))))


def serial_dependence(series: NDArray[np.int32]) -> float:
    """The correlation of neighbours, in standard errors of that of independent values."""
    centred = series - series.mean()
    variation = float(centred @ centred)
    return float(centred[1:] @ centred[:-1]) / variation * len(series) ** 0.5 if variation else 0.0


def effective_size(series: NDArray[np.int32]) -> float | None:
    """By the initial monotone sequence of Geyer (1992); at most the length; None if constant."""
    length = len(series)
    if series.min() == series.max():
        return None
    covariance = _covariances(series - series.mean())
    pairs = (covariance[::2] + covariance[1::2]) / covariance[0]
    initial = np.maximum(np.minimum.accumulate(pairs), 0)
    return length / max(1.0, 2 * float(initial.sum()) - 1)


def _covariances(centred: NDArray[np.float64]) -> NDArray[np.float64]:
    """At an even number of lags: all, or up to the first pair whose sum is not positive.

    For a chain that mixes well, those few cost less than a transform.
    """
    length, first = len(centred), list[float]()
    for lag in range(0, min(_LAGS_ONE_BY_ONE, length - 1), 2):
        first += (np.einsum("i,i", centred[k:], centred[: length - k]) for k in (lag, lag + 1))
        if first[-2] + first[-1] <= 0:
            return np.array(first)
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(centred, padded)
    return np.fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)[: length - length % 2]
