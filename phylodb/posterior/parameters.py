"""Edge lengths, gammas and node heights, summarised for each topology."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

from phylodb.errors import PhylodbError, UsageError
from phylodb.formats.reading import NetworkLike, network_from
from phylodb.identifiers import key_in
from phylodb.keywords import spelt_out
from phylodb.network.graph import Edge, Network
from phylodb.network.matching import edges_of, orbits
from phylodb.network.topology import Topology, topology_of, with_spare_roots
from phylodb.posterior.estimates import Estimate, estimate
from phylodb.posterior.measurements import Measurements, measure
from phylodb.posterior.summary import Analysis, TopologyFrequency, analysis_of, summarise
from phylodb.representations.clades import Clades, taxa_in
from phylodb.results import Result
from phylodb.samples.stream import SampleOptions, Sources, Tally, already_warned, tallying


@dataclass(frozen=True)
class EdgeParameters(Result):
    """`taxa` lie beyond the child. An estimate is None where no sample gives a value.

    A `pooled` edge shares its estimates with those that an automorphism exchanges it with.
    """

    parent: int
    child: int
    taxa: list[str]
    hybrid: bool
    pooled: bool
    length: Estimate | None
    gamma: Estimate | None


@dataclass(frozen=True)
class NodeParameters(Result):
    """A height needs the rooted view, one root, and every length of its sample."""

    node: int
    taxa: list[str]
    hybrid: bool
    pooled: bool
    height: Estimate | None


@dataclass(frozen=True)
class TopologyParameters(TopologyFrequency, table="edges"):
    """`network` has the mean lengths and gammas, and calls internal node 7 `n7`.

    Nodes have their canonical numbers: the leaves by name from 0, and each node after its children.
    """

    network: Network
    edges: list[EdgeParameters]
    nodes: list[NodeParameters]


@dataclass(frozen=True)
class Parameters(Analysis, table="topologies.edges"):
    """Lengths, heights and gammas, estimated for each topology from its own samples."""

    topologies: list[TopologyParameters]
    note: str | None = None


@spelt_out
def parameters(
    sources: Sources,
    *,
    top: int = 1,
    topology: NetworkLike | None = None,
    mixed_taxa: bool = False,
    **options: Unpack[SampleOptions],
) -> Parameters:
    """The parameters of the `top` most frequent topologies, or of one `topology`.

    That one is a network, or the key of a sampled topology or its first 8 or more digits. Edges
    and nodes are matched across samples through the canonical form.
    """
    if top < 1:
        raise UsageError("--top must be at least 1")
    with tallying(sources, options) as tally:
        if topology is None:
            summary = summarise(tally.count(mixed_taxa))
            measured = list(measured_again(tally, summary.topologies[:top]))
            return Parameters(**vars(analysis_of(tally)), topologies=measured, note=summary.note)
        prefix = _key_prefix(topology, tally)
        found = measure(tally, lambda key: key.startswith(prefix))
    if not mixed_taxa:
        tally.require_comparable()
    analysis = analysis_of(tally)
    number = tally.topologies.with_key(prefix)
    row = next(row for row in summarise(tally).topologies if row.key.startswith(prefix))
    return Parameters(**vars(analysis), topologies=[_summarised(row, found[number])])


def measured_again(first: Tally, rows: Sequence[TopologyFrequency]) -> Iterator[TopologyParameters]:
    """A second pass, so that values are kept only for the topologies that the first one chose."""
    tally = Tally(first.source, replace(first.settings, progress=None), first.workers)
    with already_warned():
        found = measure(tally, {row.key for row in rows}.__contains__)
    if _counts_by_key(tally) != _counts_by_key(first):
        raise PhylodbError("the samples changed while they were being read; try a copy of the file")
    numbers = {tally.topologies.keys[number]: number for number in found}
    return (_summarised(row, found.pop(numbers[row.key])) for row in rows)


def _counts_by_key(tally: Tally) -> list[dict[str, int]]:
    keys = tally.topologies.keys
    return [{keys[number]: count for number, count in c.counts.items()} for c in tally.chains]


def _key_prefix(topology: NetworkLike, tally: Tally) -> str:
    if key := key_in(topology):
        return key
    network = network_from(topology).renamed(tally.source.spelling())
    return topology_of(network, tally.settings.view, tally.settings.form).key


def _summarised(row: TopologyFrequency, measurements: Measurements) -> TopologyParameters:
    topology = row.topology
    ends, parents = edges_of(topology), topology.parents
    clades = Clades(topology)
    clades.require_listable()
    taxa = [taxa_in(mask, topology.taxa) for mask in clades.below]
    node_classes, edge_classes = orbits(topology)
    edges = []
    for places in edge_classes:
        hybrid, pooled = len(parents[ends[places[0]][1]]) > 1, len(places) > 1
        length = estimate(measurements.pooled([2 * place for place in places]))
        gammas = measurements.pooled([2 * place + 1 for place in places])
        gamma = estimate(gammas) if hybrid else None
        for parent, child in map(ends.__getitem__, places):
            edges.append(EdgeParameters(parent, child, taxa[child], hybrid, pooled, length, gamma))
    nodes = []
    for members in node_classes:
        height = estimate(measurements.pooled([2 * len(ends) + node for node in members]))
        hybrid, pooled = len(parents[members[0]]) > 1, len(members) > 1
        nodes += [NodeParameters(node, taxa[node], hybrid, pooled, height) for node in members]
    edges.sort(key=lambda edge: (edge.child, edge.parent))
    nodes.sort(key=lambda node: node.node)
    network = with_spare_roots(with_node_names(mean_network(topology, edges)))
    return TopologyParameters(**vars(row), network=network, edges=edges, nodes=nodes)


def mean_network(topology: Topology, edges: list[EdgeParameters]) -> Network:
    """The topology's graph with the mean lengths and gammas."""
    graph = topology.graph()
    found = {(edge.parent, edge.child): edge for edge in edges}

    def measured(edge: Edge) -> Edge:
        length, gamma = found[edge[:2]].length, found[edge[:2]].gamma
        return edge._replace(
            length=length.mean if length else None, gamma=gamma.mean if gamma else None
        )

    return replace(graph, edges=tuple(map(measured, graph.edges)))


def with_node_names(graph: Network) -> Network:
    return replace(graph, names=tuple(name or f"n{n}" for n, name in enumerate(graph.names)))
