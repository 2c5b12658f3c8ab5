"""The canonical numbering of an acyclic graph in both views, as docs/identity.md specifies it."""

from bisect import bisect, insort
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from phylodb.network.root_components import root_components
from tests.reference.core.symmetry import SymmetrySearch


class Skeleton(NamedTuple):
    """A graph without its numbers, in plain lists."""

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


FIXED = 1
MIDPOINT = 2


def centred(
    labels: Sequence[str],
    children: Sequence[list[int]],
    parents: Sequence[list[int]],
    fixed: Collection[int],
    suppress_roots: bool,
) -> Skeleton:
    """Each root component rooted at its centre, which every rooting of a network agrees on.

    Nodes come numbered children first, and keep their numbers. Where the centre is an edge, a new
    node marked MIDPOINT is put on it.
    """
    above, degrees = list(parents), list(map(len, children))
    # The longest path of undirected edges that starts with a node's parent edge; 0 if directed.
    reach = [0] * len(children)
    longest_below = [0] * len(children)
    roots = []
    for node in range(len(labels), len(children)):
        mine = above[node]
        if len(mine) == 1 and node not in fixed:
            reach[node] = length = longest_below[node] + 1
            if length > longest_below[mine[0]]:
                longest_below[mine[0]] = length
        elif not mine:
            roots.append(node)
    marks: dict[int, int] = {}
    # Below the root components every edge is directed anyway, so a mark there says nothing.
    for component in root_components(roots, children, parents, fixed) if fixed else ():
        marks |= {child: FIXED for node in component for child in children[node] if child in fixed}

    for root in roots:
        below = children[root]
        while suppress_roots and len(below) == 1 and reach[below[0]]:
            root, below = below[0], children[below[0]]
            above[root] = []
        if suppress_roots and len(below) == 2 and (reach[below[0]] or reach[below[1]]):
            heir, other = below if reach[below[0]] else reversed(below)
            above[other] = [heir if parent == root else parent for parent in above[other]]
            above[heir] = []
            degrees[heir] += 1
            root, below = heir, [*children[heir], other]
        behind = 0
        while True:
            farthest, longest, second = root, behind, 0
            for child in below:
                if reach[child] > longest:
                    farthest, longest, second = child, reach[child], longest
                elif reach[child] > second:
                    second = reach[child]
            if longest == second or farthest == root:
                break
            degrees[root] -= 1
            if longest == second + 1:
                marks[len(above)] = MIDPOINT
                above[root], above[farthest] = [len(above)], [len(above)]
                above.append([])
                degrees.append(2)
                break
            above[root], above[farthest] = [farthest], []
            degrees[farthest] += 1
            root, below, behind = farthest, children[farthest], second + 1
    return Skeleton(dict(enumerate(labels)), above, degrees, marks)


def semidirected_numbering(graph: Skeleton) -> tuple[Numbering, list[int]]:
    """The numbering of a centred graph without its midpoints, and its fixed nodes."""
    order, children, labels = canonical_numbering(graph)
    marks = graph.marks
    if not marks:
        return Numbering(order, children, labels), []
    marked = [(number, marks[node]) for number, node in enumerate(order) if node in marks]
    midpoints = [number for number, mark in marked if mark == MIDPOINT]
    for midpoint in midpoints:
        lower, upper = children[midpoint]
        insort(children[upper], lower)
    for midpoint in reversed(midpoints):
        del order[midpoint], children[midpoint]
    # With one root the midpoint came last, and no number changes.
    for later in range(min(midpoints, default=len(order)), len(order)):
        children[later] = [child - bisect(midpoints, child) for child in children[later]]
    fixed = [number - bisect(midpoints, number) for number, mark in marked if mark == FIXED]
    return Numbering(order, children, labels), fixed
