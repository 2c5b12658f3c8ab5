"""What the samples say about one network: its events' and clades' frequencies and estimates."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from operator import attrgetter

import numpy as np

from phylodb.posterior.consensus.backbone import Summarising
from phylodb.posterior.consensus.orientation import Sides, in_order, oriented, sides_of
from phylodb.posterior.consensus.results import ConsensusClade, ConsensusEvent
from phylodb.posterior.estimates import Estimate
from phylodb.posterior.major_trees import (
    DECIMALS,
    Counts,
    Events,
    MajorTrees,
    slots_beside,
)
from phylodb.posterior.onto import FREQUENT
from phylodb.representations.clades import smaller_side, taxa_in


class Evidence:
    """The samples are oriented as the network is. Its `events` come with their `matches`."""

    def __init__(self, chosen: Summarising) -> None:
        self.topology, self.majors, counts, self._unplaced = chosen
        self.trees = counts.trees
        self.nodes, events = self.trees.follow(self.topology, self.majors)
        # From the clade upwards, as the samples' repeats are numbered.
        self.events = events[np.lexsort((events["donor_place"]["order"], events["hybrid"]))]
        unnumbered = sides_of(self.events, [0] * len(events))
        self.sides = sides_of(self.events, _repeats(sides.key for sides in unnumbered))
        self.counts = oriented(counts, lambda _: self.sides)
        donors = self.events[["clade", "site"]].tolist()
        self._donors = [(*donor, repeat) for donor, repeat in zip(donors, _repeats(donors))]

    @cached_property
    def matches(self) -> list[Events]:
        """For each event, the samples' events that its estimates come from."""
        own = (self.counts.by_event.events(sides.key) for sides in self.sides)
        return [
            events if self.counts.weights(events).any() else self.counts.by_donor.events(donor)
            for events, donor in zip(own, self._donors)
        ]

    @cached_property
    def hybridisations(self) -> list[ConsensusEvent]:
        """In the order of `events`."""
        return [
            _summary(self.counts, sides, events, donor[-1])
            for sides, events, donor in zip(self.sides, self.matches, self._donors)
        ]

    def alternatives(self) -> list[ConsensusEvent]:
        counts = self.counts
        obstacles: dict[tuple[int, ...], str] = {event.key: why for event, why in self._unplaced}
        keys = {key for key, share in counts.by_event.frequencies.items() if share >= FREQUENT}
        own_clades = {sides.clade for sides in self.sides}
        found = []
        for key in keys.union(obstacles).difference(sides.key for sides in self.sides):
            sides, events = in_order(counts, key), counts.by_event.events(key)
            # Another donor to one of the network's hybrids keeps that hybrid's major sister.
            is_swapped = events["minor_sister"] != sides.minor
            if sides.clade in own_clades and len(events) and is_swapped.all():
                sides = sides._replace(major=sides.minor, minor=sides.major)
            found.append(_summary(counts, sides, events, sides.repeat, obstacles.get(key)))
        return most_frequent_first(found)

    @cached_property
    def cluster_heights(self) -> dict[int, Estimate | None]:
        clusters = sorted({node.branch for node in self.nodes if node and node.is_end})
        return self.trees.cluster_heights(self.counts.majors, clusters)

    def clades(self) -> list[ConsensusClade]:
        """Without the single taxa."""
        taxa, is_rooted = self.topology.taxa, self.topology.view == "rooted"
        found = []
        for cluster, height in self.cluster_heights.items():
            mask = self.trees.mask(cluster)
            mask = mask if is_rooted else smaller_side(mask, len(taxa))
            if mask.bit_count() > 1:
                frequency = self.counts.cluster_frequency(cluster)
                length = steady(self.counts.cluster_length(cluster))
                found.append(ConsensusClade(taxa_in(mask, taxa), frequency, height, length))
        return sorted(found, key=lambda clade: (-clade.frequency, len(clade.taxa), clade.taxa))


def _repeats(items: Iterable[Hashable]) -> Iterator[int]:
    seen: Counter[Hashable] = Counter()
    for item in items:
        yield seen[item]
        seen[item] += 1


def _summary(
    counts: Counts,
    sides: Sides,
    events: Events,
    donor_repeat: int,
    obstacle: str | None = None,
) -> ConsensusEvent:
    trees, weights = counts.trees, counts.weights(events)
    is_event = counts.by_event.frequency(sides.key) > 0
    slots = slots_beside(events, sides.minor) if is_event else events["minor_slot"]
    swapped = weights @ trees.as_read.majors[counts.slots(events, slots)] / (weights.sum() or 1)
    return ConsensusEvent(
        trees.taxa(sides.clade),
        trees.taxa(sides.major, without=sides.clade),
        trees.taxa(sides.minor, without=sides.clade),
        counts.by_event.frequency(sides.key),
        counts.edge_frequency(sides.clade, sides.minor, donor_repeat),
        counts.by_clade.frequency((sides.clade, 0)),
        trees.gamma(events["pattern"], slots),
        trees.height(events["pattern"], events["hybrid"]),
        round(float(swapped), DECIMALS),
        _is_from_ancestor(trees, sides),
        sides.repeat,
        obstacle,
    )


def _is_from_ancestor(trees: MajorTrees, sides: Sides) -> bool:
    major, minor = trees.mask(sides.major), trees.mask(sides.minor)
    return trees.tally.settings.view == "rooted" and major & minor == major


def most_frequent_first(events: list[ConsensusEvent]) -> list[ConsensusEvent]:
    by_taxa = sorted(events, key=attrgetter("taxa", "major_sister", "minor_sister", "repeat"))
    return sorted(by_taxa, key=lambda event: (-event.frequency, event.from_ancestor))


def steady(value: float | None) -> float | None:
    """Without the last digits, which depend on the order of addition."""
    return None if value is None or value != value else float(f"{value:.{DECIMALS}g}")
