"""The multisets of many topologies at once, each element hashed to 64 bits.

Equal elements of topologies on the same taxa get equal tokens. Unequal ones nearly always get
different tokens, so a distance between tokens can only understate the true one. μ is linear:
a node's token is the sum of its children's, modulo 2^64.

Tokens are stored, in the search index and the nested-label hash. Changing them needs a migration.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb.network.topology import SHAPE_HEADER

Hashes = NDArray[np.uint64]
Indices = NDArray[np.int64]


def scrambled(values: Hashes) -> Hashes:
    """The SplitMix64 bijection (Steele, Lea and Flood 2014)."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values ^= values >> np.uint64(30)
    values *= np.uint64(0xBF58476D1CE4E5B9)
    values ^= values >> np.uint64(27)
    values *= np.uint64(0x94D049BB133111EB)
    values ^= values >> np.uint64(31)
    return values


# Like taxa, which are numbered from 0, but far beyond any of them.
_HYBRID_PATH, _TREE_EDGE, _HYBRID_EDGE, _ROOT, _LEAVING_ROOT = scrambled(
    np.arange(2**32, 2**32 + 5, dtype=np.uint64)
)


class Tokens(NamedTuple):
    """`values[i]` belongs to the topology at place `owners[i]`."""

    owners: Indices
    values: Hashes


def spans(starts: Indices, lengths: Indices) -> Indices:
    """The ranges from each start, of each length, one after another."""
    places = np.repeat(starts - _offsets(lengths)[:-1], lengths)
    places += np.arange(len(places))
    return places


def _offsets(lengths: Indices) -> Indices:
    return np.concatenate(([0], np.cumsum(lengths)))


class Graphs:
    """Many shapes as one graph, in arrays."""

    def __init__(self, shapes: Sequence[bytes]) -> None:
        numbers = np.frombuffer(b"".join(shapes), "<u2")
        lengths = np.fromiter(map(len, shapes), np.int64, len(shapes)) // 2
        start = _offsets(lengths)[:-1]
        header = numbers[start + np.arange(SHAPE_HEADER)[:, None]].astype(np.int64)
        leaves, internal, repeated, fixed = header
        edges = lengths - SHAPE_HEADER - internal - repeated - fixed
        first_node = _offsets(leaves + internal)[:-1]

        def nodes_at(places: Indices, counts: Indices) -> Indices:
            return np.repeat(first_node, counts) + numbers[spans(places, counts)]

        start = start + SHAPE_HEADER
        self.size = len(shapes)
        self.owners = np.repeat(np.arange(self.size), leaves + internal)
        self.leaves = spans(first_node, leaves)
        self.internal = spans(first_node + leaves, internal)
        self.fixed = nodes_at(start + internal + edges + repeated, fixed)
        repeats = nodes_at(start + internal + edges, repeated)
        self._taxa = self.leaves - np.searchsorted(repeats, self.leaves, "right")
        self._taxa -= np.repeat(first_node - _offsets(repeated)[:-1], leaves)

        # Layer j holds every graph's j-th internal node, whose children all come before it.
        layer = (self.internal - np.repeat(first_node + leaves, internal)).astype(np.uint16)
        order = np.argsort(layer, kind="stable")
        degrees = numbers[spans(start, internal)].astype(np.int64)
        edge_order = spans(_offsets(degrees)[order], degrees[order])
        self.children = nodes_at(start + internal, edges)[edge_order]
        self._layered = self.internal[order]
        self.parents = np.repeat(self._layered, degrees[order])
        self._first_edge = _offsets(degrees[order])
        self._layers = list(pairwise(_offsets(np.bincount(layer)).tolist()))
        self.in_degrees = np.bincount(self.children, minlength=len(self.owners))

    def mu(self, extended: bool = False) -> Hashes:
        values = self._leaf_values()
        if extended:
            values[self.in_degrees > 1] += _HYBRID_PATH
        return self._summed_upwards(values, lambda sums: sums)

    def nested(self) -> Hashes:
        return self._summed_upwards(self._leaf_values(), scrambled)

    @cached_property
    def root_of(self) -> Indices:
        """The root of each node's root component, or -1 for a node in none."""
        free = self.in_degrees == 1
        free[self.leaves] = free[self.fixed] = False
        roots = np.where(self.in_degrees == 0, np.arange(len(free)), -1)
        for first, last in reversed(self._layers):
            edges = slice(self._first_edge[first], self._first_edge[last])
            children = self.children[edges]
            roots[children] = np.where(free[children], roots[self.parents[edges]], -1)
        return roots

    def _leaf_values(self) -> Hashes:
        values = np.zeros(len(self.owners), np.uint64)
        values[self.leaves] = scrambled(self._taxa.astype(np.uint64))
        return values

    def _summed_upwards(self, values: Hashes, finish: Callable[[Hashes], Hashes]) -> Hashes:
        for first, last in self._layers:
            starts = self._first_edge[first : last + 1]
            below = values[self.children[starts[0] : starts[-1]]]
            sums = np.add.reduceat(below, starts[:-1] - starts[0])
            values[self._layered[first:last]] += finish(sums)
        return values


def _mu(graphs: Graphs) -> Tokens:
    return Tokens(graphs.owners, graphs.mu())


def _nested(graphs: Graphs) -> Tokens:
    return Tokens(graphs.owners, graphs.nested())


def _mu_extended(graphs: Graphs) -> Tokens:
    return Tokens(graphs.owners[graphs.internal], graphs.mu(extended=True)[graphs.internal])


def _edge_mu(graphs: Graphs) -> Tokens:
    mu, roots = graphs.mu(), np.flatnonzero(graphs.in_degrees == 0)
    tags = np.where(graphs.in_degrees[graphs.children] > 1, _HYBRID_EDGE, _TREE_EDGE)
    values = np.concatenate((_edge_values(graphs, mu, tags), mu[roots] + _ROOT))
    return Tokens(graphs.owners[np.concatenate((graphs.children, roots))], values)


def _edge_mu_extended(graphs: Graphs) -> Tokens:
    hybrid = graphs.in_degrees[graphs.children] > 1
    tags = np.where(graphs.root_of[graphs.parents] >= 0, _LEAVING_ROOT, _HYBRID_EDGE)
    values = _edge_values(graphs, graphs.mu(extended=True), np.where(hybrid, tags, _TREE_EDGE))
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
    values[undirected] = scrambled(below) + scrambled(mu[graphs.root_of[children]] - below)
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
    firsts = np.searchsorted(graphs.owners, np.arange(graphs.size))
    return np.add.reduceat(scrambled(graphs.nested()), firsts)
