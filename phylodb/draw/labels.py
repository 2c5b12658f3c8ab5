"""Places edge labels where they cover the least."""

from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np

from phylodb.draw.untangle import Points

CELL = 2.0
CLEARANCE = 2.6
# Shares of the way along an edge, the most wanted first.
STATIONS = (0.5, 0.62, 0.38, 0.74, 0.26, 0.85, 0.15)
COVERED_LABEL = 3


class LabelPlacer:
    """Keeps a grid of the cells that lines and earlier labels have taken."""

    def __init__(self, routes: Iterable[Points]) -> None:
        self._taken: dict[tuple[int, int], int] = {}
        for route in routes:
            for start, end in pairwise(route / CELL):
                along = np.linspace(start, end, int(abs(end - start)) + 2)
                cells = np.floor([along.real, along.imag]).astype(int).tolist()
                self._taken.update(dict.fromkeys(zip(*cells), 1))

    def reserve(self, centre: complex, size: complex) -> None:
        self._taken.update(dict.fromkeys(_cells(centre, size), COVERED_LABEL))

    def place(self, route: Points, size: complex) -> complex:
        """The centre of a label of this width and height, beside the route."""
        travelled = np.concatenate([[0], np.cumsum(np.abs(np.diff(route)))])
        places = []
        for distance in np.array(STATIONS) * travelled[-1]:
            station, ahead = np.interp([distance, distance + 0.5], travelled, route).tolist()
            normal = -1j * (ahead - station) / abs(ahead - station) if ahead != station else -1j
            away = (abs(normal.real) * size.real + abs(normal.imag) * size.imag) / 2 + CLEARANCE
            places += [station + away * normal, station - away * normal]
        best: complex = min(
            places, key=lambda place: sum(self._taken.get(c, 0) for c in _cells(place, size))
        )
        self.reserve(best, size + 2)
        return best


def _cells(centre: complex, size: complex) -> Iterable[tuple[int, int]]:
    low, high = (centre - size / 2) / CELL, (centre + size / 2) / CELL
    return product(
        range(int(low.real // 1), int(high.real // 1) + 1),
        range(int(low.imag // 1), int(high.imag // 1) + 1),
    )
