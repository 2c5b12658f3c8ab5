"""Puts lengths, gammas, support and heights on a consensus, each from all the samples it can."""

from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from phylodb.network.graph import Edge, Network
from phylodb.network.matching import edges_of
from phylodb.network.topology import with_spare_roots
from phylodb.posterior.consensus.evidence import Evidence, steady
from phylodb.posterior.consensus.sampled import Sampled, slots_of
from phylodb.posterior.credible import beast_comment, estimate_notes
from phylodb.posterior.estimates import Estimate
from phylodb.posterior.major_trees import Events, Floats

# Of the root's height. Leaves whose heights vary by more do not stand for dates.
_STEADY_LEAF = 0.01


class Offsets(NamedTuple):
    """A node's mean distances to the start and to the end of its branch."""

    from_start: float | None
    to_end: float | None


class Annotation:
    """Edges go by their places in `edges_of`.

    What no clade or event stands for, such as a hybrid with only minor edges below it, comes from
    the samples of exactly this topology.
    """

    def __init__(self, evidence: Evidence, sampled: Sampled) -> None:
        self._evidence, self._sampled = evidence, sampled
        self._topology, self._nodes = evidence.topology, evidence.nodes
        self._edges, slots = edges_of(self._topology), slots_of(self._topology)
        self._minor = {edge for edge, is_major in zip(slots, evidence.majors) if not is_major}
        self._event_of = {slots[slot]: n for n, slot in enumerate(evidence.events["minor_slot"])}
        # For each event, its matches in which the same edge is the minor one.
        self._straight = [
            events[(events["site"] == site)]
            for events, site in zip(evidence.matches, evidence.events["site"])
        ]

    def network(self, root_notes: list[str]) -> Network:
        edges: dict[tuple[int, int], list[Edge]] = {}
        gammas = self._gammas()
        for place, ends in enumerate(self._edges):
            values = steady(self._length(place)), self._support(place), steady(gammas.get(place))
            comment = beast_comment(self._notes(place))
            edges.setdefault(ends, []).append(Edge(*ends, *values, comment))
        for parallel in edges.values():
            parallel.sort(key=lambda edge: (edge.gamma or 0, edge.support is None))
        graph = self._topology.graph()
        ordered = (edges[edge[:2]].pop()._replace(fixed=edge.fixed) for edge in graph.edges)
        network = with_spare_roots(replace(graph, edges=tuple(ordered)))
        majors = (ends for place, ends in enumerate(self._edges) if place not in self._minor)
        hybrids = set(self._topology.hybrid_nodes)
        return replace(
            network,
            root_comments=beast_comment(root_notes + self._height_notes(len(self._nodes) - 1)),
            defining={child: parent for parent, child in majors if child in hybrids},
        )

    def _support(self, place: int) -> float | None:
        """A cluster's stands on the edge above its fork; a reticulation's on its minor edge."""
        if place in self._event_of:
            return round(self._evidence.hybridisations[self._event_of[place]].donor_frequency, 6)
        node = self._nodes[self._edges[place][1]]
        if node is None or not node.is_end or place in self._minor:
            return None
        size, taxa = self._evidence.trees.mask(node.clade).bit_count(), len(self._topology.taxa)
        if not 1 < size < taxa - (self._topology.view != "rooted"):
            return None
        return round(self._evidence.counts.cluster_frequency(node.branch), 6)

    def _notes(self, place: int) -> list[str]:
        if place in self._event_of:
            event = self._evidence.hybridisations[self._event_of[place]]
            names = "frequency", "donor_frequency", "clade_frequency"
            notes = [f"{name}={getattr(event, name):.6g}" for name in names]
            return notes + estimate_notes("gamma", event.gamma)
        if place in self._minor:
            return []
        support = self._support(place)
        notes = [] if support is None else [f"posterior={support:.6g}"]
        return notes + self._height_notes(self._edges[place][1])

    def _height_notes(self, node: int) -> list[str]:
        drawn = [f"height={self._dates[node]:.10g}"] if self._dates else []
        return drawn + estimate_notes("height", self._heights[node]) if drawn else []

    def _gammas(self) -> dict[int, float]:
        entering: dict[int, list[int]] = {}
        for place in slots_of(self._topology):
            entering.setdefault(self._edges[place][1], []).append(place)
        gammas: dict[int, float] = {}
        for places in entering.values():
            minor = {place: self._minor_gamma(place) for place in places if place in self._minor}
            known = {place: gamma for place, gamma in minor.items() if gamma is not None}
            if len(known) == len(minor):
                # Several minor edges have their means from different samples.
                total = max(1.0, sum(known.values()))
                gammas |= dict.fromkeys(places, 1 - sum(known.values()) / total)
                gammas |= {place: gamma / total for place, gamma in known.items()}
        return gammas

    def _minor_gamma(self, place: int) -> float | None:
        if place not in self._event_of:
            return self._sampled.gamma(place)
        gamma = self._evidence.hybridisations[self._event_of[place]].gamma
        return gamma.mean if gamma else None

    @cached_property
    def _heights(self) -> list[Estimate | None]:
        evidence, trees = self._evidence, self._evidence.trees
        found = {
            number: evidence.cluster_heights[node.branch]
            for number, node in enumerate(self._nodes)
            if node and node.is_end
        }
        for event, matches in zip(evidence.events, self._straight):
            for role in "hybrid", "anchor", "donor":
                if found.get(int(event[role])) is None:
                    found[int(event[role])] = trees.height(matches["pattern"], matches[role])
        return [found.get(node) or self._sampled.height(node) for node in range(len(self._nodes))]

    @cached_property
    def _dates(self) -> list[float]:
        """The mean heights, moved so that no node is below a child. Empty without a clock."""
        heights, topology = self._heights, self._topology
        root, leaves = heights[-1], heights[: len(topology.labels)]
        if not (self._evidence.trees.has_clock and root):
            return []
        spreads = sorted(leaf.hpd[1] - leaf.hpd[0] if leaf else inf for leaf in leaves)
        if spreads[len(spreads) // 2] > _STEADY_LEAF * root.mean:
            return []
        # Forks rest on more samples than the ends of reticulations, so it is those that yield.
        ceilings = [inf] * len(heights)
        for number in reversed(range(len(heights))):
            node, height = self._nodes[number], heights[number]
            above = min(map(ceilings.__getitem__, topology.parents[number]), default=inf)
            ceilings[number] = height.mean if node and node.is_end and height else above
        dates: list[float] = []
        for height, ceiling, children in zip(heights, ceilings, topology.children):
            floor = max(map(dates.__getitem__, children), default=0.0)
            guess = floor if ceiling == inf else (floor + ceiling) / 2
            dates.append(steady(max(floor, min(height.mean if height else guess, ceiling))) or 0.0)
        return dates

    def _length(self, place: int) -> float | None:
        parent, child = self._edges[place]
        if self._dates:
            return self._dates[parent] - self._dates[child]
        if self._nodes[parent] is None or self._nodes[child] is None:
            if self._sampled.frequency:
                return self._sampled.length(place)
            if place not in self._event_of:
                return 0.0 if any(self._evidence.trees.lengths["weight"]) else None
        if place in self._event_of:
            matches = self._straight[self._event_of[place]]
            return self._mean(matches, matches["minor_length"])
        length = None if place in self._minor else self._part_of_branch(parent, child)
        return self._sampled.length(place) if length is None else length

    def _part_of_branch(self, upper: int, lower: int) -> float | None:
        top, bottom = self._nodes[upper], self._nodes[lower]
        assert top is not None and bottom is not None
        if top.is_end and bottom.is_end:
            return self._evidence.counts.cluster_length(bottom.branch)
        nowhere = Offsets(None, None)
        mine, theirs = self._offsets.get(lower, nowhere), self._offsets.get(upper, nowhere)
        starts_below = bottom.clade == bottom.branch
        if bottom.is_end:
            return theirs.from_start if starts_below else theirs.to_end
        if top.is_end:
            return mine.to_end if starts_below else mine.from_start
        for one, other in zip(mine, theirs):
            if one is not None and other is not None:
                return abs(one - other)
        return None

    @cached_property
    def _offsets(self) -> dict[int, Offsets]:
        return {
            int(event[role]): Offsets(
                *(self._mean(rows, rows[place][end]) for end in Offsets._fields)
            )
            for event, rows in zip(self._evidence.events, self._straight)
            for role, place in (("hybrid", "hybrid_place"), ("anchor", "donor_place"))
        }

    def _mean(self, events: Events, values: Floats) -> float | None:
        weights = self._evidence.counts.weights(events) * ~np.isnan(values)
        return float(weights @ np.nan_to_num(values) / weights.sum()) if weights.any() else None
