"""Where everything lies, in typographic points, with y growing downwards."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from phylodb.draw.layout.backbone import Backbone, Ranks
from phylodb.draw.layout.untangle import Points
from phylodb.network.graph import Network

CURVE_STEPS = 24
ALTERNATIVE_LEAD = 6.0
ALTERNATIVE_ROOM = 9.0


@dataclass(frozen=True)
class Layout:
    # The hybrid edges that are not in the major tree, by index.
    links: list[int]
    ranks: Ranks
    points: Points
    # Each edge's polyline, from parent to child.
    routes: list[Points]
    # For each leaf, the unit vector along which its name is set off.
    headings: dict[int, complex]
    # Where it is to scale, the points that a length of 1 takes; else 0.
    unit: float = 0.0

    def stretched(self, across: float, down: float) -> "Layout":
        def moved(points: Points) -> Points:
            return np.asarray(points.real * across + 1j * points.imag * down)

        routes = list(map(moved, self.routes))
        return replace(self, points=moved(self.points), routes=routes, unit=self.unit * across)


def alternative_route(layout: Layout, network: Network, donor: int, recipient: int) -> Points:
    """An arc from the tree edge above one node to a hybrid, or to the edge above another."""
    carriers = {
        edge.child: route[-2:]
        for index, (edge, route) in enumerate(zip(network.edges, layout.routes))
        if edge.child in (donor, recipient) and index not in layout.links
    }
    # A root has only its stem.
    leaving, entering = (
        carriers.get(node, layout.points[node] + np.array([-6, 0])) for node in (donor, recipient)
    )
    along = np.linspace(0.85, 0.15, 15)
    starts, ends = (edge[0] + (edge[1] - edge[0]) * along for edge in (leaving, entering))
    if len(network.incoming[recipient]) > 1:
        ends = entering[1:]
    arcs = [_arc(starts[np.abs(starts + ALTERNATIVE_LEAD - end).argmin()], end) for end in ends]
    link_ends = np.array([layout.routes[link][end] for link in layout.links for end in (0, -1)])

    def cost(arc: Points) -> float:
        """Short arcs are best, but not those that run through a hybridisation."""
        crowded = (np.abs(arc[:, None] - link_ends) < ALTERNATIVE_ROOM).any(axis=0)
        return float(round(abs(arc[-1] - arc[0])) + ALTERNATIVE_ROOM * crowded.sum())

    return min(arcs, key=cost)


def _arc(start: complex, end: complex) -> Points:
    return _bow(start, end, np.copysign(min(abs(end - start) / 8, 6), (end - start).imag))


def link_routes(backbone: Backbone, points: Points, obstacles: Points) -> dict[int, Points]:
    """Straight where that is clear; bowed where a link would run over a node or another edge."""
    edges = backbone.network.edges
    repeats: Counter[tuple[int, int]] = Counter()
    routes = {}
    for link in backbone.links:
        parent, child = edges[link].parent, edges[link].child
        start, end = points[parent], points[child]
        repeats[parent, child] += 1
        rank = repeats[parent, child] - 1
        span = abs(end - start)
        if not span:
            routes[link] = np.array([start, end])
            continue
        seen = (obstacles - start) * np.conj(end - start) / span
        beside = seen.imag[(seen.real > 2) & (seen.real < span - 2)]
        parallel = backbone.parent[child] == parent
        if rank or parallel or np.any(np.abs(beside) < 2.5):
            depth = min(7 + span / 20, 11) * (1 + rank // 2) * (-1) ** rank
            if np.sum(np.abs(beside - depth) < 6) > np.sum(np.abs(beside + depth) < 6) and not rank:
                depth = -depth
            routes[link] = _bow(start, end, depth)
        else:
            routes[link] = np.array([start, end])
    return routes


def _bow(start: complex, end: complex, depth: float) -> Points:
    along = np.linspace(0, 1, CURVE_STEPS)
    bulge = 4j * depth * along * (1 - along) / (abs(end - start) or 1)
    return np.asarray(start + (end - start) * (along + bulge))
