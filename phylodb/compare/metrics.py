"""The one table of distances, on topologies. docs/distances.md defines each."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any, Literal, Protocol

import numpy as np

from phylodb.compare import separation
from phylodb.compare.overlap import Overlaps
from phylodb.errors import NetworkError, UsageError, require_choice, some_of
from phylodb.network.graph import VIEWS, View
from phylodb.network.normal import Form
from phylodb.network.simplify import restricted
from phylodb.network.topology import Topology, topology_of
from phylodb.representations import path_lengths, tripartition
from phylodb.representations.displayed_trees import (
    Tree,
    displayed_clusters,
    displayed_trees,
)
from phylodb.representations.edge_mu import edge_mu_multiset
from phylodb.representations.extended_mu import extended_edge_mu_multiset, extended_mu_multiset
from phylodb.representations.mu import Multiset, Taxa, mu_multiset
from phylodb.representations.nested import nested_multiset
from phylodb.representations.orchard_mu import orchard_mu_multiset

Family = Literal["multiset", "vector", "error-rate", "edge-cover"]


class MultisetOf(Protocol):
    """Elements compare between any topologies on the same taxa, or given the same `taxa`."""

    def __call__(self, topology: Topology, taxa: Taxa | None = None) -> Multiset: ...


@dataclass(frozen=True)
class Metric:
    """A distance has a `multiset`, or else other `features` that its `family` compares."""

    name: str
    view: View
    multiset: MultisetOf | None = None
    halved: bool = False
    family: Family = "multiset"
    features: Callable[[Topology], Any] | None = None

    def represent(self, topology: Topology, taxa: Taxa) -> Any:
        if self.multiset is not None:
            return self.multiset(topology, taxa)
        assert self.features is not None
        return self.features(topology)

    def between(self, first: Any, second: Any, norm: int = 1) -> float:
        """The distance between two results of `represent`."""
        if self.family == "vector":
            return path_lengths.vector_distance(first, second, norm)
        if self.family == "error-rate":
            return tripartition.error_rate(first, second)
        if self.family == "edge-cover":
            return edge_cover_weight(first, second)
        shared = sum([min(first[element], second[element]) for element in first.keys() & second])
        size: int = first.total() + second.total() - 2 * shared
        return whole_if_possible(size / 2) if self.halved else size

    def coordinates(self, topologies: Iterable[Topology]) -> Taxa:
        """The union of the taxa. Only the multiset distances allow them to differ."""
        taxon_sets = {topology.taxa for topology in topologies}
        if len(taxon_sets) == 1:
            return taxon_sets.pop()
        union: set[str] = set().union(*taxon_sets)
        if self.multiset is None:
            raise NetworkError(
                f"{self.name} needs networks on the same taxa, but not all have "
                f"{some_of(union - union.intersection(*taxon_sets))}; use --shared-taxa"
            )
        return tuple(sorted(union))

    def proves_isomorphism(self, a: Topology, b: Topology) -> bool:
        """Whether both lie in a class where distance 0 means that they are isomorphic."""
        if self.view == "semidirected":
            a, b = a.semidirected(), b.semidirected()
        # The extended forms have no entry for a leaf, so they can miss a change of taxa.
        if a.taxa != b.taxa and self.name.endswith("-extended"):
            return False
        return any(holds(a) and holds(b) for holds in separation.SEPARATED[self.name])

    def require_norm(self, norm: int) -> None:
        if norm not in (1, 2):
            raise UsageError("--norm must be 1 (Manhattan) or 2 (Euclidean)")
        if norm != 1 and self.family != "vector":
            raise UsageError(f"--norm applies to nodal and splitted-nodal, not to {self.name}")


_WITHOUT_MULTISET: tuple[tuple[str, Family, Callable[[Topology], Any]], ...] = (
    ("nodal", "vector", path_lengths.plain_vector),
    ("splitted-nodal", "vector", path_lengths.splitted_vector),
    ("tripartition", "error-rate", tripartition.tripartitions),
    ("tripartition-enriched", "error-rate", tripartition.enriched_tripartitions),
    ("displayed-trees", "edge-cover", displayed_trees),
    ("displayed-clusters", "error-rate", displayed_clusters),
)
_TABLE = (
    Metric("mu", "rooted", mu_multiset),
    Metric("nested", "rooted", nested_multiset, halved=True),
    Metric("edge-mu", "semidirected", edge_mu_multiset),
    Metric("mu-extended", "rooted", extended_mu_multiset),
    Metric("edge-mu-extended", "semidirected", extended_edge_mu_multiset),
    Metric("edge-mu-orchard", "semidirected", orchard_mu_multiset),
    *(
        Metric(name, "rooted", family=family, features=features)
        for name, family, features in _WITHOUT_MULTISET
    ),
)
METRICS = {metric.name: metric for metric in _TABLE}


def choose_metric(name: str | None, view: View | None, default_view: View) -> tuple[Metric, View]:
    """The metric that the options ask for, and the view that it works in."""
    view = view or default_view
    require_choice("view", view, VIEWS)
    name = name or ("mu" if view == "rooted" else "edge-mu")
    require_choice("metric", name, METRICS)
    metric = METRICS[name]
    if metric.view == "rooted":
        require_rooted(name, view)
    return metric, metric.view


def require_rooted(what: str, view: View) -> None:
    if view != "rooted":
        raise UsageError(
            f"{what} depends on the root, which the semidirected view forgets; "
            "use --view rooted to take the root as written"
        )


def distances_from(
    query: Topology, others: Sequence[Topology], metric: Metric, norm: int = 1
) -> list[float]:
    """Whole distances come as `int`."""
    metric.require_norm(norm)
    taxa = metric.coordinates([query, *others])
    origin = metric.represent(query, taxa)
    return [metric.between(origin, metric.represent(other, taxa), norm) for other in others]


def shared_taxa(first: Taxa, second: Taxa) -> frozenset[str]:
    if shared := frozenset(first).intersection(second):
        return shared
    raise NetworkError(
        f"two networks share no taxon: one has {some_of(first, 3)}, the other {some_of(second, 3)}"
    )


def restriction(topology: Topology, taxa: frozenset[str], form: Form) -> Topology:
    return topology_of(restricted(topology.network(), taxa), topology.view, form)


def require_penalty(penalty: float) -> None:
    if not (isfinite(penalty) and penalty >= 0):
        raise UsageError("--penalty must be a number that is 0 or more")


def whole_if_possible(value: float) -> float:
    return int(value) if value == int(value) else value


def edge_cover_weight(first: list[Tree], second: list[Tree]) -> int:
    """The least sum of Robinson-Foulds distances over pairs of trees that include every tree.

    Give each tree its nearest partner; a matching then finds the pairs that serve both ends.
    """
    from scipy.optimize import linear_sum_assignment

    if len(first) * len(second) <= 256:
        weights = np.array([[len(a ^ b) for b in second] for a in first])
    else:
        split = len(first)
        overlaps = Overlaps.of_sets(first + second)
        weights = overlaps.symmetric_differences(slice(split), slice(split, None))
    for_first, for_second = weights.min(axis=1), weights.min(axis=0)
    savings = np.maximum(for_first[:, None] + for_second - weights, 0)
    saved = savings[linear_sum_assignment(savings, maximize=True)].sum()
    return int(for_first.sum() + for_second.sum() - saved)
