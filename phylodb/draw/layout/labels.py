"""Places edge labels where they cover no line and no other text."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb.draw.layout.untangle import Points, crossings

# Between a label and the middle of its own edge, and of any line.
CLEARANCE = 1.3
PADDING = 0.8
# Shares of the way along an edge, the most wanted first.
STATIONS = np.array([0.5, 0.6, 0.4, 0.7, 0.3, 0.8, 0.2, 0.9, 0.1, 1.0])
# The sines of the slopes up to which an edge is level, and from which it is steep.
LEVEL, STEEP = 0.05, 0.5
# How far a label may move from an edge that has no room beside it.
GAPS = (5.0, 9.0, 14.0, 20.0, 28.0, 38.0, 50.0, 65.0, 85.0)
# Oblique ones come first, since a level or upright leader would pass for an edge.
DIRECTIONS = np.exp(-1j * np.radians([135, 45, 225, 315, 160, 20, 200, 340, 110, 70, 250, 290]))
# What it costs, in points of a leader's length, to cross a line.
CROSSING = 6.0


class Placed(NamedTuple):
    """A label that is not beside its edge has a line that leads there."""

    centre: complex
    leader: Points | None = None
    cost: float = 0.0


class LabelPlacer:
    """Keeps the lines and the texts' outlines as segments. Labels stay within `margins`."""

    def __init__(
        self, lines: Iterable[Points], texts: Iterable[Points], margins: tuple[float, float]
    ) -> None:
        self._lines = _segments(lines)
        # A diagonal keeps a small label from hiding inside a large text.
        self._texts = _segments(np.append(outline, outline[2]) for outline in texts)
        self._margins = margins

    def place(self, route: Points, size: complex) -> Placed | None:
        """None where there is no room near the route."""
        beside = _beside(route, size)
        beside = beside[self._is_free(beside[:, 1], size)]
        # Beyond another line, a label would be taken for that line's.
        if len(beside):
            beside = beside[crossings(beside, _near(self._lines, beside)) == 0]
        placed = Placed(complex(beside[0, 1])) if len(beside) else self._nearby(route, size)
        if placed is None:
            return None
        corners = placed.centre + np.array([-size, size.conjugate(), size, -size.conjugate()]) / 2
        self._texts = np.concatenate([self._texts, _segments([corners[[0, 1, 2, 3, 0, 2]]])])
        if placed.leader is not None:
            self._lines = np.concatenate([self._lines, [placed.leader]])
        return placed

    def _nearby(self, route: Points, size: complex) -> Placed | None:
        best: Placed | None = None
        for gap, centres, leaders in _rings(route, size):
            if best and gap >= best.cost:
                break
            texts, lines = (_near(each, leaders) for each in (self._texts, self._lines))
            free = np.flatnonzero(self._is_free(centres, size) & (crossings(leaders, texts) == 0))
            if len(free):
                costs = gap + CROSSING * crossings(leaders[free], lines)
                if not best or costs.min() < best.cost:
                    chosen = free[costs.argmin()]
                    best = Placed(complex(centres[chosen]), leaders[chosen], float(costs.min()))
        return best

    def _is_free(self, centres: Points, size: complex) -> NDArray[np.bool_]:
        half = size / 2 + PADDING * (1 + 1j)
        reach = np.concatenate([centres - half, centres + half])
        obstacles = np.concatenate([_near(self._lines, reach), _near(self._texts, reach)])
        left, right = self._margins
        inside = (centres.real - size.real / 2 >= left) & (centres.real + size.real / 2 <= right)
        return np.asarray(inside & ~touches(centres, half, obstacles).any(axis=1))


def touches(centres: Points, half: complex, segments: Points) -> NDArray[np.bool_]:
    """Which upright boxes meet which segments, by the separating axis theorem."""
    arm = (segments[:, 1] - segments[:, 0]) / 2
    apart = segments[:, 0] + arm - centres[:, None]
    wide, tall = np.abs(arm.real), np.abs(arm.imag)
    return np.asarray(
        (np.abs(apart.real) <= half.real + wide)
        & (np.abs(apart.imag) <= half.imag + tall)
        & (np.abs((apart * np.conj(arm)).imag) <= half.real * tall + half.imag * wide)
    )


def _segments(paths: Iterable[Points]) -> Points:
    pieces = [np.column_stack([path[:-1], path[1:]]) for path in paths]
    return np.concatenate([np.empty((0, 2), dtype=complex), *pieces])


def _near(segments: Points, points: Points) -> Points:
    """The segments that may reach into the box around the points."""
    kept = np.ones(len(segments), dtype=bool)
    for ends, span in ((segments.real, points.real), (segments.imag, points.imag)):
        one, other = ends.T
        kept &= (np.maximum(one, other) >= span.min()) & (np.minimum(one, other) <= span.max())
    return np.asarray(segments[kept])


def _stations(route: Points, shares: NDArray[np.float64]) -> tuple[Points, Points]:
    """Points along a route, and its direction at each."""
    travelled = np.concatenate([[0], np.cumsum(np.abs(np.diff(route)))])
    at, ahead, behind = (
        np.interp(shares * travelled[-1] + step, travelled, route) for step in (0, 0.3, -0.3)
    )
    return np.asarray(at), np.exp(1j * np.angle(ahead - behind))


def _beside(route: Points, size: complex) -> Points:
    """Pairs of a point on the route and a label's centre, the most wanted first.

    That is above a level edge, then below it, then just past its end; or level with a steep one.
    """
    at, heading = _stations(route, STATIONS)
    normal = -1j * heading
    away = (np.abs(normal.real) * size.real + np.abs(normal.imag) * size.imag) / 2 + CLEARANCE
    if abs(heading[0].imag) > LEVEL:
        is_steep = np.abs(heading.imag) > STEEP
        offsets = np.where(is_steep, away / np.maximum(np.abs(heading.imag), STEEP), away * normal)
        return np.column_stack([np.repeat(at, 2), np.ravel([at - offsets, at + offsets], "F")])
    # Where the edge is shorter than its label, the label may overhang either end.
    flush, middle = heading[-1] * (size.real / 2 + CLEARANCE), at[0]
    anchors = np.append(at, [middle, middle])
    at = np.append(at, [route[-1] - flush, route[0] + flush])
    offsets = np.append(away * normal, [away[-1] * normal[-1]] * 2)
    centres = np.concatenate([at + offsets, at - offsets, [route[-1] + flush + heading[-1]]])
    return np.column_stack([[*anchors, *anchors, route[-1] + heading[-1]], centres])


def _rings(route: Points, size: complex) -> Iterator[tuple[float, Points, Points]]:
    """For each gap, the labels whose border lies that far from the route, and their leaders."""
    at, _ = _stations(route, STATIONS[[0, 3, 4]])
    anchors, directions = np.repeat(at, len(DIRECTIONS)), np.tile(DIRECTIONS, len(at))
    steepness = np.maximum(np.abs(directions.real) / size.real, np.abs(directions.imag) / size.imag)
    for gap in GAPS:
        leaders = np.column_stack([anchors, anchors + directions * (gap - 1)])
        yield gap, anchors + directions * (gap + 0.5 / steepness), leaders
