"""How often the samples hold each cluster, hybrid clade and hybridisation."""

from dataclasses import dataclass
from typing import Unpack

from phylodb.formats.reading import NetworkLike, network_from
from phylodb.identifiers import key_in
from phylodb.network.graph import Network
from phylodb.posterior.occurrences import EventCounter, Frequencies, frequencies_in, unordered
from phylodb.posterior.onto import MappedSupport, mapped_support, require_same_taxa
from phylodb.posterior.summary import Analysis, analysis_of
from phylodb.representations.clades import is_trivial, taxa_in
from phylodb.results import Result
from phylodb.samples.stream import SampleOptions, Sources, Tally, tallying


@dataclass(frozen=True)
class ClusterSupport(Result):
    """In the semidirected view `taxa` is the smaller side of a split.

    A single taxon and the set of all taxa are `trivial`.
    """

    taxa: list[str]
    frequency: float
    trivial: bool


@dataclass(frozen=True)
class CladeSupport(Result):
    """The taxa below a hybrid."""

    taxa: list[str]
    frequency: float


@dataclass(frozen=True)
class Hybridisation(Result):
    """A hybrid clade, with the sister clades at its major and at a minor parent.

    Where gammas are missing or tied it is not `ordered`, and either sister could be the major one.
    `either_way` is the frequency of the three clades whichever is major. `gamma` is the mean of
    the minor edge's, or None if no sample gives one.
    """

    taxa: list[str]
    major_sister: list[str]
    minor_sister: list[str]
    ordered: bool
    frequency: float
    either_way: float
    gamma: float | None


@dataclass(frozen=True)
class Support(Analysis, table="clusters"):
    """Most frequent first. A sample counts once, however often it holds a thing."""

    taxa: list[str]
    clusters: list[ClusterSupport]
    hybrid_clades: list[CladeSupport]
    hybridisations: list[Hybridisation]
    onto: MappedSupport | None


def support(
    sources: Sources, *, onto: NetworkLike | None = None, **options: Unpack[SampleOptions]
) -> Support:
    """The frequencies of clusters, hybrid clades and hybridisations, in samples on one set of taxa.

    A cluster is the set of taxa below a node. In the semidirected view it is a split: a cluster of
    any rooting against the other taxa. The frequencies are also put on `onto`: a network, or
    the key of a sampled topology.
    """
    key = key_in(onto)
    network = None if onto is None or key else network_from(onto)
    with tallying(sources, options) as tally:
        counter = EventCounter(tally)
        for kept in tally.samples(gammas=True, same_taxa=True):
            if network is not None:
                require_same_taxa(network, tally.taxa)
            counter.add(kept)
    if key:
        network = tally.topologies[tally.topologies.with_key(key)].network()
    return support_in(tally, frequencies_in(tally), counter, network)


def support_in(
    tally: Tally, frequencies: Frequencies, counter: EventCounter, onto: Network | None = None
) -> Support:
    analysis, taxa = analysis_of(tally), tally.taxa
    clusters = [
        ClusterSupport(taxa_in(mask, taxa), frequency, is_trivial(mask, len(taxa)))
        for mask, frequency in frequencies.clusters.items()
    ]
    clades = [CladeSupport(taxa_in(m, taxa), f) for m, f in frequencies.hybrid_clades.items()]
    events = [
        Hybridisation(
            taxa_in(clade, taxa),
            taxa_in(major, taxa),
            taxa_in(minor, taxa),
            ordered,
            min(1.0, sums.weight / frequencies.total_weight),
            frequencies.hybridisations[unordered(clade, major, minor)],
            sums.gamma / sums.weight_with_gamma if sums.weight_with_gamma else None,
        )
        for (clade, major, minor, ordered), sums in counter.events.items()
    ]
    events.sort(key=lambda event: (event.major_sister, event.minor_sister, not event.ordered))
    return Support(
        **vars(analysis),
        taxa=list(taxa),
        clusters=sorted(clusters, key=_most_frequent_first),
        hybrid_clades=sorted(clades, key=_most_frequent_first),
        hybridisations=sorted(events, key=_most_frequent_first),
        onto=mapped_support(onto, analysis.view, analysis.form, frequencies) if onto else None,
    )


def _most_frequent_first(
    row: ClusterSupport | CladeSupport | Hybridisation,
) -> tuple[float, int, list[str]]:
    return -row.frequency, len(row.taxa), row.taxa
