"""A map of topologies in the plane, by classical multidimensional scaling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class MapPoint:
    """A topology, with its frequency in all chains together and in each."""

    key: str
    rank: int
    x: float
    y: float
    frequency: float
    chain_frequencies: list[float]
    is_tied: bool = False


@dataclass(frozen=True)
class TopologyMap:
    """The points hold `coverage` of the samples, and the axes `explained` of the variation."""

    metric: str
    explained: float
    coverage: float
    points: list[MapPoint]


def plane_coordinates(distances: Sequence[Sequence[int]]) -> tuple[NDArray[np.float64], float]:
    """A row for each point, and the two axes' share of the positive eigenvalues."""
    squared = np.array(distances, float) ** 2
    means = squared.mean(axis=0)
    values, axes = np.linalg.eigh((means + means[:, None] - squared - means.mean()) / 2)
    values = np.where(values > 1e-9 * values.max(), values, 0)[::-1]
    coordinates = np.zeros((len(squared), 2))
    coordinates[:, : len(values)] = axes[:, ::-1][:, :2] * np.sqrt(values[:2])
    # An axis's sign is arbitrary; the first point settles it.
    coordinates *= np.where(coordinates[0] > 0, -1, 1)
    return coordinates, float(values[:2].sum() / values.sum()) if values.any() else 1.0
