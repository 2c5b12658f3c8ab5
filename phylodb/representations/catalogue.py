"""What `describe --show` can show."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from phylodb.network.graph import View
from phylodb.network.topology import Topology
from phylodb.representations.displayed_trees import displayed_trees, tree_topology
from phylodb.representations.edge_mu import EdgeMuRepresentation, edge_mu_representation
from phylodb.representations.extended_mu import (
    extended_edge_mu_representation,
    extended_mu_representation,
)
from phylodb.representations.mu import MuRepresentation, mu_representation
from phylodb.representations.nested import NestedRepresentation, nested_representation
from phylodb.representations.orchard_mu import orchard_mu_representation
from phylodb.representations.path_lengths import (
    PathLengthRepresentation,
    path_length_representation,
)
from phylodb.representations.reduced import reduced_version
from phylodb.representations.tripartition import (
    TripartitionRepresentation,
    tripartition_representation,
)
from phylodb.results import Result


@dataclass(frozen=True)
class CompletedEdge(Result):
    """An edge between two node numbers."""

    parent: int
    child: int
    directed: bool


@dataclass(frozen=True)
class Completion(Result, table="edges"):
    """Every edge, directed unless it lies within a root component (Maxfield, Xu and Ané 2025)."""

    kind: str
    edges: tuple[CompletedEdge, ...]


@dataclass(frozen=True)
class DerivedNetworks(Result, table="networks"):
    """The displayed trees, or the one reduced version."""

    kind: str
    networks: tuple[Topology, ...]


Representation = (
    MuRepresentation
    | NestedRepresentation
    | EdgeMuRepresentation
    | PathLengthRepresentation
    | TripartitionRepresentation
    | Completion
    | DerivedNetworks
)


class Shown(NamedTuple):
    view: View
    of: Callable[[Topology], Representation]


def _completion(topology: Topology) -> Completion:
    edges = (
        CompletedEdge(parent, child, child not in topology.root_of)
        for parent in reversed(range(len(topology.children)))
        for child in topology.children[parent]
    )
    return Completion("completion", tuple(edges))


def _displayed(topology: Topology) -> DerivedNetworks:
    trees = (tree_topology(tree, topology.taxa) for tree in displayed_trees(topology))
    return DerivedNetworks("displayed-trees", tuple(sorted(trees, key=lambda tree: tree.key)))


def _reduced(topology: Topology) -> DerivedNetworks:
    return DerivedNetworks("reduced", (reduced_version(topology),))


SHOWN = {
    "mu": Shown("rooted", mu_representation),
    "mu-extended": Shown("rooted", extended_mu_representation),
    "nested": Shown("rooted", nested_representation),
    "edge-mu": Shown("semidirected", edge_mu_representation),
    "edge-mu-extended": Shown("semidirected", extended_edge_mu_representation),
    "edge-mu-orchard": Shown("semidirected", orchard_mu_representation),
    "path-lengths": Shown("rooted", path_length_representation),
    "tripartitions": Shown("rooted", tripartition_representation),
    "displayed-trees": Shown("rooted", _displayed),
    "reduced": Shown("rooted", _reduced),
    "completion": Shown("semidirected", _completion),
}
