"""Path-length distances from one topology to many, with all of them in the same arrays."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from phylodb.network.topology import Topology
from phylodb.representations.graph_arrays import Graphs, Indices
from phylodb.representations.path_lengths import UNREACHED, plain_vector, splitted_vector

# Nodes times taxa in one batch: small enough for the processor's cache.
_CELLS = 400_000


def path_distances(
    query: Topology, shapes: Sequence[bytes], splitted: bool, norm: int
) -> Iterator[float | None]:
    """The shapes are on the query's taxa. None for one with a repeated name or several roots."""
    origin, taxa = splitted_vector(query) if splitted else plain_vector(query), len(query.taxa)
    # A shape has about 4 bytes a node.
    batch = max(1, 4 * _CELLS // (taxa * max(map(len, shapes))))
    for start in range(0, len(shapes), batch):
        graphs = Graphs(shapes[start : start + batch])
        differences = _vectors(graphs, taxa, splitted) - origin
        if norm == 1:
            distances = np.abs(differences).sum(axis=1, dtype=np.int64)
        else:
            distances = np.sqrt(np.einsum("ij,ij->i", differences, differences, dtype=np.int64))
        leaves = np.bincount(graphs.owners[graphs.leaves])
        roots = np.bincount(graphs.owners[graphs.in_degrees == 0])
        defined = (leaves == taxa) & (roots == 1)
        yield from (d if ok else None for d, ok in zip(distances.tolist(), defined.tolist()))


def _vectors(graphs: Graphs, taxa: int, splitted: bool) -> NDArray[np.int32]:
    """One row for each topology, as path_lengths.py defines them."""
    distances = np.full((len(graphs.owners), taxa), UNREACHED, np.uint16)
    distances[graphs.leaves, graphs.taxa] = 0
    for nodes, children, _, starts in graphs.layers:
        nearest = np.minimum.reduceat(distances[children], starts)
        distances[nodes] = np.minimum(nearest + 1, UNREACHED)

    # At [v, j], the lowest strict ancestor of v that is an ancestor of the leaf j.
    above = _nearest_strict_ancestors(graphs)
    lowest = np.repeat(np.arange(len(above), dtype=np.int32)[:, None], taxa, axis=1)
    for nodes in [*(layer.nodes for layer in reversed(graphs.layers)), graphs.leaves]:
        lowest[nodes] = np.where(distances[nodes] < UNREACHED, lowest[nodes], lowest[above[nodes]])

    first, second = np.triu_indices(taxa, 1)
    of_leaves = lowest[graphs.first_nodes[:, None] + np.arange(taxa)]
    of_first, of_second = of_leaves[:, first, second], of_leaves[:, second, first]
    rows = np.minimum(of_first, of_second).astype(np.int64) * taxa
    to_first, to_second = (distances.take(rows + end).astype(np.int32) for end in (first, second))
    parts = (
        (to_first, to_second, np.sign(of_first - of_second))
        if splitted
        else (to_first + to_second,)
    )
    return np.hstack(parts)


def _nearest_strict_ancestors(graphs: Graphs) -> Indices:
    """Each node's immediate dominator. A root is its own."""
    nearest = np.arange(len(graphs.owners))
    for _, children, parents, _ in reversed(graphs.layers):
        # Where the child has another parent already, climb to where their dominators meet.
        one = np.where(nearest[children] == children, parents, nearest[children])
        other = parents
        while (one != other).any():
            low, high = np.minimum(one, other), np.maximum(one, other)
            # Under two roots they never meet; those topologies get no distance anyway.
            one, other = np.where((low == high) | (nearest[low] == low), high, nearest[low]), high
        nearest[children] = one
    return nearest
