"""The μ-vectors of many topologies, for distances between some of them and all the others."""

from array import array
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from phylodb.network.graph import Edge, Network
from phylodb.network.topology import Topology, topology_of
from phylodb.posterior.medoid import METRIC_OF_VIEW, numbered_vectors


class VectorSets:
    """Each distinct vector gets a number. The topologies share one view and one set of taxa."""

    def __init__(self, topologies: Sequence[Topology]) -> None:
        first = topologies[0]
        self.metric = METRIC_OF_VIEW[first.view]
        numbers: dict[Hashable, int] = {}

        def members(topology: Topology) -> "array[int]":
            vectors = numbered_vectors(topology)
            return array("I", [numbers.setdefault(vector, len(numbers)) for vector in vectors])

        self._trivial = set(members(_star(first)))
        self._members = list(map(members, topologies))
        self._vectors = len(numbers)

    def informative(self, number: int) -> set[int]:
        """The topology's vectors, without those that the star tree has."""
        return set(self._members[number]) - self._trivial

    def distances(self, origins: Iterable[int], targets: Iterable[int]) -> Iterator[list[int]]:
        """For each origin, its distance to every target."""
        sets = [self._members[target] for target in targets]
        sizes = np.array(list(map(len, sets)))
        members, starts = np.frombuffer(b"".join(sets), np.uint32), np.cumsum(sizes) - sizes
        for origin in origins:
            own = np.zeros(self._vectors, np.uint8)
            own[self._members[origin]] = 1
            shared = np.add.reduceat(own[members], starts, dtype=np.int32)
            yield (sizes + len(self._members[origin]) - 2 * shared).tolist()


def _star(like: Topology) -> Topology:
    centre = len(like.taxa)
    edges = tuple(Edge(centre, leaf) for leaf in range(centre))
    return topology_of(Network((*like.taxa, ""), edges), like.view)
