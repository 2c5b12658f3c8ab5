"""Optimal alignment (Cardona, Rosselló and Valiente 2009, section 6).

Leaves go with their namesakes, and each internal node of the smaller network with its own node
of the larger. A pair weighs the Manhattan distance between its μ-vectors, plus 1/2n if just one
of the two is a hybrid. The paper assumes tree-child networks; the definition needs no class.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from operator import sub
from typing import Unpack

import numpy as np

from phylodb import limits
from phylodb.compare.inputs import rooted_pair
from phylodb.compare.simplification import asked_simplification
from phylodb.errors import LimitError, NetworkError, some_of
from phylodb.formats.reading import NetworkLike
from phylodb.formats.simplify_options import SimplifyOptions
from phylodb.keywords import spelt_out
from phylodb.network.classes import require_distinct_labels
from phylodb.network.graph import View
from phylodb.network.node_names import labelled_newick, node_names
from phylodb.network.normal import chosen_form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology
from phylodb.representations.mu import PathCounts, Vector
from phylodb.results import Result

_EXACT_IN_A_FLOAT = 2**53
# Integers of any size are matched in pure Python, which is slower by far.
_NODES_WITH_HUGE_COUNTS = limits.ALIGNED_NODES // 10


@dataclass(frozen=True)
class AlignedPair(Result):
    """A node of each network, by number and by name."""

    a: int
    b: int
    a_name: str
    b_name: str
    weight: float
    same_type: bool


@dataclass(frozen=True)
class Alignment(Result, table="pairs"):
    """`weight` is `manhattan`, which is exact at any size, plus 1/2n for each type mismatch.

    `a_labelled` and `b_labelled` are extended Newick with the names that `pairs` uses.
    """

    view: View
    weight: float
    manhattan: int
    type_mismatches: int
    a: Topology
    b: Topology
    a_labelled: str
    b_labelled: str
    pairs: tuple[AlignedPair, ...]
    unmatched_a: tuple[int, ...]
    unmatched_b: tuple[int, ...]
    simplification: Simplification | None = None


class _Side:
    def __init__(self, topology: Topology) -> None:
        require_distinct_labels(topology, "an alignment")
        self.counts = PathCounts(topology)
        self.nodes = range(len(topology.children))
        self.is_hybrid = [len(above) > 1 for above in topology.parents]

    def signature(self, node: int) -> Hashable:
        return self.counts.comparable(self.counts.packed[node]), self.is_hybrid[node]

    def vector(self, node: int) -> Vector:
        return self.counts.vector(self.counts.packed[node])

    def others(self, taken: Iterable[int]) -> list[int]:
        return sorted(set(self.nodes).difference(taken))


@spelt_out
def align(
    a: NetworkLike,
    b: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
    **simplifying: Unpack[SimplifyOptions],
) -> Alignment:
    """A matching of least weight between the nodes of two rooted networks on the same taxa."""
    form = chosen_form(pop_bubbles, as_written)
    simplification = asked_simplification(simplifying, as_written)
    pair = rooted_pair("an alignment", a, b, view, form, simplification)
    return replace(align_topologies(*pair), simplification=simplification)


def align_topologies(a: Topology, b: Topology) -> Alignment:
    if unshared := set(a.taxa) ^ set(b.taxa):
        raise NetworkError(
            f"an alignment needs networks on the same taxa, but only one has {some_of(unshared)}"
        )
    first, second, taxa = _Side(a), _Side(b), len(a.taxa)
    partners = _equal_nodes(first, second, taxa)
    gaps = dict.fromkeys(partners, 0)
    rows, columns = first.others(partners), second.others(partners.values())
    for node, partner in _cheapest_matching(first, rows, second, columns, 2 * taxa):
        partners[node], gaps[node] = partner, _manhattan(first.vector(node), second.vector(partner))
    differs = {node: first.is_hybrid[node] != second.is_hybrid[partners[node]] for node in partners}

    def weight(manhattan: int, mismatches: int) -> float:
        whole, part = divmod(2 * taxa * manhattan + mismatches, 2 * taxa)
        return whole + part / (2 * taxa) if part and whole < _EXACT_IN_A_FLOAT else whole

    a_names, b_names = node_names(a), node_names(b)
    manhattan, mismatches = sum(gaps.values()), sum(differs.values())
    return Alignment(
        view="rooted",
        weight=weight(manhattan, mismatches),
        manhattan=manhattan,
        type_mismatches=mismatches,
        a=a,
        b=b,
        a_labelled=labelled_newick(a),
        b_labelled=labelled_newick(b),
        pairs=tuple(
            AlignedPair(u, v, a_names[u], b_names[v], weight(gaps[u], differs[u]), not differs[u])
            for u, v in sorted(partners.items())
        ),
        unmatched_a=tuple(first.others(partners)),
        unmatched_b=tuple(second.others(partners.values())),
    )


def _equal_nodes(first: _Side, second: _Side, leaves: int) -> dict[int, int]:
    """Weights obey the triangle inequality, so some best matching has every pair of weight 0."""
    waiting: dict[Hashable, list[int]] = {}
    for node in reversed(second.nodes[leaves:]):
        waiting.setdefault(second.signature(node), []).append(node)
    partners = {leaf: leaf for leaf in range(leaves)}
    for node in first.nodes[leaves:]:
        if equals := waiting.get(first.signature(node)):
            partners[node] = equals.pop()
    return partners


def _manhattan(first: Vector, second: Vector) -> int:
    return sum(map(abs, map(sub, first, second)))


def _cheapest_matching(
    first: _Side, rows: list[int], second: _Side, columns: list[int], scale: int
) -> list[tuple[int, int]]:
    """Weights are multiplied by `scale`, which makes them whole."""
    if not rows or not columns:
        return []
    size = max(len(rows), len(columns))
    _require_at_most(size, limits.ALIGNED_NODES, "")
    left, right = list(map(first.vector, rows)), list(map(second.vector, columns))
    mismatches = np.not_equal.outer(
        np.take(first.is_hybrid, rows), np.take(second.is_hybrid, columns)
    )
    if 4 * size * scale * max(map(sum, left + right)) < _EXACT_IN_A_FLOAT:
        from scipy.optimize import linear_sum_assignment
        from scipy.spatial.distance import cdist

        costs = scale * cdist(np.array(left, float), np.array(right, float), "cityblock")
        matching = list(zip(*linear_sum_assignment(costs + mismatches)))
    else:
        _require_at_most(size, _NODES_WITH_HUGE_COUNTS, " with path counts this large")
        gaps = np.array([[_manhattan(u, v) for v in right] for u in left], object)
        matching = exact_assignment((scale * gaps + mismatches.astype(object)).tolist())
    return [(rows[row], columns[column]) for row, column in matching]


def _require_at_most(nodes: int, limit: int, condition: str) -> None:
    if nodes > limit:
        raise LimitError(
            f"{nodes:,} nodes have no equal in the other network; "
            f"an alignment{condition} is limited to {limit:,}"
        )


def exact_assignment(costs: Sequence[Sequence[int]]) -> list[tuple[int, int]]:
    """The cheapest pairs of a row and a column, by the Hungarian method with shortest paths.

    The integers may have any size, which scipy's solver would round.
    """
    if len(costs) > len(costs[0]):
        return [(row, column) for column, row in exact_assignment(list(zip(*costs)))]
    prices = [0] * len(costs[0])
    row_of: dict[int, int] = {}
    for newcomer, line in enumerate(costs):
        # The cost of freeing each column for the newcomer, and the column that its taker leaves.
        waiting = {column: cost - prices[column] for column, cost in enumerate(line)}
        settled: dict[int, int] = {}
        vacated: dict[int, int] = {}
        while (column := min(waiting, key=waiting.__getitem__)) in row_of:
            settled[column] = waiting.pop(column)
            displaced = costs[row_of[column]]
            so_far = settled[column] - displaced[column] + prices[column]
            for other, known in waiting.items():
                if (cost := so_far + displaced[other] - prices[other]) < known:
                    waiting[other], vacated[other] = cost, column
        for other, cost in settled.items():
            prices[other] += cost - waiting[column]
        while column in vacated:
            row_of[column] = row_of[vacated[column]]
            column = vacated[column]
        row_of[column] = newcomer
    return [(row, column) for column, row in row_of.items()]
