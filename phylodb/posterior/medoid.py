"""The sampled topology that lies closest, on average, to all samples."""

from array import array
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from phylodb import _core
from phylodb.errors import LimitError
from phylodb.network.graph import View
from phylodb.network.topology import Topology
from phylodb.representations.edge_mu import edge_mu_multiset
from phylodb.representations.mu import mu_multiset
from phylodb.results import AboutTopology
from phylodb.samples.stream import TopologyTable

# Not from the table of all metrics, whose imports would delay every `dedupe`.
METRIC_OF_VIEW: dict[View, str] = {"rooted": "mu", "semidirected": "edge-mu"}
# Sums of shares differ by their order of addition.
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Medoid(AboutTopology):
    """The sampled topology of least mean distance to all samples. It is always `exact`."""

    rank: int
    metric: str
    mean_distance: float
    exact: bool = True


def medoid(table: TopologyTable, weights: Sequence[float], order: Sequence[int]) -> Medoid | None:
    """`order` holds the topologies' numbers by rank. Ties go to the better rank.

    A mean distance follows from the frequency of each vector, so no pair is compared.
    There is no medoid of topologies on different taxa, nor beyond the limit on μ-representations.
    """
    first = table[order[0]]
    metric = METRIC_OF_VIEW[first.view]
    if len(table) == 1:
        return Medoid(first, 1, metric, 0.0)
    if len(table.taxon_sets) > 1:
        return None
    total = sum(weights)
    shares = array("d", [weight / total for weight in weights])
    try:
        distances = array("d", _core.mean_distances(metric, table.shapes, shares))
    except LimitError:
        return None
    least = min(distances)
    rank = next(r for r, number in enumerate(order, 1) if distances[number] <= least + _TOLERANCE)
    return Medoid(table[order[rank - 1]], rank, metric, abs(round(least, 9)))


def numbered_vectors(topology: Topology) -> list[Hashable]:
    """The multiset of the view's metric with its repeats numbered, which makes it a set."""
    multiset = (mu_multiset if topology.view == "rooted" else edge_mu_multiset)(topology)
    return [(vector, repeat) for vector, count in multiset.items() for repeat in range(count)]
