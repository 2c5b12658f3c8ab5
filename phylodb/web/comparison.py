"""Two networks under every distance."""

from dataclasses import dataclass
from math import prod

from phylodb.compare.metrics import METRICS, Metric, distances_from
from phylodb.errors import LimitError, NetworkError
from phylodb.network.graph import View
from phylodb.network.topology import Topology
from phylodb.web.limits import LIMITS


@dataclass(frozen=True)
class MetricValue:
    """Where a metric does not apply, `distance` is null and `note` says why."""

    metric: str
    view: View
    distance: float | None
    note: str | None


@dataclass(frozen=True)
class Comparison:
    view: View
    a: Topology
    b: Topology
    isomorphic: bool
    unshared_taxa: list[str]
    distances: list[MetricValue]


def compared(a: Topology, b: Topology) -> Comparison:
    """Both are in one view. The semidirected view has no rooted metrics."""
    metrics = [metric for metric in METRICS.values() if a.view in ("rooted", metric.view)]
    unshared = sorted(set(a.taxa) ^ set(b.taxa))
    return Comparison(a.view, a, b, a == b, unshared, [_value(a, b, m) for m in metrics])


def _value(a: Topology, b: Topology, metric: Metric) -> MetricValue:
    distance, note = None, _obstacle(a, b, metric)
    if note is None:
        try:
            (distance,) = distances_from(a, [b], metric)
        except (NetworkError, LimitError) as error:
            note = str(error)
    if distance == 0 and a != b:
        same = metric.view != a.view and a.semidirected() == b.semidirected()
        note = "they differ only in their roots" if same else "0, although they are not isomorphic"
    return MetricValue(metric.name, metric.view, distance, note)


def _obstacle(a: Topology, b: Topology, metric: Metric) -> str | None:
    if metric.multiset is None and a.taxa != b.taxa:
        return "needs networks on the same taxa"
    choices = max(prod(len(each.parents[node]) for node in each.hybrid_nodes) for each in (a, b))
    if metric.name.startswith("displayed") and choices > LIMITS.displayed_trees:
        return f"beyond the site's limit of {LIMITS.displayed_trees} displayed trees"
    return None
