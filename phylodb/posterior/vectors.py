"""The μ-vectors of many topologies, for distances between some of them and all the others."""

from collections.abc import Iterable, Iterator
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from phylodb import _core
from phylodb.network.graph import Edge, Network
from phylodb.network.topology import Topology, topology_of
from phylodb.posterior.summary import METRIC_OF_VIEW
from phylodb.samples.stream import TopologyTable


class VectorSets:
    """Each distinct vector gets a number. The topologies share one view and one set of taxa."""

    def __init__(self, topologies: TopologyTable) -> None:
        first = topologies[0]
        self.metric = METRIC_OF_VIEW[first.view]
        shapes, taxa = [*topologies.shapes, _star(first).shape], len(first.taxa)
        coordinates = repeat(np.arange(taxa, dtype=np.uint32).tobytes(), len(shapes))
        starts, members = _core.elements(self.metric, taxa, coordinates, shapes)
        self._starts = np.frombuffer(starts, np.uint32).astype(np.int64)
        self._members = np.frombuffer(members, np.uint32)
        self._trivial = set(self._of(len(topologies)).tolist())

    def informative(self, number: int) -> set[int]:
        """The topology's vectors, without those that the star tree has."""
        return set(self._of(number).tolist()) - self._trivial

    def distances(self, origins: Iterable[int], targets: Iterable[int]) -> Iterator[list[int]]:
        """For each origin, its distance to every target."""
        chosen = np.fromiter(targets, np.int64)
        sizes = self._starts[chosen + 1] - self._starts[chosen]
        starts = np.cumsum(sizes) - sizes
        places = np.repeat(self._starts[chosen] - starts, sizes) + np.arange(sizes.sum())
        members, vectors = self._members[places], int(self._members.max()) + 1
        for origin in origins:
            own = np.zeros(vectors, np.uint8)
            own[self._of(origin)] = 1
            shared = np.add.reduceat(own[members], starts, dtype=np.int32)
            yield (sizes + len(self._of(origin)) - 2 * shared).tolist()

    def _of(self, number: int) -> NDArray[np.uint32]:
        return self._members[self._starts[number] : self._starts[number + 1]]


def _star(like: Topology) -> Topology:
    centre = len(like.taxa)
    edges = tuple(Edge(centre, leaf) for leaf in range(centre))
    return topology_of(Network((*like.taxa, ""), edges), like.view)
