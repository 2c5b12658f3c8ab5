"""Makes all samples agree on which edge of a hybridisation is the major one.

With a gamma near 0.5 that edge changes from sample to sample, and with it the major tree and the
clades of other events. So each sample is made to follow the edge beside the same sister.
"""

from collections.abc import Callable, Iterable, Iterator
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

    def rank(key: Key) -> tuple[float, int, list[int]]:
        return -frequencies[key], key[-1], sorted(map(mask, key[1:-1]))

    return {clade: iter(sorted(own, key=rank)) for clade, own in keys.items()}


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
    mask = counts.trees.mask
    of_clade: dict[int, list[tuple[int, int]]] = {}
    for model in models:
        of_clade.setdefault(model.clade, []).append((mask(model.major), mask(model.minor)))

    def fit(clade: int, major: int, minor: int) -> float:
        return max(
            _likeness(mask(major), first) + _likeness(mask(minor), second)
            for first, second in of_clade[clade]
        )

    events = counts.events[np.isin(counts.events["clade"], list(of_clade))]
    columns = [events[name].tolist() for name in ("clade", "major_sister", "minor_sister")]
    gain_of = {}
    for clade, major, minor in set(zip(*columns)):
        # Less than one sister's worth of agreement says nothing about which edge is which.
        crossed = fit(clade, minor, major)
        gain_of[clade, major, minor] = crossed - fit(clade, major, minor) if crossed >= 1 else 0
    gains = np.array([gain_of[sides] for sides in zip(*columns)]).round(DECIMALS)
    events = events[gains > 0][np.argsort(-gains[gains > 0], kind="stable")]
    # Of a hybrid's several minor edges, the one that gains most.
    return events[np.unique(counts.slots(events, events["major_slot"]), return_index=True)[1]]


def _likeness(one: int, other: int) -> float:
    """Jaccard's index."""
    return (one & other).bit_count() / ((one | other).bit_count() or 1)
