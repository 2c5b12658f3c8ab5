"""Everything that a report shows, from one pass over the samples."""

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from phylodb.errors import UsageError
from phylodb.network.graph import Network
from phylodb.network.matching import Ends, edges_of, orbits
from phylodb.network.topology import Topology, with_spare_roots
from phylodb.posterior.consensus.api import ConsensusBeside
from phylodb.posterior.consensus.results import Consensus
from phylodb.posterior.convergence import Diagnosis, can_compare, diagnosis_of, evenly_spaced
from phylodb.posterior.occurrences import EventCounter, frequencies_in
from phylodb.posterior.onto import mapped_support
from phylodb.posterior.scaling import MapPoint, TopologyMap, plane_coordinates
from phylodb.posterior.summary import Summary, ranked, require_level, summarise, tied_with
from phylodb.posterior.support import Support, support_in
from phylodb.posterior.traces import Path, Trace
from phylodb.posterior.vectors import VectorSets
from phylodb.samples.chains import pooled_weights
from phylodb.samples.stream import SampleOptions, Sources, Tally, tallying

MOST_MAPPED = 400
_LEADING_MAPPED = 100


@dataclass(frozen=True)
class ReportData:
    """`networks` are the leading topologies, with mean gammas and support on their edges.

    None of them is tied with one that is left out. A single sample has no `diagnosis`. Where there
    is no `consensus`, it is the reason.
    """

    summary: Summary
    networks: list[Network]
    support: Support
    diagnosis: Diagnosis | None
    traces: list[Trace]
    map: TopologyMap
    consensus: Consensus | str


def _with_mean_gammas(topology: Topology, number: int, paths: list[Path]) -> Network:
    """Over the samples that give a gamma. Edges that an automorphism exchanges share their mean."""
    hybrid_edges = [(p, h) for h in topology.hybrid_nodes for p in topology.parents[h]]
    sums, weights = np.zeros((2, len(hybrid_edges)))
    for path in paths:
        own = np.flatnonzero(path.numbers == number)
        gammas = path.gammas[path.gamma_starts[own, None] + np.arange(len(hybrid_edges))]
        sums += (np.nan_to_num(gammas) * path.weights[own, None]).sum(axis=0)
        weights += (~np.isnan(gammas) * path.weights[own, None]).sum(axis=0)
    ends, means = edges_of(topology), dict[Ends, float]()
    for places in orbits(topology)[1]:
        pooled = {ends[place] for place in places}
        columns = [place for place, edge in enumerate(hybrid_edges) if edge in pooled]
        if weight := weights[columns].sum():
            means |= dict.fromkeys(pooled, float(sums[columns].sum() / weight))
    graph = topology.graph()
    edges = tuple(edge._replace(gamma=means.get(edge[:2])) for edge in graph.edges)
    return with_spare_roots(replace(graph, edges=edges))


def report_data(
    sources: Sources, *, top: int = 6, credible: float = 0.95, **options: Unpack[SampleOptions]
) -> ReportData:
    """The summary, support, diagnosis, traces and map of samples on one set of taxa."""
    require_level(credible)
    if top < 1:
        raise UsageError("--top must be at least 1")
    with tallying(sources, options) as tally:
        events, beside = EventCounter(tally), ConsensusBeside(tally)
        paths = [Path() for _ in tally.source.chains]
        for kept in tally.samples(gammas=True, values=beside.takes_values, same_taxa=True):
            events.add(kept)
            beside.add(kept)
            paths[kept.chain].add(kept)
        summary, consensus = summarise(tally, credible), beside.result()
    frequencies = frequencies_in(tally)
    table = tally.topologies
    order = list(ranked(pooled_weights(tally.chains, len(table)), table.keys))
    vectors = VectorSets(table)
    if top < len(order):
        top = tied_with(summary.topologies, top).start
    leading = (_with_mean_gammas(table[number], number, paths) for number in order[:top])
    return ReportData(
        summary,
        [mapped_support(n, summary.view, summary.form, frequencies).network for n in leading],
        support_in(tally, frequencies, events),
        diagnosis_of(tally, paths, vectors) if can_compare(paths) else None,
        [_trace(tally, place, path, vectors, order[0]) for place, path in enumerate(paths)],
        _map(tally, summary, paths, vectors, order),
        consensus,
    )


def _trace(tally: Tally, place: int, path: Path, vectors: VectorSets, focal: int) -> Trace:
    chain = tally.chains[place]
    numbers = path.numbers[:: path.stride].tolist()
    names = dict.fromkeys(name for scores in path.scores for name in scores)
    return Trace(
        chain.name,
        list(range(chain.burnin, chain.length, tally.settings.selection.thin * path.stride)),
        next(vectors.distances([focal], numbers)),
        [tally.topologies.hybrids[number] for number in numbers],
        {name: [scores.get(name) for scores in path.scores] for name in names},
    )


def _map(
    tally: Tally, summary: Summary, paths: list[Path], vectors: VectorSets, order: list[int]
) -> TopologyMap:
    """Where there are too many topologies: the leading ones, and some from along every chain."""
    chosen = set(order)
    if len(order) > MOST_MAPPED:
        chosen = set(order[:_LEADING_MAPPED])
        for path in paths[: MOST_MAPPED - _LEADING_MAPPED]:
            each = max(1, (MOST_MAPPED - _LEADING_MAPPED) // len(paths))
            chosen.update(evenly_spaced(path.numbers, each).tolist())
    places = {number: place for place, number in enumerate(order) if number in chosen}
    coordinates, explained = plane_coordinates(list(vectors.distances(places, places)))
    weights = [chain.weights or chain.counts for chain in tally.chains]
    totals = [sum(weight.values()) for weight in weights]
    points = []
    for (number, place), (x, y) in zip(places.items(), coordinates.tolist()):
        row = summary.topologies[place]
        shares = [weight.get(number, 0) / total for weight, total in zip(weights, totals)]
        beside = summary.topologies[max(place - 1, 0) : place + 2]
        is_tied = len(tied_with(beside, min(place, 1))) > 1
        points.append(MapPoint(row.key, row.rank, x, y, row.frequency, shares, is_tied))
    coverage = min(1.0, sum(point.frequency for point in points))
    return TopologyMap(vectors.metric, explained, coverage, points)
