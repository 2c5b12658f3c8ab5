"""The tripartitions of Moret, Nakhleh, Warnow et al., as Cardona, Rosselló and Valiente (2009,
section 2.4) state them.

An edge splits the taxa into the strict descendants of its child, its other descendants, and the
rest. Each descendant is weighted by the most hybrids on a path to it.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb.network.classes import clusters, require_distinct_labels
from phylodb.network.dominators import immediate_dominators
from phylodb.network.topology import Topology
from phylodb.representations.mu import Taxa
from phylodb.representations.path_lengths import require_table_size
from phylodb.results import Result


@dataclass(frozen=True)
class Tripartition(Result):
    """That of the edges into `node`: its strict and its other descendants, with their weights."""

    node: int
    strict: dict[str, int]
    non_strict: dict[str, int]


@dataclass(frozen=True)
class TripartitionRepresentation(Result, table="tripartitions"):
    """How the edges divide the taxa: strictly below, below but not strictly, and not below."""

    kind: str
    taxa: Taxa
    tripartitions: tuple[Tripartition, ...]


class Features(NamedTuple):
    """A set that stands for a network, and the network's number of edges."""

    members: frozenset[Hashable]
    edges: int


def error_rate(first: Features, second: Features) -> float:
    """The mean, over both networks, of the members that the other lacks per edge."""
    shared = len(first.members & second.members)
    return sum((len(members) - shared) / (edges or 1) for members, edges in (first, second)) / 2


def tripartition_representation(topology: Topology) -> TripartitionRepresentation:
    taxa, found = topology.taxa, []
    for node, (weights, strict) in enumerate(zip(_weights(topology), _strict_clusters(topology))):
        parts: tuple[dict[str, int], dict[str, int]] = {}, {}
        for leaf in np.flatnonzero(weights).tolist():
            parts[not strict >> leaf & 1][taxa[leaf]] = int(weights[leaf]) - 1
        if topology.parents[node]:
            found.append(Tripartition(node, *parts))
    return TripartitionRepresentation("tripartitions", taxa, tuple(found))


def tripartitions(topology: Topology, enriched: bool = False) -> Features:
    """Enriched, an edge into a hybrid also carries the set of its parents' clusters."""
    parents, below = topology.parents, clusters(topology)
    members = set()
    for above, weights, strict in zip(parents, _weights(topology), _strict_clusters(topology)):
        if above:
            scenario = frozenset(below[p] for p in above) if enriched and len(above) > 1 else None
            members.add((strict, weights.tobytes(), scenario))
    return Features(frozenset(members), sum(map(len, parents)))


def enriched_tripartitions(topology: Topology) -> Features:
    return tripartitions(topology, enriched=True)


def _strict_clusters(topology: Topology) -> list[int]:
    nearest = immediate_dominators(topology)
    strict = [1 << leaf for leaf in range(len(topology.taxa))]
    strict += [0] * (len(nearest) + 1 - len(strict))
    for node, ancestor in enumerate(nearest):
        strict[ancestor] |= strict[node]
    return strict


def _weights(topology: Topology) -> NDArray[np.uint16]:
    """For each node and taxon, one more than the weight; 0 for a taxon that is not below it."""
    require_distinct_labels(topology, "a tripartition")
    require_table_size(topology, "a tripartition")
    leaves = len(topology.taxa)
    weights = np.eye(len(topology.children), leaves, dtype=np.uint16)
    for row, below, above in zip(weights, topology.children, topology.parents):
        for child in below:
            np.maximum(row, weights[child], out=row)
        if len(above) > 1:
            row += row > 0
    return weights
