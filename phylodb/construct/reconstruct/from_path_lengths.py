"""A TCTC network from the lengths of the paths between its leaves.

Cardona, Llabrés, Rosselló and Valiente, "Path lengths in tree-child time consistent hybridization
networks". The lengths show a reduction that applies and how it changes them; the expansions, in
reverse order, then build the network.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from phylodb.construct.leaf_graph import LeafGraph
from phylodb.construct.reductions import tctc
from phylodb.construct.reductions.tctc import tctc_step
from phylodb.errors import NetworkError, some_of
from phylodb.network.graph import require_size
from phylodb.network.topology import Topology

Matrix = NDArray[np.int32]
# A rule and the numbers of its leaves.
Move = tuple[str, list[int]]

# The length from a leaf to itself, or to one that is gone.
_FAR = 2**30


def tctc_from_splitted(taxa: Sequence[str], splitted: Sequence[Sequence[int]]) -> Topology:
    """Lemmas 11 to 13. Hybrid leaves and nodes with one child come back too."""
    first, second, sides = np.array(splitted, np.int32).reshape(-1, 3).T
    down, side = _matrix(len(taxa), first, second, _FAR), _matrix(len(taxa), sides, -sides, 0)
    return _built(taxa, _splitted_moves(taxa, down, side))


def resolved_from_plain(taxa: Sequence[str], lengths: Sequence[int], hybrid_rule: str) -> Topology:
    """Lemmas 8 to 10, for the fully resolved networks that reduce by R and H0, or R and H1."""
    plain = np.array(lengths, np.int32)
    return _built(taxa, _plain_moves(taxa, _matrix(len(taxa), plain, plain, _FAR), hybrid_rule))


def _matrix(size: int, upper: Matrix, lower: Matrix, diagonal: int) -> Matrix:
    matrix = np.full((size, size), diagonal, np.int32)
    rows, columns = np.triu_indices(size, 1)
    matrix[rows, columns], matrix[columns, rows] = upper, lower
    return matrix


def _sweeps(taxa: Sequence[str], left: set[int]) -> Iterator[int]:
    """The leaves that are `left`, again and again, until the caller has removed all but one."""
    idle_sweeps = 0
    while len(left) > 1:
        before = len(left)
        yield from (leaf for leaf in sorted(left) if len(left) > 1)
        # A sweep that removes nothing may still have lifted leaves, but only the first can.
        idle_sweeps = idle_sweeps + 1 if len(left) == before else 0
        if idle_sweeps == 2:
            raise NetworkError(f"no reduction applies to {some_of(taxa[leaf] for leaf in left)}")


def _splitted_moves(taxa: Sequence[str], down: Matrix, side: Matrix) -> Iterator[Move]:
    """`down[i, j]` is the distance to i from its LCSA with j, and `side[i, j]` the paper's h."""
    left = set(range(len(taxa)))
    for leaf in _sweeps(taxa, left):
        lifts = int(down[leaf].min()) - 1
        down[leaf] -= lifts
        yield from [("U", [leaf])] * lifts
        near = np.flatnonzero(down[leaf] == 1)
        siblings = near[down[near, leaf] == 1]
        if tree_siblings := siblings[side[leaf, siblings] == 0].tolist():
            yield "T" if len(left) > 2 else "R", [leaf, tree_siblings[0]]
        elif witnesses := _one_leaf_a_parent(leaf, near, down, side):
            yield "H", [leaf, *witnesses]
        else:
            continue
        left.remove(leaf)
        down[:, leaf] = _FAR


def _one_leaf_a_parent(leaf: int, near: NDArray[np.intp], down: Matrix, side: Matrix) -> list[int]:
    """A tree leaf of each parent of a hybrid leaf, or nothing if a parent has none."""
    below_parents = near[side[leaf, near] == 1]
    witnesses: list[int] = []
    explained = np.zeros(len(down), bool)
    for sibling in below_parents[down[below_parents, leaf] == 1].tolist():
        if not explained[sibling]:
            witnesses.append(sibling)
            explained |= (down[sibling] == 1) & (side[sibling] == 0)
            explained[sibling] = True
    return witnesses if len(witnesses) > 1 and explained[below_parents].all() else []


def _plain_moves(taxa: Sequence[str], lengths: Matrix, hybrid_rule: str) -> Iterator[Move]:
    left = set(range(len(taxa)))
    for leaf in _sweeps(taxa, left):
        if move := next(_plain_moves_at(leaf, lengths, left, hybrid_rule), None):
            yield move
            left.remove(leaf)
            lengths[:, leaf] = _FAR
            for lifted in move[1][1:]:
                lengths[lifted] -= 1
                lengths[:, lifted] -= 1


def _plain_moves_at(leaf: int, lengths: Matrix, left: set[int], rule: str) -> Iterator[Move]:
    def alike(first: int, second: int) -> bool:
        others = list(left - {leaf, first, second})
        return bool((lengths[first, others] == lengths[second, others]).all())

    siblings = np.flatnonzero(lengths[leaf] == 2).tolist()
    if len(siblings) == 1 and alike(leaf, siblings[0]):
        yield "R", [leaf, *siblings]
    if rule == "H0" and len(siblings) == 2:
        yield rule, [leaf, *siblings]
    if rule == "H1":
        for first, second in combinations(np.flatnonzero(lengths[leaf] == 3).tolist(), 2):
            apart = lengths[first, second]
            if apart > 4 or (apart == 4 and alike(first, second)):
                yield rule, [leaf, first, second]


def _built(taxa: Sequence[str], moves: Iterator[Move]) -> Topology:
    steps = []
    for rule, leaves in moves:
        steps.append(tctc_step(rule, *(taxa[leaf] for leaf in leaves)))
        require_size(len(steps), len(steps))
    graph = LeafGraph.single_leaf(steps[-1].leaves[1] if steps else taxa[0])
    for step in reversed(steps):
        tctc.expand(graph, step)
    return graph.topology()
