"""Fewer crossings, by local search over the order of each node's children."""

from collections.abc import Callable
from itertools import chain
from random import Random

import numpy as np
from numpy.typing import NDArray

from phylodb.draw.layout.backbone import Backbone

# Points are complex numbers; a segment is a row of two.
Points = NDArray[np.complex128]

# The search is bounded by counted work, never by time, so that a picture can be reproduced.
MOST_TRIALS = 1_500
MOST_SEGMENT_PAIRS = 6_000_000
TOUCHING = 1e-9


def crossings(some: Points, others: Points) -> NDArray[np.int_]:
    """For each of some segments, how many of the others it crosses away from their ends."""
    return np.asarray(_crossed(some, others).sum(axis=1))


def _crossed(some: Points, others: Points) -> NDArray[np.bool_]:
    def straddles(lines: Points, segments: Points) -> NDArray[np.bool_]:
        start, heading = lines[:, :1], np.conj(lines[:, 1:] - lines[:, :1])
        one, other = (((segments[:, end] - start) * heading).imag for end in (0, 1))
        return np.asarray(one * other < -TOUCHING)

    return straddles(some, others) & straddles(others, some).T


def _trials_for(backbone: Backbone) -> int:
    """How many orders the search may try; none without links, or where it could get nowhere."""
    work = (len(backbone.links) + 10) * len(backbone.network.edges)
    trials = min(MOST_TRIALS, MOST_SEGMENT_PAIRS // work) if backbone.links else 0
    return trials if trials > len(backbone.links) else 0


def untangle(backbone: Backbone, segments: Callable[[], tuple[Points, Points]]) -> None:
    """Reorder the backbone. `segments` gives the links and the tree's lines in the current order.

    An iterated descent on crossings, with the links' length to break ties. It is a heuristic:
    the minimum is NP-hard to find.
    """

    # The descents often come back to an order.
    costs: dict[tuple[int, ...], tuple[float, float]] = {}

    def cost() -> tuple[float, float]:
        order = tuple(chain.from_iterable(backbone.children))
        if order not in costs:
            links, lines = segments()
            # Two links that cross are met twice.
            crossed = _crossed(links, np.concatenate([links, lines]))
            count = np.count_nonzero(crossed) - np.count_nonzero(crossed[:, : len(links)]) / 2
            costs[order] = count, round(float(np.abs(links[:, 0] - links[:, 1]).sum()), 6)
        return costs[order]

    trials = _trials_for(backbone)
    if not trials:
        return
    children = backbone.children
    on_cycles = {backbone.parent[n] for k in backbone.links for n in chain(*backbone.cycle(k)[1:])}
    forks = [node for node in backbone.preorder() if node in on_cycles and len(children[node]) > 1]
    # A move swaps a child with the next, or (at -1) mirrors a whole subtree. Each undoes itself.
    moves = [(node, place) for node in forks for place in range(-1, len(children[node]) - 1)]
    trials = min(trials, len(moves) ** 2)

    def make(node: int, place: int) -> None:
        if place < 0:
            for inner in backbone.preorder(node):
                children[inner].reverse()
        else:
            children[node][place : place + 2] = children[node][place + 1], children[node][place]

    random = Random(0)
    best = current = cost()
    best_order = [list(below) for below in children]
    while best[0] and trials > 0:
        before = current
        for move in moves[:trials]:
            make(*move)
            if (tried := cost()) < current:
                current = tried
            else:
                make(*move)
        trials -= len(moves)
        if current < best:
            best, best_order = current, [list(below) for below in children]
        if current == before:
            children[:] = [list(below) for below in best_order]
            for move in random.choices(moves, k=4):
                make(*move)
            current = cost()
    children[:] = best_order
