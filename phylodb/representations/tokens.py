"""The multisets of many topologies at once, each element hashed to 64 bits.

Equal elements of topologies on the same taxa get equal tokens. Unequal ones nearly always get
different tokens, so a distance between tokens can only understate the true one. μ is linear:
a node's token is the sum of its children's, modulo 2^64.

Tokens are stored, in the search index and the nested-label hash. Changing them needs a migration.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb.representations.graph_arrays import Graphs, Indices

Hashes = NDArray[np.uint64]


def splitmix64(values: Hashes) -> Hashes:
    """The SplitMix64 bijection (Steele, Lea and Flood 2014)."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values ^= values >> np.uint64(30)
    values *= np.uint64(0xBF58476D1CE4E5B9)
    values ^= values >> np.uint64(27)
    values *= np.uint64(0x94D049BB133111EB)
    values ^= values >> np.uint64(31)
    return values


# Like taxa, which are numbered from 0, but far beyond any of them.
_HYBRID_PATH, _TREE_EDGE, _HYBRID_EDGE, _ROOT, _LEAVING_ROOT = splitmix64(
    np.arange(2**32, 2**32 + 5, dtype=np.uint64)
)


class Tokens(NamedTuple):
    """`values[i]` belongs to the topology at place `owners[i]`."""

    owners: Indices
    values: Hashes


def _node_mu(graphs: Graphs, extended: bool = False) -> Hashes:
    values = _leaf_values(graphs)
    if extended:
        values[graphs.in_degrees > 1] += _HYBRID_PATH
    for nodes, children, _, starts in graphs.layers:
        values[nodes] += np.add.reduceat(values[children], starts)
    return values


def _node_labels(graphs: Graphs) -> Hashes:
    values = _leaf_values(graphs)
    for nodes, children, _, starts in graphs.layers:
        values[nodes] = splitmix64(np.add.reduceat(values[children], starts))
    return values


def _leaf_values(graphs: Graphs) -> Hashes:
    values = np.zeros(len(graphs.owners), np.uint64)
    values[graphs.leaves] = splitmix64(graphs.taxa.astype(np.uint64))
    return values


def _mu(graphs: Graphs) -> Tokens:
    return Tokens(graphs.owners, _node_mu(graphs))


def _nested(graphs: Graphs) -> Tokens:
    return Tokens(graphs.owners, _node_labels(graphs))


def _mu_extended(graphs: Graphs) -> Tokens:
    return Tokens(graphs.owners[graphs.internal], _node_mu(graphs, extended=True)[graphs.internal])


def _edge_mu(graphs: Graphs) -> Tokens:
    mu, roots = _node_mu(graphs), np.flatnonzero(graphs.in_degrees == 0)
    tags = np.where(graphs.in_degrees[graphs.children] > 1, _HYBRID_EDGE, _TREE_EDGE)
    values = np.concatenate((_edge_values(graphs, mu, tags), mu[roots] + _ROOT))
    return Tokens(graphs.owners[np.concatenate((graphs.children, roots))], values)


def _edge_mu_extended(graphs: Graphs) -> Tokens:
    hybrid = graphs.in_degrees[graphs.children] > 1
    tags = np.where(graphs.root_of[graphs.parents] >= 0, _LEAVING_ROOT, _HYBRID_EDGE)
    values = _edge_values(
        graphs, _node_mu(graphs, extended=True), np.where(hybrid, tags, _TREE_EDGE)
    )
    internal = np.ones(len(graphs.owners), np.bool_)
    internal[graphs.leaves] = False
    counted = internal[graphs.children]
    return Tokens(graphs.owners[graphs.children[counted]], values[counted])


def _edge_values(graphs: Graphs, mu: Hashes, tags: Hashes) -> Hashes:
    """A directed edge is its child's vector and a tag; an undirected one, its two sides."""
    values = mu[graphs.children] + tags
    undirected = np.flatnonzero(graphs.root_of[graphs.children] >= 0)
    children = graphs.children[undirected]
    below = mu[children]
    values[undirected] = splitmix64(below) + splitmix64(mu[graphs.root_of[children]] - below)
    return values


TOKENS: dict[str, Callable[[Graphs], Tokens]] = {
    "mu": _mu,
    "nested": _nested,
    "mu-extended": _mu_extended,
    "edge-mu": _edge_mu,
    "edge-mu-extended": _edge_mu_extended,
}


def nested_hashes(shapes: Sequence[bytes]) -> Hashes:
    """For each shape, a hash of its multiset of nested labels."""
    graphs = Graphs(shapes)
    return np.add.reduceat(splitmix64(_node_labels(graphs)), graphs.first_nodes)
