"""Samples as major trees with events on them. docs/consensus.md defines both.

The core gathers samples by pattern: a topology with a choice of major edges. A slot is an edge
into a hybrid, counted by hybrid and then by parent. Sets of taxa go by their numbers.
"""

import sys
from array import array
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from phylodb import _core, limits
from phylodb.errors import LimitError, NetworkError, UsageError, excerpt
from phylodb.network.graph import Network, major_edges
from phylodb.network.topology import Topology
from phylodb.posterior.estimates import Estimate, estimate_of
from phylodb.representations.clades import taxa_in
from phylodb.samples.canonicalise import Kept
from phylodb.samples.stream import SampleOptions, Tally

# A structured array of `EVENT`.
Events = NDArray[Any]
# A flag for each slot.
Majors = NDArray[np.uint8]
Floats = NDArray[np.float64]
Key = tuple[int, ...]

NO_NODE = 0xFFFFFFFF
_ABSENT = 0xFFFF
# Sums of weights are compared to this many decimals, so that their order of addition is no matter.
DECIMALS = 10

# The structs of core/src/major_tree.hpp and sample_pool.hpp, which explain the fields.
_PLACE = [("from_start", "f8"), ("to_end", "f8"), ("branch", "u4"), ("order", "u4")]
_NUMBERS = ("pattern", "major_slot", "minor_slot", "clade", "major_sister", "minor_sister", "site")
_NODES = ("hybrid", "donor", "anchor", "stem", "at_fork")
EVENT = np.dtype(
    [
        *(("hybrid_place", _PLACE), ("donor_place", _PLACE), ("minor_length", "f8")),
        *((name, "u4") for name in _NUMBERS + _NODES),
    ]
)
_MEAN = np.dtype([("sum", "f8"), ("weight", "f8")])
_CLUSTER = np.dtype([("weight", "f8"), ("length", _MEAN)])
_PATTERN = np.dtype(
    [("weight", "f8"), ("first_slot", np.intp), ("first_edge", np.intp), ("topology", np.intp)]
)


class TreeNode(NamedTuple):
    """A node with taxa below it in the major tree. At an end, that tree forks or has a leaf."""

    clade: int
    branch: int
    is_end: bool


def use_normal_form(tally: Tally, options: SampleOptions) -> None:
    """Before reading: only in the normal form does a hybrid have one clade, on one edge."""
    if options.get("as_written"):
        raise UsageError("major trees are taken from the normal form; leave out --as-written")
    if tally.settings.form == "as-written":
        tally.settings = replace(tally.settings, form="normal")


def require_major_tree(topology: Topology) -> None:
    labels = topology.labels
    if len(labels) > len(topology.taxa):
        repeated = next(name for name, after in pairwise(labels) if name == after)
        raise NetworkError(
            f"clades need each taxon on one leaf, and {excerpt(repeated)} is on several; "
            "--exclude leaves a taxon out"
        )
    if len(labels) > limits.CONSENSUS_TAXA:
        raise LimitError(
            f"major trees are counted on at most {limits.CONSENSUS_TAXA:,} taxa, not "
            f"{len(labels):,}; --restrict keeps fewer"
        )


def majors_in(normal: Network, topology: Topology, order: list[int]) -> Majors:
    """Those of a network in normal form, given what `canonical` returns for it."""
    flags = []
    for hybrid in topology.hybrid_nodes:
        parents = [order[parent] for parent in topology.parents[hybrid]]
        major = parents.index(major_edges(normal, order[hybrid])[0].parent)
        flags += [place == major for place in range(len(parents))]
    return np.array(flags, np.uint8)


