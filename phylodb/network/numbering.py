"""The canonical numbering of an acyclic graph, as docs/identity.md specifies it."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from phylodb.network.symmetry import SymmetrySearch


class Skeleton(NamedTuple):
    """A graph without its numbers, in the plain lists that the hot path works on."""

    taxon_of: dict[int, str]
    parents: list[list[int]]
    out_degrees: list[int]
    # Nodes with different marks are never exchanged; an absent mark is 0.
    marks: Mapping[int, int] = {}


class Numbering(NamedTuple):
    """`order[number]` is a node of the skeleton; `children[number]` holds numbers, ascending."""

    order: list[int]
    children: list[list[int]]
    labels: tuple[str, ...]


def canonical_numbering(graph: Skeleton) -> Numbering:
    """Leaves by name, then each node as soon as its last child has a number.

    Nodes on or above a cycle get no number.
    """
    taxon_of = graph.taxon_of
    leaves = sorted(taxon_of, key=taxon_of.__getitem__)
    labels = tuple(map(taxon_of.__getitem__, leaves))
    found = _number(graph, leaves, None) if len(set(labels)) == len(labels) else None
    if found is None:
        rank = {node: place for place, node in enumerate(symmetries(graph).order)}
        found = _number(graph, sorted(taxon_of, key=rank.__getitem__), rank)
        assert found is not None
    return Numbering(*found, labels)


def symmetries(graph: Skeleton) -> SymmetrySearch:
    colours = [
        (graph.taxon_of.get(n, ""), graph.marks.get(n, 0)) for n in range(len(graph.parents))
    ]
    return SymmetrySearch(graph.parents, graph.taxon_of, colours)


def _number(
    graph: Skeleton, order: list[int], rank: dict[int, int] | None
) -> tuple[list[int], list[list[int]]] | None:
    """None if two nodes have the same children and there is no `rank` to choose between them."""
    _, parents, out_degrees, _ = graph
    below: list[list[int]] = [[] for _ in parents]
    for number, node in enumerate(order):
        above = parents[node]
        if len(above) == 1:
            # Most nodes have one parent, and so nothing to put in order.
            parent = above[0]
            children = below[parent]
            children.append(number)
            if len(children) == out_degrees[parent]:
                order.append(parent)
            continue
        first_ready = len(order)
        for parent in above:
            children = below[parent]
            children.append(number)
            if len(children) == out_degrees[parent]:
                order.append(parent)
        if len(order) > first_ready + 1:
            ready = order[first_ready:]
            if rank is not None:
                ready.sort(key=rank.__getitem__)
            ready.sort(key=below.__getitem__)
            if rank is None and any(below[a] == below[b] for a, b in pairwise(ready)):
                return None
            order[first_ready:] = ready
    return order, [below[node] for node in order]
