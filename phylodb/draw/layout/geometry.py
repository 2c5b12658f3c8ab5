"""Where everything lies, in typographic points, with y growing downwards."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from phylodb.draw.layout.backbone import Backbone, Ranks
from phylodb.draw.layout.untangle import Points

CURVE_STEPS = 24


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
    names_turn: bool = False
    # The length of the scale bar, in the network's units and in points.
    scale: tuple[float, float] | None = None

    def enlarged(self, factor: float) -> "Layout":
        return replace(
            self,
            points=self.points * factor,
            routes=[route * factor for route in self.routes],
            scale=self.scale and (self.scale[0], self.scale[1] * factor),
        )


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
            along = np.linspace(0, 1, CURVE_STEPS)
            bow = 4j * depth * along * (1 - along) / span
            routes[link] = start + (end - start) * (along + bow)
        else:
            routes[link] = np.array([start, end])
    return routes
