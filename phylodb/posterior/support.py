"""How often the samples hold each cluster, hybrid clade and hybridisation."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, Unpack, get_args

from phylodb.errors import require_choice
from phylodb.formats.reading import NetworkLike, network_from
from phylodb.identifiers import key_in
from phylodb.keywords import spelt_out
from phylodb.network.graph import Network, View
from phylodb.posterior.major_support import MajorSupport
from phylodb.posterior.major_trees import MajorTrees, use_normal_form
from phylodb.posterior.occurrences import EventCounter, Frequencies, frequencies_in, unordered
from phylodb.posterior.onto import MappedSupport, mapped_support, require_same_taxa
from phylodb.posterior.summary import Analysis, analysis_of
from phylodb.representations.clades import MANY_TAXA, by_names, is_trivial, taxa_in
from phylodb.results import Result
from phylodb.samples.stream import SampleOptions, Sources, Tally, tallying

Clades = Literal["hardwired", "major"]

_SEVERAL_HYBRIDS = (
    "Samples have several hybrids, and each one changes the hardwired clades around the others. "
    "`--clades major` looks at one at a time."
)


@dataclass(frozen=True)
class ClusterSupport(Result):
    """In the semidirected view `taxa` is the smaller side of a split.

    A single taxon and the set of all taxa are `trivial`.
    """

    taxa: list[str]
    frequency: float
    trivial: bool

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """A large cluster is held as a mask: those of a caterpillar list n² / 2 names."""
            if name == "taxa" and "_mask" in vars(self):
                return taxa_in(*self._mask)
            raise AttributeError(name)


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
    """Most frequent first. A sample counts once, however often it holds a thing.

    `note` points to the other kind of `clades` where these may mislead.
    """

    taxa: list[str]
    clusters: list[ClusterSupport]
    hybrid_clades: list[CladeSupport]
    hybridisations: list[Hybridisation]
    onto: MappedSupport | None
    clades: Clades = "hardwired"
    note: str | None = None


@spelt_out
def support(
    sources: Sources,
    *,
    onto: NetworkLike | None = None,
    clades: Clades = "hardwired",
    **options: Unpack[SampleOptions],
) -> Support:
    """The frequencies of clusters, hybrid clades and hybridisations, in samples on one set of taxa.

    A cluster is the set of taxa below a node. In the semidirected view it is a split: a cluster of
    any rooting against the other taxa. The frequencies are also put on `onto`: a network, or
    the key of a sampled topology.

    With `clades="major"` the clusters are those of the major tree, and a hybridisation is what is
    left when every other hybrid is reduced to its major edge, with the sisters in either order.
    """
    require_choice("kind of clades", clades, get_args(Clades))
    key = key_in(onto)
    network = None if onto is None or key else network_from(onto)
    with tallying(sources, options) as tally:
        if network is not None:
            network = network.renamed(tally.source.spelling())
        if clades == "major":
            use_normal_form(tally, options)
            return _major_support(tally, key, network)
        counter = EventCounter(tally)
        for kept in tally.samples(gammas=True, same_taxa=True):
            if network is not None:
                require_same_taxa(network, tally.taxa)
            counter.add(kept)
    if key:
        network = tally.topologies[tally.topologies.with_key(key)].network()
    return support_in(tally, frequencies_in(tally), counter, network)


def _major_support(tally: Tally, key: str | None, onto: Network | None) -> Support:
    trees = MajorTrees(tally, with_heights=False)
    for kept in tally.samples(values=True, same_taxa=True):
        if onto is not None:
            require_same_taxa(onto, tally.taxa)
        trees.add(kept)
    analysis, found, table = analysis_of(tally), MajorSupport(trees), tally.topologies
    mapped = None if onto is None else found.onto(onto)
    if key:
        mapped = found.onto_sampled(table[table.with_key(key)])
    events = [
        Hybridisation(*row.clades, row.gamma is not None, row.frequency, row.frequency, row.gamma)
        for row in found.events()
    ]
    result = _ranked(analysis, tally.taxa, found.clusters(), found.hybrid_clades(), events)
    return replace(result, onto=mapped, clades="major")


def support_in(
    tally: Tally, frequencies: Frequencies, counter: EventCounter, onto: Network | None = None
) -> Support:
    analysis, taxa = analysis_of(tally), tally.taxa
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
    return replace(
        _ranked(analysis, taxa, frequencies.clusters, frequencies.hybrid_clades, events),
        onto=mapped_support(onto, analysis.view, analysis.form, frequencies) if onto else None,
        note=_SEVERAL_HYBRIDS if max(tally.topologies.hybrids) > 1 else None,
    )


def _ranked(
    analysis: Analysis,
    taxa: tuple[str, ...],
    cluster_frequencies: dict[int, float],
    clade_frequencies: dict[int, float],
    events: list[Hybridisation],
) -> Support:
    clades = [CladeSupport(taxa_in(m, taxa), f) for m, f in clade_frequencies.items()]
    events.sort(key=lambda event: (event.major_sister, event.minor_sister, not event.ordered))
    return Support(
        **vars(analysis),
        taxa=list(taxa),
        clusters=_ranked_clusters(cluster_frequencies, taxa, analysis.view),
        hybrid_clades=sorted(clades, key=_most_frequent_first),
        hybridisations=sorted(events, key=_most_frequent_first),
        onto=None,
    )


def _ranked_clusters(
    frequencies: dict[int, float], taxa: tuple[str, ...], view: View
) -> list[ClusterSupport]:
    # Two taxa have one split between them, and one has none.
    singles = taxa[1:] if view == "semidirected" and len(taxa) < 3 else taxa
    rows = [ClusterSupport([taxon], 1.0, True) for taxon in singles]
    larger = (mask for mask in frequencies if mask.bit_count() > 1)
    for mask in sorted(larger, key=lambda m: (-frequencies[m], m.bit_count(), by_names(m))):
        is_large = mask.bit_count() > MANY_TAXA
        names = [] if is_large else taxa_in(mask, taxa)
        rows.append(row := ClusterSupport(names, frequencies[mask], is_trivial(mask, len(taxa))))
        if is_large:
            del vars(row)["taxa"]
            vars(row)["_mask"] = mask, taxa
    return rows


def _most_frequent_first(row: CladeSupport | Hybridisation) -> tuple[float, int, list[str]]:
    return -row.frequency, len(row.taxa), row.taxa
