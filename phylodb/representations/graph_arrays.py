"""Many topologies as one graph in arrays, so that numpy can walk them all at once."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb.network.topology import SHAPE_HEADER

Indices = NDArray[np.int64]


class Layer(NamedTuple):
    """Internal nodes whose children all lie in earlier layers, and their edges.

    The edges of `nodes[i]` start at `starts[i]`.
    """

    nodes: Indices
    children: Indices
    parents: Indices
    starts: Indices


class Graphs:
    """Nodes keep their canonical order, one shape after another; `owners` tells whose each is."""

    def __init__(self, shapes: Sequence[bytes]) -> None:
        numbers = np.frombuffer(b"".join(shapes), "<u2")
        lengths = np.fromiter(map(len, shapes), np.int64, len(shapes)) // 2
        start = _offsets(lengths)[:-1]
        header = numbers[start + np.arange(SHAPE_HEADER)[:, None]].astype(np.int64)
        leaves, internal, repeated, fixed = header
        edges = lengths - SHAPE_HEADER - internal - repeated - fixed
        self.first_nodes = first = _offsets(leaves + internal)[:-1]

        def nodes_at(places: Indices, counts: Indices) -> Indices:
            nodes: Indices = np.repeat(first, counts) + numbers[_spans(places, counts)]
            return nodes

        start = start + SHAPE_HEADER
        self.size = len(shapes)
        self.owners = np.repeat(np.arange(self.size), leaves + internal)
        self.leaves = _spans(first, leaves)
        self.internal = _spans(first + leaves, internal)
        # Each leaf's place among its topology's taxa.
        repeats = nodes_at(start + internal + edges, repeated)
        self.taxa = self.leaves - np.searchsorted(repeats, self.leaves, "right")
        self.taxa -= np.repeat(first - _offsets(repeated)[:-1], leaves)

        # Layer j holds every topology's j-th internal node.
        layer = (self.internal - np.repeat(first + leaves, internal)).astype(np.uint16)
        order = np.argsort(layer, kind="stable")
        degrees = numbers[_spans(start, internal)].astype(np.int64)
        nodes, edge_order = self.internal[order], _spans(_offsets(degrees)[order], degrees[order])
        self.children = nodes_at(start + internal, edges)[edge_order]
        self.parents = np.repeat(nodes, degrees[order])
        self.in_degrees = np.bincount(self.children, minlength=len(self.owners))
        self.layers: list[Layer] = []
        first_edge = _offsets(degrees[order])
        for low, high in pairwise(_offsets(np.bincount(layer)).tolist()):
            span = slice(first_edge[low], first_edge[high])
            starts = first_edge[low:high] - span.start
            self.layers.append(
                Layer(nodes[low:high], self.children[span], self.parents[span], starts)
            )


def _spans(starts: Indices, lengths: Indices) -> Indices:
    """The ranges from each start, of each length, one after another."""
    places: Indices = np.repeat(starts - _offsets(lengths)[:-1], lengths)
    places += np.arange(len(places))
    return places


def _offsets(lengths: Indices) -> Indices:
    return np.concatenate(([0], np.cumsum(lengths)))
