"""Support, mapped onto the edges of one network."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

from phylodb.errors import NetworkError
from phylodb.network.graph import Network, View
from phylodb.network.matching import matched
from phylodb.network.normal import Form
from phylodb.network.topology import with_spare_roots
from phylodb.posterior.occurrences import Frequencies, unordered
from phylodb.representations.clades import Clades, is_trivial, taxa_in
from phylodb.results import Result
from phylodb.samples.chains import taxon_differences

FREQUENT = 0.10


@dataclass(frozen=True)
class EdgeSupport(Result):
    """What an edge stands for, and how often the samples hold that.

    A "hybrid edge" stands for the hybrid clade `taxa` beside `sister`; the edge below a hybrid for
    the "hybrid clade"; any other for its "cluster".
    """

    kind: Literal["cluster", "hybrid clade", "hybrid edge"]
    taxa: list[str]
    sister: list[str] | None
    frequency: float


@dataclass(frozen=True)
class SisterPair(Result):
    """A hybrid clade between two sister clades, whichever is the major one."""

    taxa: list[str]
    sisters: tuple[list[str], list[str]]
    frequency: float


@dataclass(frozen=True)
class MappedSupport(Result, table="edges"):
    """`network` is the normal form of the one given, with the frequencies as its edges' support.

    It has the `hybridisations`, and lacks the `lacking` ones, which a tenth of the samples or more
    hold.
    """

    key: str
    network: Network
    edges: list[EdgeSupport]
    hybridisations: list[SisterPair]
    lacking: list[SisterPair]


def require_same_taxa(network: Network, taxa: tuple[str, ...]) -> None:
    if network.taxa != taxa:
        differences = taxon_differences(taxa, network.taxa)
        raise NetworkError(f"the network is not on the samples' taxa: it {differences}")


def mapped_support(
    network: Network, view: View, form: Form, frequencies: Frequencies
) -> MappedSupport:
    normal, topology, ends = matched(network, view, form)
    clades = Clades(topology)
    clades.require_listable()
    rows = {pair: _edge_support(clades, *pair, frequencies) for pair in sorted(ends)}
    edges = tuple(
        edge._replace(support=round(row.frequency, 6) if (row := rows[pair]) else None)
        for edge, pair in zip(normal.edges, ends)
    )
    own = {
        unordered(clade, *pair)
        for clade, sisters in clades.hybrids
        for pair in combinations(sisters, 2)
    }
    frequent = {event for event, share in frequencies.hybridisations.items() if share >= FREQUENT}
    return MappedSupport(
        topology.key,
        with_spare_roots(replace(normal, edges=edges)),
        sorted(filter(None, rows.values()), key=lambda row: (row.kind, -row.frequency, row.taxa)),
        _sister_pairs(own, topology.taxa, frequencies),
        _sister_pairs(frequent - own, topology.taxa, frequencies),
    )


def _edge_support(
    clades: Clades, parent: int, child: int, frequencies: Frequencies
) -> EdgeSupport | None:
    """Of an undirected edge's two splits, the rarer one. None for a trivial cluster."""
    taxa, parents = clades.topology.taxa, clades.topology.parents
    clade = clades.below[child]
    if len(parents[child]) > 1:
        sister = clades.sister(parent, child)
        frequency = frequencies.hybrid_edges.get((clade, sister), 0.0)
        return EdgeSupport("hybrid edge", taxa_in(clade, taxa), taxa_in(sister, taxa), frequency)
    if len(parents[parent]) > 1 and len(clades.topology.children[parent]) == 1:
        frequency = frequencies.hybrid_clades.get(clade, 0.0)
        return EdgeSupport("hybrid clade", taxa_in(clade, taxa), None, frequency)
    shares = [
        (frequencies.clusters.get(cluster, 0.0), cluster)
        for cluster in clades.clusters_of_edge(child)
        if not is_trivial(cluster, len(taxa))
    ]
    if not shares:
        return None
    frequency, cluster = min(shares, key=lambda share: (share[0], -share[1].bit_count(), share[1]))
    return EdgeSupport("cluster", taxa_in(cluster, taxa), None, frequency)


def _sister_pairs(
    events: set[tuple[int, int, int]], taxa: tuple[str, ...], frequencies: Frequencies
) -> list[SisterPair]:
    pairs = [
        SisterPair(
            taxa_in(clade, taxa),
            (taxa_in(one, taxa), taxa_in(other, taxa)),
            frequencies.hybridisations.get((clade, one, other), 0.0),
        )
        for clade, one, other in events
    ]
    return sorted(pairs, key=lambda pair: (-pair.frequency, pair.taxa, pair.sisters))
