"""A topology as a set of μ-vectors, so that distances become counts of members."""

from collections.abc import Hashable

from phylodb.compare.metrics import Metric, choose_metric
from phylodb.network.graph import View
from phylodb.network.topology import Topology


def default_metric(view: View) -> Metric:
    return choose_metric(None, view, view)[0]


def numbered_vectors(metric: Metric, topology: Topology) -> list[Hashable]:
    """The metric's multiset with its repeats numbered, which makes it a set."""
    assert metric.multiset is not None
    multiset = metric.multiset(topology)
    return [(vector, repeat) for vector, count in multiset.items() for repeat in range(count)]
