"""Roots each root component at its centre, which every rooting of a network agrees on."""

from bisect import bisect, insort
from collections.abc import Collection, Sequence

from phylodb.network.numbering import Numbering, Skeleton, canonical_numbering

FIXED = 1
MIDPOINT = 2


def centred(
    labels: Sequence[str],
    children: Sequence[list[int]],
    parents: Sequence[list[int]],
    fixed: Collection[int],
    suppress_roots: bool,
) -> Skeleton:
    """Nodes come numbered children first, and keep their numbers.

    Where the centre is an edge, a new node marked MIDPOINT is put on it.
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
    marks = dict.fromkeys(_fixed_at_root_components(roots, children, reach, fixed), FIXED)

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


def _fixed_at_root_components(
    roots: list[int], children: Sequence[list[int]], reach: list[int], fixed: Collection[int]
) -> list[int]:
    """Further down every edge is directed anyway, so a mark there says nothing."""
    if not fixed:
        return []
    component = list(roots)
    for node in component:
        component += [child for child in children[node] if reach[child]]
    return [child for node in component for child in children[node] if child in fixed]
