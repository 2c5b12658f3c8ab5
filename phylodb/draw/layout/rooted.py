"""A rooted network from left to right: the major tree in right angles, and links across it."""

from itertools import count
from math import isfinite

import numpy as np
from numpy.typing import NDArray

from phylodb.draw.layout.backbone import Backbone, Ranks, carriers
from phylodb.draw.layout.geometry import Layout, link_routes
from phylodb.draw.layout.untangle import Points, untangle
from phylodb.errors import NetworkError, excerpt
from phylodb.network.graph import Edge, Network

ROW = 17.0
SMALL_ROW = 24.0
STEP = 30.0
LINK_STEP = 0.45
LINK_PULL = 6.0
LONGEST_SLANT = 36.0
STAGGER = 0.9
SWEEPS = 30

# For each node: a neighbour, the least distance to it, and how strongly it pulls.
Neighbours = list[list[tuple[int, float, float]]]


def rooted_layout(network: Network, ranks: Ranks, lengths: bool = False) -> Layout:
    carrier = carriers(network)
    across = np.array((_by_length if lengths else _by_rank)(network, carrier))
    extent = float(across.max()) or 1.0
    if lengths:
        unit = min(200 + 7 * len(network.edges) ** 0.9, 900) / extent
    else:
        # Deep networks get shorter steps, down to a half, and shallow ones longer.
        unit = max(min(STEP, 520 / extent), STEP / 2, min(130 / extent, 50))
    backbone, across, lanes = _with_lanes(network, carrier, ranks, across * unit)
    row = ROW if len(network.leaves) > 12 else SMALL_ROW
    ends = np.array([edge[:2] for edge in backbone.network.edges], dtype=int).reshape(-1, 2)
    carried, linked = ends[list(backbone.carrier.values())], ends[backbone.links]

    def placed() -> Points:
        return np.asarray(across + 1j * row * np.array(backbone.rows()))

    def elbows(points: Points) -> Points:
        start, end = points[carried].T
        return np.stack([start, start.real + 1j * end.imag, end], axis=1)

    def segments() -> tuple[Points, Points]:
        points = placed()
        lines = elbows(points)
        return points[linked], np.concatenate([lines[:, :2], lines[:, 1:]])

    untangle(backbone, segments)
    points = placed()
    lines = elbows(points)
    routes = dict(zip(backbone.carrier.values(), lines))
    routes |= link_routes(backbone, points, np.concatenate([points, lines[:, 1]]))
    for link, lane in lanes.items():
        routes[link] = np.concatenate([routes[lane][:-1], routes[link]])
    return Layout(
        backbone.links,
        backbone.ranks(),
        points[: len(network.names)],
        [routes[index] for index in range(len(network.edges))],
        dict.fromkeys(network.leaves, 1 + 0j),
        unit if lengths else 0.0,
    )


def _with_lanes(
    network: Network, carrier: dict[int, int], ranks: Ranks, across: NDArray[np.float64]
) -> tuple[Backbone, NDArray[np.float64], dict[int, int]]:
    """A link that reaches far to the right runs most of the way in a row of its own.

    That lane is a new tree edge to a new node, where the link then starts.
    """
    edges, places, carrier = list(network.edges), across.tolist(), dict(carrier)
    lanes = {}
    for index, edge in enumerate(network.edges):
        reach = places[edge.child] - places[edge.parent]
        if carrier[edge.child] != index and reach > LONGEST_SLANT:
            turn = len(places)
            places.append(places[edge.child] - LINK_STEP * STEP)
            lanes[index] = carrier[turn] = len(edges)
            edges[index] = Edge(turn, edge.child)
            edges.append(Edge(edge.parent, turn))
    laned = Network(network.names + ("",) * len(lanes), tuple(edges))
    return Backbone(laned, carrier, ranks), np.array(places), lanes


def _by_rank(network: Network, carrier: dict[int, int]) -> list[float]:
    """Leaves in line, every edge pointing right, and the two ends of a link close together."""
    above: Neighbours = [[] for _ in network.names]
    below: Neighbours = [[] for _ in network.names]
    for index, edge in enumerate(network.edges):
        gap, pull = (1.0, 1.0) if carrier[edge.child] == index else (LINK_STEP, LINK_PULL)
        above[edge.child].append((edge.parent, gap, pull))
        below[edge.parent].append((edge.child, gap, pull))
    place = _latest(network, below)
    for hybrid, delay in _staggered(network, carrier, place).items():
        below[hybrid] = [(child, gap + delay, pull) for child, gap, pull in below[hybrid]]
    place = _latest(network, below)
    inner = [node for node in reversed(network.bottom_up) if above[node] and below[node]]
    for _ in range(SWEEPS):
        for node in inner:
            near = above[node] + below[node]
            wish = sum(place[other] * pull for other, _, pull in near) / sum(n[2] for n in near)
            earliest = max(place[parent] + gap for parent, gap, _ in above[node])
            latest = min(place[child] - gap for child, gap, _ in below[node])
            place[node] = max(earliest, min(latest, wish))
    start = min(place)
    return [x - start for x in place]


def _latest(network: Network, below: Neighbours) -> list[float]:
    place = [0.0] * len(network.names)
    for node in network.bottom_up:
        place[node] = min((place[child] - gap for child, gap, _ in below[node]), default=0.0)
    return place


def _staggered(network: Network, carrier: dict[int, int], place: list[float]) -> dict[int, float]:
    """Room to leave after hybrids whose links would otherwise run along each other."""
    backbone = Backbone(network, carrier, {})
    rows = backbone.rows()
    spans = sorted(
        (*sorted((rows[edge.parent], rows[edge.child])), edge.child)
        for edge in map(network.edges.__getitem__, backbone.links)
    )
    busy_until: dict[tuple[int, int], float] = {}
    delays = {}
    for top, bottom, hybrid in spans:
        column = round(place[int(hybrid)])
        track = next(n for n in count() if busy_until.get((column, n), -1) < top)
        busy_until[column, track] = bottom
        delays[int(hybrid)] = STAGGER * min(track, 4)
    return delays


def _by_length(network: Network, carrier: dict[int, int]) -> list[float]:
    """Distances from the root along the major tree, where links need not agree with them."""
    place = [0.0] * len(network.names)
    for node in reversed(network.bottom_up):
        if node in carrier:
            edge = network.edges[carrier[node]]
            if edge.length is None or not isfinite(place[edge.parent] + edge.length):
                raise NetworkError(
                    f"cannot draw to scale: {_named(network, edge)} has no length; "
                    "omit --time-axis or --lengths"
                )
            place[node] = place[edge.parent] + max(edge.length, 0.0)
    return place


def _named(network: Network, edge: Edge) -> str:
    node = edge.child
    while network.outgoing[node]:
        node = network.outgoing[node][0].child
    return f"{'the' if node == edge.child else 'an'} edge above {excerpt(network.names[node])}"
