"""Path lengths between leaves, through their least common semi-strict ancestor (LCSA).

Cardona, Llabrés, Rosselló and Valiente, "Path lengths in tree-child time consistent hybridization
networks". Lengths count edges. The plain vector is injective on fully resolved TCTC networks,
the splitted one on all TCTC networks.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from phylodb import limits
from phylodb.errors import LimitError, NetworkError
from phylodb.network.classes import require_distinct_labels
from phylodb.network.dominators import immediate_dominators
from phylodb.network.topology import Topology
from phylodb.representations.mu import Taxa
from phylodb.results import Result, Rows

Lengths = NDArray[np.int32]
# Beyond any path's length, and still within 16 bits after one more edge.
UNREACHED = 2**16 - 2


@dataclass(frozen=True)
class PathLengthRepresentation(Result, table="lengths"):
    """One item for each pair i < j of `taxa`, in lexicographic order.

    `splitted` holds the distances from the LCSA to i and to j, then -1 if it is a strict ancestor
    of i alone, 1 if of j alone, and 0 if of both. `ancestors` holds its node number.
    """

    kind: str
    taxa: Taxa
    lengths: tuple[int, ...]
    splitted: tuple[tuple[int, int, int], ...]
    ancestors: tuple[int, ...]

    def _main_rows(self) -> Rows:
        columns = "i", "j", "ancestor", "length", "to_i", "to_j", "h"
        pairs = zip(combinations(self.taxa, 2), self.ancestors, self.lengths, self.splitted)
        rows = (dict(zip(columns, (*pair, a, length, *parts))) for pair, a, length, parts in pairs)
        return Rows(rows, len(self.lengths), columns)


def path_length_representation(topology: Topology) -> PathLengthRepresentation:
    ancestors, splitted = _through_ancestors(topology)
    return PathLengthRepresentation(
        "path-lengths",
        topology.taxa,
        tuple((splitted[0] + splitted[1]).tolist()),
        tuple(zip(*splitted.tolist())),
        tuple(ancestors.tolist()),
    )


def plain_vector(topology: Topology) -> Lengths:
    splitted = _through_ancestors(topology)[1]
    lengths: Lengths = splitted[0] + splitted[1]
    return lengths


def splitted_vector(topology: Topology) -> Lengths:
    """All first parts, then all second parts, then all third."""
    return _through_ancestors(topology)[1].ravel()


def vector_distance(first: Lengths, second: Lengths, norm: int) -> float:
    difference = first - second
    if norm == 1:
        return int(np.abs(difference).sum(dtype=np.int64))
    return float(np.sqrt(np.einsum("i,i", difference, difference, dtype=np.int64)))


def require_table_size(topology: Topology, purpose: str) -> None:
    """For the representations that keep a number for every node and taxon."""
    taxa, most = len(topology.taxa), limits.PATH_LENGTH_TAXA
    if taxa > most or taxa * len(topology.children) > 3 * most**2:
        raise LimitError(
            f"{purpose} is limited to {most:,} taxa, and to {3 * most**2:,} for nodes times taxa"
        )


def _through_ancestors(topology: Topology) -> tuple[NDArray[np.uint16], Lengths]:
    purpose = "a path-length vector"
    require_distinct_labels(topology, purpose)
    require_table_size(topology, purpose)
    if topology.parents.count([]) > 1:
        raise NetworkError(f"{purpose} needs a network with one root")
    first, second = _pairs(len(topology.taxa))
    distances = _distances_to_leaves(topology)
    lowest = _lowest_strict_ancestors(topology, distances != UNREACHED)
    of_first, of_second = lowest[first, second], lowest[second, first]
    ancestors = np.minimum(of_first, of_second)
    splitted = np.empty((3, len(first)), np.int32)
    splitted[0], splitted[1] = distances[ancestors, first], distances[ancestors, second]
    splitted[2] = np.sign(of_first.astype(np.int32) - of_second)
    return ancestors, splitted


@lru_cache(maxsize=1)
def _pairs(leaves: int) -> tuple[NDArray[np.uint16], NDArray[np.uint16]]:
    first, second = np.triu_indices(leaves, 1)
    return first.astype(np.uint16), second.astype(np.uint16)


def _distances_to_leaves(topology: Topology) -> NDArray[np.uint16]:
    leaves, children = len(topology.taxa), topology.children
    distances = np.full((len(children), leaves), UNREACHED, np.uint16)
    np.fill_diagonal(distances[:leaves], 0)
    for node in range(leaves, len(children)):
        row = distances[node]
        for child in children[node]:
            np.minimum(row, distances[child] + 1, out=row)
    return distances


def _lowest_strict_ancestors(topology: Topology, reaches: NDArray[np.bool_]) -> NDArray[np.uint16]:
    """At [v, j], the lowest strict ancestor of v that is an ancestor of the leaf j."""
    nearest = immediate_dominators(topology)
    root = len(nearest) - 1
    lowest = np.full(reaches.shape, root, np.uint16)
    for node in reversed(range(root)):
        lowest[node] = np.where(reaches[node], node, lowest[nearest[node]])
    return lowest
