"""Opens the knots that springs leave in a network that is not planar."""

import numpy as np
from numpy.typing import NDArray

from phylodb.draw.layout.untangle import Points, crossings

# A drawing is left alone if no edge is shorter than this, or nearer to a node not its own.
ROOM = 11.0
EDGE_LENGTH = 32.0
CROSSING = 4.0
MOST_NODES = 250
STRIDES = (40, 25, 40, 15, 25, 10, 15, 6, 10, 4, 2)
_AROUND = np.exp(2j * np.pi * np.arange(10) / 10)


def spread(points: Points, ends: NDArray[np.int_], movable: list[int], radius: float) -> Points:
    """Move one node at a time to the best place near it (Davidson and Harel 1996, unheated)."""
    if not len(ends) or len(points) > MOST_NODES:
        return points
    own = (ends[:, :, None] == np.arange(len(points))).any(axis=1)
    shortest = np.abs(np.diff(points[ends])).min()
    if shortest >= ROOM and np.all(own | (_gaps(points[ends], points) >= ROOM)):
        return points
    points = points.copy()
    for turn, stride in enumerate(STRIDES):
        for node in movable:
            places = points[node] + np.append(0, stride * _AROUND * np.exp(1j * turn))
            places = places[np.abs(places) < max(radius - ROOM, abs(points[node]) + 1e-6)]
            neighbours = ends[own[:, node]].sum(axis=1) - node
            energy = _energy(places, points, node, neighbours, points[ends[~own[:, node]]])
            points[node] = places[np.argmin(energy)]
    return points


def _energy(
    places: Points, points: Points, node: int, neighbours: NDArray[np.int_], far_edges: Points
) -> NDArray[np.float64]:
    """For each place of the node: its edges' stretch and crossings, and the crowding it causes."""
    starts, ends = np.broadcast_arrays(places[:, None], points[neighbours])
    spokes = np.stack([starts.ravel(), ends.ravel()], axis=1)
    is_end = np.tile(neighbours, len(places))[:, None] == np.arange(len(points))
    is_end[:, node] = True
    by_spoke = (
        (np.abs(spokes[:, 0] - spokes[:, 1]) / EDGE_LENGTH) ** 2 / 2
        + CROSSING * crossings(spokes, far_edges)
        + (_crowding(_gaps(spokes, points), ROOM * 1.5) * ~is_end).sum(axis=1)
    )
    return np.asarray(
        by_spoke.reshape(len(places), -1).sum(axis=1)
        + _crowding(_gaps(far_edges, places), ROOM * 1.5).sum(axis=0)
        + _crowding(np.abs(places[:, None] - np.delete(points, node)), EDGE_LENGTH).sum(axis=1)
    )


def _crowding(gaps: NDArray[np.float64], room: float) -> NDArray[np.float64]:
    return np.asarray(12 * np.maximum(1 - gaps / room, 0) ** 2)


def _gaps(segments: Points, points: Points) -> NDArray[np.float64]:
    """The distance from each segment to each point."""
    start, span = segments[:, :1], segments[:, 1:] - segments[:, :1]
    along = ((points - start) * np.conj(span)).real / (np.abs(span) ** 2 + 1e-12)
    return np.asarray(np.abs(points - start - np.clip(along, 0, 1) * span))
