"""What the samples of exactly one topology say about it."""

from functools import cached_property

import numpy as np

from phylodb.network.matching import edges_of, orbits
from phylodb.network.topology import Topology
from phylodb.posterior.estimates import Estimate
from phylodb.posterior.major_trees import DECIMALS, Majors, MajorTrees, mean_of


def slots_of(topology: Topology) -> list[int]:
    """Each slot's place in `edges_of`."""
    edges, parents = edges_of(topology), topology.parents
    places = [place for place, (_, child) in enumerate(edges) if len(parents[child]) > 1]
    return sorted(places, key=lambda place: edges[place][1])


class Sampled:
    """Edges go by their places in `edges_of`. Those that an automorphism exchanges are pooled."""

    def __init__(self, trees: MajorTrees, topology: Topology) -> None:
        self._trees, self._topology = trees, topology
        shapes = trees.tally.topologies.shapes
        number = shapes.index(topology.shape) if topology.shape in shapes else -1
        self._numbers = np.flatnonzero(trees.patterns["topology"] == number)
        self._patterns = trees.patterns[self._numbers]
        self._slot_of = {place: slot for slot, place in enumerate(slots_of(topology))}
        self.frequency = trees.as_read.share(self._patterns["weight"].sum())

    @cached_property
    def _alike(self) -> dict[int, list[int]]:
        return {place: places for places in orbits(self._topology)[1] for place in places}

    def length(self, place: int) -> float | None:
        places = self._patterns["first_edge"][:, None] + self._alike[place]
        return mean_of(self._trees.lengths[places])

    def gamma(self, place: int) -> float | None:
        slots = [self._slot_of[each] for each in self._alike[place]]
        return mean_of(self._trees.gammas[self._patterns["first_slot"][:, None] + slots])

    def height(self, node: int) -> Estimate | None:
        return self._trees.height(self._numbers, np.full(len(self._numbers), node))

    def majors(self) -> Majors:
        """Of each hybrid, the edge of largest mean gamma, or else that which most samples had."""

        def claim(slot: int) -> tuple[float, float]:
            slots = self._patterns["first_slot"] + slot
            chosen = float(self._patterns["weight"] @ self._trees.as_read.majors[slots])
            gamma = mean_of(self._trees.gammas[slots])
            return (0, round(chosen, DECIMALS)) if gamma is None else (round(gamma, DECIMALS), 0)

        majors, start = np.zeros(len(self._slot_of), np.uint8), 0
        for hybrid in self._topology.hybrid_nodes:
            end = start + len(self._topology.parents[hybrid])
            majors[max(range(start, end), key=claim)] = 1
            start = end
        return majors
