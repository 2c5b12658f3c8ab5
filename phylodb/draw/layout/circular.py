"""A semidirected network with no root: leaves on a circle, the rest held by springs.

Every inner node lies at a weighted mean of its neighbours (Tutte 1963), which opens cycles into
convex faces. The weights are then tuned until edges have similar lengths.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from phylodb.draw.layout.backbone import Backbone, Ranks, carriers
from phylodb.draw.layout.geometry import Layout, link_routes
from phylodb.draw.layout.spread import spread
from phylodb.draw.layout.untangle import Points, untangle
from phylodb.network.graph import Network

LEAF_ARC = 21.0
MOST_EDGES_COMPARED = 120
TUNING_ROUNDS = 25
# Springs alone would fold a part that hangs between two nodes into a line, so each node is also
# tied, weakly, to its place in a radial drawing of the backbone.
TETHER = 0.03


def circular_layout(network: Network, ranks: Ranks) -> Layout:
    backbone = Backbone(network, carriers(network), ranks)
    size, leaves = len(network.names), network.leaves
    radius = max(
        len(leaves) * LEAF_ARC / (2 * np.pi),
        30 + 15 * (size + len(backbone.links) * min(len(backbone.links), 8)) ** 0.5,
    )
    ends = np.array([edge[:2] for edge in network.edges], dtype=int).reshape(-1, 2)
    carried, linked = ends[list(backbone.carrier.values())], ends[backbone.links]
    is_leaf = np.zeros(size, dtype=bool)
    is_leaf[leaves] = True
    depth = np.array(backbone.depth[:size]) - 1.0
    reach = radius * np.where(is_leaf, 1, depth / max(depth.max(), 1))

    def anchors() -> Points:
        rows = np.array(backbone.rows())
        # Tips that are not taxa lie between their neighbours, so the taxa are evenly spaced.
        first, turn = np.sort(rows[leaves]), np.arange(len(leaves)) / len(leaves)
        share = np.interp(rows, first, turn)
        return np.asarray(reach * np.exp(2j * np.pi * (share + 0.5 / len(leaves) + 0.25)))

    def segments() -> tuple[Points, Points]:
        points = settle(anchors())
        # A link can pull tree edges across each other; counting that too takes quadratic time.
        if len(ends) <= MOST_EDGES_COMPARED:
            return points[ends], points[carried[:0]]
        return points[linked], points[carried]

    stiffness = np.ones(len(ends))
    settle = _springs(ends, stiffness, is_leaf)
    untangle(backbone, segments)
    fixed = anchors()
    points = settle(fixed)
    wanted = np.where(is_leaf[ends[:, 1]], 1.25, 1.0)
    for _ in range(TUNING_ROUNDS if len(ends) else 0):
        strain = np.abs(points[ends[:, 0]] - points[ends[:, 1]]) / wanted + 1e-6
        stiffness = stiffness**0.7 * (strain / strain.mean()) ** 0.6
        points = _springs(ends, stiffness, is_leaf)(fixed)
    points = spread(points, ends, np.flatnonzero(~is_leaf).tolist(), radius)
    points = _turned(points, network, ranks)
    routes = link_routes(backbone, points, points)
    return Layout(
        backbone.links,
        {network.names[leaf]: float(np.angle(points[leaf])) for leaf in leaves},
        points,
        [routes.get(index, points[pair]) for index, pair in enumerate(ends)],
        {leaf: complex(points[leaf] / radius) for leaf in leaves},
    )


def _turned(points: Points, network: Network, angles: Ranks) -> Points:
    """Turned and mirrored, so that the taxa lie near the angles that they have in another panel.

    Without one, near their alphabetical order, which makes similar networks look similar.
    """
    taxa = network.taxa
    angles = angles or {name: 2 * np.pi * (n / len(taxa) - 0.25) for n, name in enumerate(taxa)}
    shared = [leaf for leaf in network.leaves if network.names[leaf] in angles]
    wanted = np.exp(1j * np.array([angles[network.names[leaf]] for leaf in shared]))
    points = max(points, -np.conj(points), key=lambda side: abs(np.vdot(side[shared], wanted)))
    step = 2 * np.pi / len(network.leaves)
    turn = step * np.round(np.angle(np.vdot(points[shared], wanted)) / step)
    return np.asarray(points * np.exp(1j * turn))


def _springs(
    ends: NDArray[np.int_], stiffness: NDArray[np.float64], is_leaf: NDArray[np.bool_]
) -> Callable[[Points], Points]:
    """The positions at rest, as a function of the anchors. Leaves stay on theirs."""
    size = len(is_leaf)
    pulled, pulling = np.concatenate([ends, ends[:, ::-1]]).T
    weights = np.tile(stiffness, 2) * ~is_leaf[pulled]
    total = np.bincount(pulled, weights, size)
    tether = np.where(is_leaf, 1.0, TETHER * total / 3)
    system = diags_array(total + tether) - coo_array((weights, (pulled, pulling)), (size, size))
    factors = splu(system.tocsc().astype(complex))
    return lambda anchors: factors.solve(tether * anchors)