class MajorTrees:
    """Give it every batch of `tally.samples(values=True, same_taxa=True)`, and then ask."""

    def __init__(self, tally: Tally, with_heights: bool = True) -> None:
        self.tally, self._with_heights = tally, with_heights
        self._known = 0
        self._patterns, self._weights = array("I"), array("d")
        self._heights = array("d")
        self._nodes: list[NDArray[np.int64]] = []
        self._slots: list[NDArray[np.int64]] = []
        self._masks: dict[int, int] = {}

    @cached_property
    def _pool(self) -> _core.SamplePool:
        return _core.SamplePool(self.tally.settings.view, len(self.tally.taxa))

    def add(self, kept: Kept) -> None:
        values, table = kept.values, self.tally.topologies
        assert values is not None
        shapes = table.shapes[self._known :]
        for place, shape in enumerate(shapes, self._known):
            if not place or shape[:2] != table.shapes[0][:2]:
                require_major_tree(table[place])
        self._known = len(table)
        weights = array("d", kept.weights)
        self._patterns.frombytes(self._pool.add(shapes, array("I", kept.numbers), weights, values))
        self._weights += weights
        self._slots.append(np.diff(values.hybrid_starts))
        if self._with_heights and self.tally.settings.view == "rooted":
            self._heights += values.heights
            self._nodes.append(np.diff(values.node_starts))

    @cached_property
    def patterns(self) -> NDArray[Any]:
        return np.frombuffer(self._pool.patterns(), _PATTERN)

    @cached_property
    def total_weight(self) -> float:
        return float(self.patterns["weight"].sum())

    @cached_property
    def gammas(self) -> NDArray[Any]:
        """For each slot of each pattern, the weighted `sum` of its gammas, and their `weight`."""
        return np.frombuffer(self._pool.gammas(), _MEAN)

    @cached_property
    def lengths(self) -> NDArray[Any]:
        """As `gammas`, for each edge."""
        return np.frombuffer(self._pool.lengths(), _MEAN)

    @cached_property
    def as_read(self) -> "Counts":
        return self.count(np.frombuffer(self._pool.as_read(), np.uint8))

    @property
    def has_clock(self) -> bool:
        return self._pool.has_clock

    @property
    def major_edges(self) -> str:
        """How the samples' major edges were chosen."""
        by_gamma, tied, without = self._pool.chosen()
        written = "the edge under which the hybrid's children were written, else the first"
        if not tied + without:
            return "the edge of largest gamma" if by_gamma else "there are no hybrids"
        if not by_gamma + tied:
            return f"{written}, since there are no gammas"
        share = f"{tied + without:,} of {by_gamma + tied + without:,} hybrids"
        return (
            f"the edge of largest gamma or, where gammas are missing or tied ({share}), {written}"
        )

    def count(self, majors: Majors) -> "Counts":
        clusters, events = self._pool.count(majors.data)
        return Counts(self, majors, np.frombuffer(clusters, _CLUSTER), np.frombuffer(events, EVENT))

    def follow(self, topology: Topology, majors: Majors) -> tuple[list[TreeNode | None], Events]:
        """The major tree and the events of any topology on the samples' taxa."""
        nodes, events = self._pool.follow(topology.shape, majors.data)
        return [node and TreeNode(*node) for node in nodes], np.frombuffer(events, EVENT)

    def mask(self, number: int) -> int:
        if number not in self._masks:
            self._masks[number] = _mask_of(self._pool.taxon_set(number))
        return self._masks[number]

    def likeness(self, sets: NDArray[np.uint32], other: int) -> Floats:
        """Jaccard's index of each with the other."""
        return np.frombuffer(self._pool.likeness(np.ascontiguousarray(sets).data, other))

    def taxa(self, number: int, without: int | None = None) -> list[str]:
        mask = self.mask(number) & ~(0 if without is None else self.mask(without))
        return taxa_in(mask, self.tally.taxa)

    def gamma(self, patterns: NDArray[Any], slots: NDArray[Any]) -> Estimate | None:
        """Of one slot in each of these distinct patterns, from all their samples."""
        return self._estimate(self._gammas, self._slot_starts, patterns, slots)

    def height(self, patterns: NDArray[Any], nodes: NDArray[Any]) -> Estimate | None:
        """As `gamma`, of a node."""
        if not self._heights:
            return None
        return self._estimate(np.asarray(self._heights), self._node_starts, patterns, nodes)

    def cluster_heights(self, majors: Majors, clusters: list[int]) -> dict[int, Estimate | None]:
        if not self._heights:
            return dict.fromkeys(clusters)
        located = np.frombuffer(self._pool.locate(majors.data, clusters), np.uint16)
        return {
            cluster: self.height(np.flatnonzero(nodes != _ABSENT), nodes[nodes != _ABSENT])
            for cluster, nodes in zip(clusters, located.reshape(len(clusters), -1))
        }

    @cached_property
    def _gammas(self) -> Floats:
        return np.frombuffer(self._pool.sample_gammas())

    @cached_property
    def _slot_starts(self) -> NDArray[np.int64]:
        return np.concatenate([[0], *self._slots]).cumsum()

    @cached_property
    def _node_starts(self) -> NDArray[np.int64]:
        return np.concatenate([[0], *self._nodes]).cumsum()

    def _estimate(
        self,
        values: Floats,
        starts: NDArray[np.int64],
        patterns: NDArray[Any],
        columns: NDArray[Any],
    ) -> Estimate | None:
        column_of = np.full(len(self.patterns), NO_NODE)
        column_of[patterns] = columns
        places = starts[:-1] + column_of[np.asarray(self._patterns)]
        has_one = places < starts[1:]
        return estimate_of(values[places[has_one]], np.asarray(self._weights)[has_one])


def _mask_of(words: bytes) -> int:
    swapped = words if sys.byteorder == "little" else np.frombuffer(words, "u8").byteswap().data
    return int.from_bytes(swapped, "little")


