"""A metric with its options, applied to every pair among some networks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import NamedTuple, Unpack

import numpy as np

from phylodb.compare.diameter import diameter, most_parents, require_known_diameter
from phylodb.compare.inputs import form_for
from phylodb.compare.many import Many
from phylodb.compare.metrics import Metric, choose_metric, require_penalty, shared_taxa
from phylodb.compare.pairwise import (
    Distances,
    integers_if_whole,
    mapped,
    pairwise_distances,
    pairwise_weighted,
)
from phylodb.compare.weighted import EdgeLengths, edge_lengths, require_lengths
from phylodb.errors import UsageError
from phylodb.formats.simplify_options import SimplifyOptions, require_options
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form, chosen_form
from phylodb.network.simplify import restricted
from phylodb.network.topology import Topology, topology_of
from phylodb.parallel.workers import Workers
from phylodb.representations.mu import Taxa

_RESTRICTIONS_PER_TASK = 1_000


class DistanceOptions(SimplifyOptions, total=False):
    """The keywords of `distance` and `matrix`, named as on the command line."""

    view: View | None
    pop_bubbles: bool
    as_written: bool
    norm: int
    weighted: bool
    shared_taxa: bool
    penalty: float | None
    normalise: str | None
    max_parents: int | None


class Compared(NamedTuple):
    network: Network
    topology: Topology


Group = Sequence[Compared]


@dataclass(frozen=True)
class Comparison:
    """`penalty` is None unless networks are compared on their shared taxa."""

    metric: Metric
    form: Form
    norm: int
    weighted: bool
    penalty: float | None
    normalise: str | None
    max_parents: int | None

    def run(
        self, given: Many, jobs: int | None = 1, scheduler: str | None = None
    ) -> tuple[list[Topology], Distances]:
        """The networks' topologies, and the distances among them."""
        with Workers(jobs, scheduler) as workers:
            topologies = given.topologies(self.metric.view, self.form, workers)
        if self.weighted:
            require_lengths(given.networks)
        settled = self.settled_for(topologies)
        as_they_are = self.penalty is None or len({topology.taxa for topology in topologies}) == 1
        # What the core does quickly stays here; only work in Python is sent to workers.
        with Workers(jobs, scheduler, processes=True) as workers:
            if as_they_are and not self.weighted:
                return topologies, settled._unweighted(topologies, workers)
            among = settled._within if as_they_are else settled._on_shared_taxa
            return topologies, among(list(map(Compared, given.networks, topologies)), workers)

    def settled_for(self, topologies: Sequence[Topology]) -> "Comparison":
        """With one bound on hybrids' parents for all pairs, and so one scale."""
        if self.normalise is None or self.max_parents is not None:
            return self
        return replace(self, max_parents=most_parents(topologies))

    def restricted(self, network: Network, taxa: frozenset[str]) -> Compared:
        part = restricted(network, taxa)
        return Compared(part, topology_of(part, self.metric.view, form_for(network, self.form)))

    def _within(self, group: Group, workers: Workers) -> Distances:
        topologies = [topology for _, topology in group]
        if self.weighted:
            lengths_of = partial(self._edge_lengths, taxa=self.metric.coordinates(topologies))
            lengths = mapped(lengths_of, [network for network, _ in group], workers)
            return pairwise_weighted(lengths, self.norm, workers)
        return self._unweighted(topologies, workers)

    def _unweighted(self, topologies: Sequence[Topology], workers: Workers) -> Distances:
        distances = pairwise_distances(topologies, self.metric, self.norm, workers)
        if self.normalise is None:
            return distances
        # A class of diameter 0 has one member, so every distance is 0 already.
        return distances / (diameter(topologies, self.normalise, self.max_parents or 2) or 1)

    def _edge_lengths(self, network: Network, taxa: Taxa) -> EdgeLengths:
        return edge_lengths(network, taxa, form_for(network, self.form))

    def _on_shared_taxa(self, compared: Group, workers: Workers) -> Distances:
        rows_of: dict[Taxa, list[int]] = {}
        for row, (_, topology) in enumerate(compared):
            rows_of.setdefault(topology.taxa, []).append(row)
        groups = {taxa: [compared[row] for row in rows] for taxa, rows in rows_of.items()}
        distances = np.empty((len(compared), len(compared)))
        for taxa, rows in rows_of.items():
            distances[np.ix_(rows, rows)] = self._within(groups[taxa], workers)
        tasks = _tasks(combinations(groups.values(), 2))
        blocks = (block for done in workers.map(self._across_each, tasks) for block in done)
        for (rows, columns), block in zip(combinations(rows_of.values(), 2), blocks):
            distances[np.ix_(rows, columns)], distances[np.ix_(columns, rows)] = block, block.T
        return integers_if_whole(distances)

    def _across_each(self, pairs: list[tuple[Group, Group]]) -> list[Distances]:
        return [self._across(first, second) for first, second in pairs]

    def _across(self, first: Group, second: Group) -> Distances:
        taxa = first[0].topology.taxa, second[0].topology.taxa
        shared = shared_taxa(*taxa)
        parts = [self.restricted(network, shared) for network, _ in (*first, *second)]
        block = self._within(parts, Workers(1))[: len(first), len(first) :]
        return block + (self.penalty or 0) * (len(taxa[0]) + len(taxa[1]) - 2 * len(shared))


def chosen_comparison(
    given: Many, metric: str | None, **options: Unpack[DistanceOptions]
) -> Comparison:
    """What the options ask for, if they agree with each other and with the networks' view."""
    require_options(options, DistanceOptions)
    weighted, norm = options.get("weighted", False), options.get("norm", 1)
    normalise, max_parents = options.get("normalise"), options.get("max_parents")
    if weighted and (metric not in (None, "edge-mu") or normalise is not None):
        raise UsageError("--weighted goes with edge-mu alone, and without --normalise")
    view = given.view(options.get("view"))
    chosen, _ = choose_metric("edge-mu" if weighted else metric, view, view)
    if not (weighted and norm == 2):
        chosen.require_norm(norm)
    if normalise is not None:
        normalise = normalise.lower()
        require_known_diameter(chosen.name, normalise, max_parents)
    if max_parents is not None and normalise != "tree-child":
        raise UsageError("--max-parents goes with --normalise tree-child")
    penalty = options.get("penalty")
    if penalty is not None:
        require_penalty(penalty)
    elif options.get("shared_taxa"):
        penalty = 0
    form = chosen_form(options.get("pop_bubbles", False), options.get("as_written", False))
    return Comparison(chosen, form, norm, weighted, penalty, normalise, max_parents)


def _tasks(pairs: Iterator[tuple[Group, Group]]) -> Iterator[list[tuple[Group, Group]]]:
    task: list[tuple[Group, Group]] = []
    size = 0
    for first, second in pairs:
        task.append((first, second))
        size += len(first) + len(second)
        if size >= _RESTRICTIONS_PER_TASK:
            yield task
            task, size = [], 0
    if task:
        yield task
