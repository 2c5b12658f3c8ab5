"""Matches a network's nodes and edges with those of its topology, through the canonical form."""

from collections.abc import Hashable
from typing import NamedTuple, TypeVar

from phylodb.network.graph import Network, View
from phylodb.network.normal import Form, normalised
from phylodb.network.topology import Topology, canonical
from phylodb.network.union_find import UnionFind

# An edge of a topology: its parent's number and its child's, which is the smaller.
Ends = tuple[int, int]
Part = TypeVar("Part", bound=Hashable)


class Matched(NamedTuple):
    """`normal.edges[i]` is the edge `ends[i]` of the topology, turned round if it is undirected."""

    normal: Network
    topology: Topology
    ends: list[Ends]


def matched(network: Network, view: View, form: Form) -> Matched:
    normal = normalised(network, form, view)
    topology, order = canonical(normal)
    number = {node: place for place, node in enumerate(order)}
    return Matched(
        normal, topology, [_ends(number[e.parent], number[e.child]) for e in normal.edges]
    )


def edges_of(topology: Topology) -> list[Ends]:
    """In ascending order; parallel edges are repeated."""
    return [(node, child) for node, below in enumerate(topology.children) for child in below]


def orbits(topology: Topology) -> tuple[list[list[int]], list[list[int]]]:
    """The classes of nodes, and of places in `edges_of`, that automorphisms exchange.

    The canonical form matches these only as classes. Parallel edges are always in one.
    """
    moves = topology.automorphisms()
    edges = edges_of(topology)
    edge_moves = [
        {(p, c): _ends(move.get(p, p), move.get(c, c)) for p, c in edges if p in move or c in move}
        for move in moves
    ]
    return _classes(list(range(len(topology.children))), moves), _classes(edges, edge_moves)


def _classes(parts: list[Part], moves: list[dict[Part, Part]]) -> list[list[int]]:
    number = {part: place for place, part in enumerate(parts)}
    partition = UnionFind()
    for move in moves:
        for part in move.keys() & number.keys():
            partition.join(number[part], number[move[part]])
    classes: dict[int, list[int]] = {}
    for place, part in enumerate(parts):
        classes.setdefault(partition.find(number[part]), []).append(place)
    return list(classes.values())


def _ends(one: int, other: int) -> Ends:
    return (one, other) if one > other else (other, one)
