"""Makes all samples agree on which edge of a hybridisation is the major one.

With a gamma near 0.5 that edge changes from sample to sample, and with it the major tree and the
clades of other events. So each sample is made to follow the edge beside the same sister.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from phylodb.posterior.major_trees import (
    DECIMALS,
    Counts,
    Events,
    Key,
    event_key,
    mean_of,
    slots_beside,
)

# A round settles one more level of hybrids that lie in each other's clades or sisters.
MOST_ROUNDS = 8


class Sides(NamedTuple):
    """An event with its sisters in order, and the number of equal events before it."""

    clade: int
    major: int
    minor: int
    repeat: int = 0

    @property
    def key(self) -> Key:
        return event_key(*self)


def sides_of(events: Events, repeats: Iterable[int]) -> list[Sides]:
    columns = (events[name].tolist() for name in ("clade", "major_sister", "minor_sister"))
    return list(map(Sides, *columns, repeats))


def in_order(counts: Counts, key: Key) -> Sides:
    """The major sister has the larger mean gamma; without gammas, it is so in more samples."""
    clade, one, other, repeat = key
    events, trees = counts.by_event.events(key), counts.trees

    def claim(sister: int) -> tuple[float, int]:
        slots = counts.slots(events, slots_beside(events, sister))
        strength = mean_of(trees.gammas[slots])
        if strength is None:
            strength = counts.share(counts.weights(events) @ trees.as_read.majors[slots])
        return round(strength, DECIMALS), -trees.mask(sister)

    major, minor = sorted((one, other), key=claim, reverse=True)
    return Sides(clade, major, minor, repeat)


def leading_events(counts: Counts, clades: Iterable[int]) -> list[Sides]:
    """For each time that a clade is given, the next of its events by frequency."""
    wanted = list(clades)
    ranked = best_first(counts, counts.by_event.frequencies, set(wanted))
    keys = (next(ranked[clade], None) for clade in wanted)
    return [in_order(counts, key) for key in keys if key]


def best_first(
    counts: Counts, frequencies: dict[Key, float], clades: set[int]
) -> dict[int, Iterator[Key]]:
    """Each clade's keys. Ties go by taxa, since the sets' numbers depend on the samples' order."""
    mask = counts.trees.mask
    keys: dict[int, list[Key]] = {clade: [] for clade in clades}
    for key, frequency in frequencies.items():
        if frequency and key[0] in clades:
            keys[key[0]].append(key)

    def ranked(own: list[Key]) -> Iterator[Key]:
        own.sort(key=frequencies.__getitem__, reverse=True)
        for _, tied in groupby(own, frequencies.__getitem__):
            yield from sorted(tied, key=lambda key: (key[-1], sorted(map(mask, key[1:-1]))))

    return {clade: ranked(own) for clade, own in keys.items()}


def oriented(counts: Counts, models_in: Callable[[Counts], list[Sides]]) -> Counts:
    """With major and minor edges swapped where that makes a hybrid more like its clade's model."""
    for _ in range(MOST_ROUNDS):
        swaps = _swaps(counts, models_in(counts))
        if not len(swaps):
            break
        majors = counts.majors.copy()
        majors[counts.slots(swaps, swaps["major_slot"])] = 0
        majors[counts.slots(swaps, swaps["minor_slot"])] = 1
        counts = counts.trees.count(majors)
    return counts


def _swaps(counts: Counts, models: list[Sides]) -> Events:
    likeness = counts.trees.likeness
    clades, majors, minors = (counts.events[n] for n in ("clade", "major_sister", "minor_sister"))
    straight, crossed = np.zeros((2, len(clades)))
    for model in models:
        rows = np.flatnonzero(clades == model.clade)
        for fits, first, second in (straight, majors, minors), (crossed, minors, majors):
            fit = likeness(first[rows], model.major) + likeness(second[rows], model.minor)
            fits[rows] = np.maximum(fits[rows], fit)
    # Less than one sister's worth of agreement says nothing about which edge is which.
    gains = np.where(crossed.round(DECIMALS) >= 1, crossed - straight, 0).round(DECIMALS)
    events = counts.events[gains > 0][np.argsort(-gains[gains > 0], kind="stable")]
    # Of a hybrid's several minor edges, the one that gains most.
    return events[np.unique(counts.slots(events, events["major_slot"]), return_index=True)[1]]
