"""The exact distances from a query to stored topologies on one set of taxa."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from phylodb import _core
from phylodb.compare.metrics import METRICS, whole_if_possible
from phylodb.compare.path_scan import path_distances
from phylodb.compare.structure import Taxa, places_in, restricted_to
from phylodb.errors import LimitError, NetworkError
from phylodb.network.normal import Form
from phylodb.network.topology import Topology


class Measure(NamedTuple):
    """The distance from `query`, plus `extra`; with `pruning`, on the query's taxa alone."""

    query: Topology
    taxa: Taxa
    metric: str
    norm: int
    extra: float = 0
    pruning: Form | None = None

    def of_size(self, size: int) -> float:
        """The distance for a symmetric difference of multisets of this size."""
        return whole_if_possible((size / 2 if METRICS[self.metric].halved else size) + self.extra)

    def distances(self, shapes: Sequence[bytes]) -> list[float | None]:
        """None where the metric is not defined."""
        if METRICS[self.metric].multiset:
            sizes = self._sizes(shapes)
            of_size = {size: None if size is None else self.of_size(size) for size in set(sizes)}
            return [of_size[size] for size in sizes]
        found = self._by_features(shapes)
        return [None if each is None else whole_if_possible(each + self.extra) for each in found]

    def _sizes(self, shapes: Sequence[bytes]) -> Sequence[int | None]:
        query = self.query
        if not self.pruning:
            return _core.distances(self.metric, query.shape, shapes)
        kept = places_in(self.taxa, query.taxa), len(self.taxa)
        return _core.restricted_distances(
            self.metric, query.shape, shapes, query.view, self.pruning, *kept
        )

    def _by_features(self, shapes: Sequence[bytes]) -> Iterator[float | None]:
        query, metric = self.query, METRICS[self.metric]
        if metric.family == "vector" and not self.pruning:
            yield from path_distances(query, shapes, metric.name != "nodal", self.norm)
            return
        origin = metric.represent(query, query.taxa)
        for shape in shapes:
            other = Topology(query.view, self.taxa, shape)
            try:
                other = restricted_to(other, query.taxa, self.pruning) if self.pruning else other
                yield metric.between(origin, metric.represent(other, query.taxa), self.norm)
            except (NetworkError, LimitError):
                yield None