class Grouping:
    """Events by some of their fields. A key is those, and then the number of earlier repeats.

    So `(clade, 1)` stands for the samples in which a clade has at least two events.
    """

    def __init__(self, counts: "Counts", *columns: NDArray[Any]) -> None:
        events = self._events = counts.events
        # Repeats are numbered from the clade upwards, which no way of writing changes.
        place = events["hybrid_place"]
        upwards = np.where(place["branch"] == events["clade"], 1, -1) * place["order"]
        ties = events["donor_place"]["order"], upwards
        order = np.lexsort((*ties, events["pattern"], *columns[::-1]))
        keys = np.stack([column[order] for column in columns])
        repeats = _places_in_runs(np.vstack([keys, events["pattern"][order]]))
        self.repeats = np.empty_like(repeats)
        self.repeats[order] = repeats
        again = np.lexsort((repeats, *keys[::-1])) if repeats.any() else slice(None)
        self._order, keys = order[again], np.vstack([keys, repeats])[:, again]
        starts = np.flatnonzero(_places_in_runs(keys) == 0)
        shares = np.add.reduceat(counts.weights(events)[self._order], starts)
        listed: list[Key] = list(map(tuple, keys[:, starts].T.tolist()))
        self.frequencies: dict[Key, float] = dict(zip(listed, counts.shares(shares).tolist()))
        self._spans = dict(zip(listed, map(slice, starts.tolist(), [*starts[1:].tolist(), None])))

    def frequency(self, key: Key) -> float:
        return self.frequencies.get(key, 0.0)

    def events(self, key: Key) -> Events:
        """At most one of each pattern, in the patterns' order."""
        return self._events[self._order[self._spans.get(key, slice(0))]]


def _places_in_runs(keys: NDArray[Any]) -> NDArray[np.intp]:
    """For each column, how many equal ones stand just before it."""
    places = np.arange(keys.shape[1])
    starts_run = np.ones(len(places), bool)
    starts_run[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
    return places - np.maximum.accumulate(places * starts_run)


class Counts:
    """The clusters and events of all samples, under one choice of major edges."""

    def __init__(
        self, trees: MajorTrees, majors: Majors, clusters: NDArray[Any], events: Events
    ) -> None:
        self.trees, self.majors, self.events = trees, majors, events
        self._clusters = clusters
        self.cluster_frequencies = self.shares(clusters["weight"])

    def shares(self, weights: NDArray[Any] | Sequence[float]) -> Floats:
        shares = np.asarray(weights, float) / self.trees.total_weight
        return np.asarray(shares.clip(max=1).round(DECIMALS))

    def share(self, weight: SupportsFloat) -> float:
        return float(self.shares([float(weight)])[0])

    def weights(self, events: Events) -> Floats:
        return np.asarray(self.trees.patterns["weight"][events["pattern"]])

    def slots(self, events: Events, slots: NDArray[Any]) -> NDArray[np.intp]:
        """From each event's slot in its pattern to its place in `majors`."""
        firsts = self.trees.patterns["first_slot"][events["pattern"]]
        return np.asarray(firsts + slots)

    def cluster_frequency(self, cluster: int) -> float:
        known = self.cluster_frequencies
        return float(known[cluster]) if cluster < len(known) else 0.0

    def edge_frequency(self, clade: int, sister: int, repeat: int = 0) -> float:
        """Of a hybrid clade with an edge beside this sister, be it the major or a minor one."""
        events = self.events[self.events["clade"] == clade]
        is_beside = (events["minor_sister"] == sister) | (events["major_sister"] == sister)
        patterns, times = np.unique(events["pattern"][is_beside], return_counts=True)
        return self.share(self.trees.patterns["weight"][patterns[times > repeat]].sum())

    def cluster_length(self, cluster: int) -> float | None:
        return mean_of(self._clusters["length"][cluster : cluster + 1])

    @cached_property
    def by_clade(self) -> Grouping:
        return Grouping(self, self.events["clade"])

    @cached_property
    def by_donor(self) -> Grouping:
        return Grouping(self, self.events["clade"], self.events["site"])

    @cached_property
    def by_event(self) -> Grouping:
        """Its keys come from `event_key`."""
        sisters = self.events["major_sister"], self.events["minor_sister"]
        return Grouping(self, self.events["clade"], np.minimum(*sisters), np.maximum(*sisters))


def event_key(clade: int, one: int, other: int, repeat: int = 0) -> Key:
    return clade, min(one, other), max(one, other), repeat


def slots_beside(events: Events, sister: int) -> NDArray[Any]:
    """Of each event's two edges, the one beside this sister; in a bubble, the minor one."""
    return np.where(events["minor_sister"] == sister, events["minor_slot"], events["major_slot"])


def mean_of(sums: NDArray[Any]) -> float | None:
    weight = sums["weight"].sum()
    return float(sums["sum"].sum() / weight) if weight > 0 else None
