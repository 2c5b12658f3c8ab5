"""A topology as a set of μ-vectors, so that distances become counts of members."""

from collections.abc import Hashable

from phylodb.compare.edge_mu import edge_mu_multiset
from phylodb.compare.mu import mu_multiset
from phylodb.network.graph import View
from phylodb.network.topology import Topology

# Not from the table of all metrics, whose imports would delay every `dedupe`.
METRIC_OF_VIEW: dict[View, str] = {"rooted": "mu", "semidirected": "edge-mu"}


def numbered_vectors(topology: Topology) -> list[Hashable]:
    """The multiset of the view's metric with its repeats numbered, which makes it a set."""
    multiset = (mu_multiset if topology.view == "rooted" else edge_mu_multiset)(topology)
    return [(vector, repeat) for vector, count in multiset.items() for repeat in range(count)]
