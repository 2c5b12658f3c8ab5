"""Places edge labels where they cover the least."""

from collections.abc import Iterable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from phylodb.draw.layout.untangle import Points

CELL = 2.0
CLEARANCE = 2.6
# Shares of the way along an edge, the most wanted first.
STATIONS = (0.5, 0.62, 0.38, 0.74, 0.26, 0.85, 0.15)
COVERED_LABEL = 3
# How far a label may move from its edge, and the covered cells that each step is worth.
GAPS = (6.0, 11.0, 17.0, 24.0, 33.0)
STEP_AWAY = 1.4
# Oblique ones come first, since a level or upright leader would pass for an edge.
DIRECTIONS = np.exp(-1j * np.radians([135, 45, 225, 315, 160, 20, 200, 340, 110, 70, 250, 290]))


class Placed(NamedTuple):
    """A label that is not beside its edge has a line that leads there."""

    centre: complex
    leader: Points | None = None


class LabelPlacer:
    """Keeps a grid of the cells that lines and earlier labels have taken."""

    def __init__(self, routes: Iterable[Points]) -> None:
        self._taken: dict[tuple[int, int], int] = {}
        for route in routes:
            self._take(route)

    def reserve(self, centre: complex, size: complex) -> None:
        self._taken.update(dict.fromkeys(_cells(centre, size), COVERED_LABEL))

    def place(self, route: Points, size: complex) -> Placed:
        """Beside the route, or nearby where a short or crowded edge leaves no room there."""
        travelled = np.concatenate([[0], np.cumsum(np.abs(np.diff(route)))])
        places = []
        for distance in np.array(STATIONS) * travelled[-1]:
            station, ahead = np.interp([distance, distance + 0.5], travelled, route).tolist()
            normal = -1j * (ahead - station) / abs(ahead - station) if ahead != station else -1j
            away = (abs(normal.real) * size.real + abs(normal.imag) * size.imag) / 2 + CLEARANCE
            places += [Placed(station + away * normal), Placed(station - away * normal)]
        cost, best = self._cheapest(places, size)
        middle = complex(np.interp(travelled[-1] / 2, travelled, route))
        for step, gap in enumerate(GAPS, 1):
            if cost <= step * STEP_AWAY:
                break
            ring = [_around(middle, direction, gap, size) for direction in DIRECTIONS]
            covered, place = self._cheapest(ring, size)
            if covered + step * STEP_AWAY < cost:
                cost, best = covered + step * STEP_AWAY, place
        self.reserve(best.centre, size + 2)
        if best.leader is not None:
            self._take(best.leader)
        return best

    def _cheapest(self, places: list[Placed], size: complex) -> tuple[float, Placed]:
        costs = [sum(self._taken.get(c, 0) for c in _cells(p.centre, size)) for p in places]
        return min(costs), places[costs.index(min(costs))]

    def _take(self, line: Points) -> None:
        for start, end in pairwise(line / CELL):
            along = np.linspace(start, end, int(abs(end - start)) + 2)
            for cell in zip(*np.floor([along.real, along.imag]).astype(int).tolist()):
                self._taken.setdefault(cell, 1)


def _around(anchor: complex, direction: complex, gap: float, size: complex) -> Placed:
    """A label whose border lies `gap` from the anchor."""
    inside = 0.5 / max(abs(direction.real) / size.real, abs(direction.imag) / size.imag)
    leader = anchor + direction * np.array([0, gap - 1])
    return Placed(anchor + direction * (gap + inside), leader)


def _cells(centre: complex, size: complex) -> Iterable[tuple[int, int]]:
    low, high = (centre - size / 2) / CELL, (centre + size / 2) / CELL
    return product(
        range(int(low.real // 1), int(high.real // 1) + 1),
        range(int(low.imag // 1), int(high.imag // 1) + 1),
    )
