"""Support by major trees: their clusters, and each hybrid with the others reduced."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phylodb.network.graph import Network
from phylodb.network.matching import edges_of
from phylodb.network.normal import normalised
from phylodb.network.topology import Topology, canonical, with_spare_roots
from phylodb.posterior.consensus.orientation import Sides, in_order, sides_of
from phylodb.posterior.consensus.sampled import Sampled, slots_of
from phylodb.posterior.major_trees import Majors, MajorTrees, majors_in, mean_of, slots_beside
from phylodb.posterior.onto import FREQUENT, EdgeSupport, MappedSupport, SisterPair
from phylodb.representations.clades import is_trivial, smaller_side, taxa_in


class EventRow(NamedTuple):
    """The three clades as taxa. `gamma` is the mean of the edge beside the second sister."""

    clades: tuple[list[str], list[str], list[str]]
    frequency: float
    gamma: float | None


class MajorSupport:
    """The samples are taken as they were read: no major edge is swapped for another."""

    def __init__(self, trees: MajorTrees) -> None:
        self._trees, self._counts = trees, trees.as_read
        self._taxa, self._settings = trees.tally.taxa, trees.tally.settings

    def clusters(self) -> dict[int, float]:
        """By mask; a split, by its smaller side."""
        frequencies = self._counts.cluster_frequencies
        return {self._side(n): float(frequencies[n]) for n in np.flatnonzero(frequencies).tolist()}

    def hybrid_clades(self) -> dict[int, float]:
        found = self._counts.by_clade.frequencies.items()
        return {self._trees.mask(clade): share for (clade, repeat), share in found if not repeat}

    def events(self) -> Iterator[EventRow]:
        counts = self._counts
        for key, frequency in counts.by_event.frequencies.items():
            if not key[-1]:
                sides, events = in_order(counts, key), counts.by_event.events(key)
                slots = counts.slots(events, slots_beside(events, sides.minor))
                yield EventRow(self._named(sides), frequency, mean_of(self._trees.gammas[slots]))

    def onto_sampled(self, topology: Topology) -> MappedSupport:
        return self._mapped(topology.graph(), topology, Sampled(self._trees, topology).majors())

    def onto(self, network: Network) -> MappedSupport:
        normal = normalised(network, self._settings.form, self._settings.view)
        topology, order = canonical(normal)
        return self._mapped(normal, topology, majors_in(normal, topology, order), order)

    def _mapped(
        self, network: Network, topology: Topology, majors: Majors, order: list[int] | None = None
    ) -> MappedSupport:
        nodes, events = self._trees.follow(topology, majors)
        edges, slots = edges_of(topology), slots_of(topology)
        own = sides_of(events, [0] * len(events))
        rows: dict[tuple[int, int], EdgeSupport] = {}
        for parent, child in edges:
            if (node := nodes[child]) is None or len(topology.parents[child]) > 1:
                continue
            if len(topology.parents[parent]) > 1:
                share = self._counts.by_clade.frequency((node.clade, 0))
                rows[parent, child] = EdgeSupport(
                    "hybrid clade", self._trees.taxa(node.clade), None, share
                )
            elif (side := self._side(node.branch)) and not is_trivial(side, len(self._taxa)):
                share = self._counts.cluster_frequency(node.branch)
                rows[parent, child] = EdgeSupport("cluster", taxa_in(side, self._taxa), None, share)
        for event, sides in zip(events, own):
            clade, *sisters = self._named(sides)
            for slot, number, sister in zip(("major_slot", "minor_slot"), sides[1:], sisters):
                share = self._counts.edge_frequency(sides.clade, number)
                rows[edges[slots[event[slot]]]] = EdgeSupport("hybrid edge", clade, sister, share)
        number_of = {node: place for place, node in enumerate(order or range(len(nodes)))}
        ends = (sorted((number_of[edge.parent], number_of[edge.child])) for edge in network.edges)
        found = (rows.get((parent, child)) for child, parent in ends)
        supported = tuple(
            edge._replace(support=round(row.frequency, 6) if row else None)
            for edge, row in zip(network.edges, found)
        )
        shares = self._counts.by_event.frequencies
        keys = {sides.key for sides in own}
        lacking = {key for key, share in shares.items() if share >= FREQUENT and not key[-1]} - keys
        return MappedSupport(
            topology.key,
            with_spare_roots(replace(network, edges=supported)),
            sorted(rows.values(), key=lambda row: (row.kind, -row.frequency, row.taxa)),
            self._pairs({sides.key: sides for sides in own}.values()),
            self._pairs(in_order(self._counts, key) for key in lacking),
        )

    def _pairs(self, events: Iterable[Sides]) -> list[SisterPair]:
        pairs = [
            SisterPair(clade, (major, minor), self._counts.by_event.frequency(sides.key))
            for sides in events
            for clade, major, minor in [self._named(sides)]
        ]
        return sorted(pairs, key=lambda pair: (-pair.frequency, pair.taxa, pair.sisters))

    def _named(self, sides: Sides) -> tuple[list[str], list[str], list[str]]:
        taxa = self._trees.taxa
        return taxa(sides.clade), taxa(sides.major, sides.clade), taxa(sides.minor, sides.clade)

    def _side(self, cluster: int) -> int:
        mask = self._trees.mask(cluster)
        return mask if self._settings.view == "rooted" else smaller_side(mask, len(self._taxa))
