"""The methods of a database that read one collection."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Unpack, cast

from phylodb.errors import require_choice
from phylodb.formats.simplify_options import SimplifyOptions, require_options
from phylodb.keywords import spelt_out
from phylodb.network.graph import VIEWS, Network, View
from phylodb.network.normal import chosen_form
from phylodb.results import Table
from phylodb.samples.chains import Selection
from phylodb.samples.stream import SampleOptions, SampleSource
from phylodb.store.collections.catalogue import (
    Collection,
    Provenance,
    list_collections,
    provenance,
)
from phylodb.store.postgres.transactions import Transactions

if TYPE_CHECKING:
    from phylodb.compare.filters import Clades as TaxonSets
    from phylodb.compare.filters import Filters, Networks
    from phylodb.formats.reading import NetworkLike
    from phylodb.formats.writing import Weighted
    from phylodb.posterior.consensus.results import Consensus, Method
    from phylodb.posterior.convergence import Diagnosis
    from phylodb.posterior.matching import MatchingSamples
    from phylodb.posterior.parameters import Parameters
    from phylodb.posterior.summary import Summary
    from phylodb.posterior.support import Clades, Support
    from phylodb.store.collections.export import Sample


class ExportOptions(SimplifyOptions, total=False):
    """`distinct` gives each topology once, most frequent first, in place of the samples."""

    distinct: bool
    burnin: int | str | None
    thin: int
    view: View | None
    pop_bubbles: bool
    as_written: bool


class Analyses(Transactions):
    """Each method imports its module when called, so that a lookup does not wait for them all."""

    def collection(self, name: str) -> Collection:
        """The collection of this name; an unknown one raises `NotFoundError`."""
        with self.reading() as connection:
            return list_collections(connection, name)[0]

    def provenance(self, name: str) -> Table[Provenance]:
        """Each file that was imported into the collection, in order."""
        with self.reading() as connection:
            return Table(provenance(connection, name))

    @spelt_out
    def summary(
        self,
        name: str,
        *,
        burnin: int | str | None = None,
        thin: int = 1,
        view: View | None = None,
        pop_bubbles: bool = False,
        as_written: bool = False,
        credible: float = 0.95,
        mixed_taxa: bool = False,
        **simplifying: Unpack[SimplifyOptions],
    ) -> "Summary":
        """As `dedupe`, from stored topologies. Another form than the collection's takes longer."""
        from phylodb.posterior.summary import dedupe

        forms: SampleOptions = {"pop_bubbles": pop_bubbles, "as_written": as_written}
        options: SampleOptions = {"burnin": burnin, "thin": thin, "view": view, **forms}
        require_options(simplifying, SimplifyOptions)
        chosen = cast("SampleOptions", {**options, **simplifying})
        return dedupe(self.source(name), credible=credible, mixed_taxa=mixed_taxa, **chosen)

    @spelt_out
    def support(
        self,
        name: str,
        *,
        onto: "NetworkLike | None" = None,
        clades: "Clades" = "hardwired",
        **options: Unpack[SampleOptions],
    ) -> "Support":
        """As `phylodb.support`, for a collection."""
        from phylodb.posterior.support import support

        return support(self.source(name), onto=onto, clades=clades, **options)

    @spelt_out
    def consensus(
        self,
        name: str,
        *,
        method: "Method" = "backbone",
        threshold: float = 0.5,
        hybrids: int | None = None,
        **options: Unpack[SampleOptions],
    ) -> "Consensus":
        """As `phylodb.consensus`, for a collection."""
        from phylodb.posterior.consensus.api import consensus

        chains = self.source(name)
        return consensus(chains, method=method, threshold=threshold, hybrids=hybrids, **options)

    @spelt_out
    def list_topologies(
        self,
        name: str,
        *,
        classes: Iterable[str] = (),
        hybrids: int | None = None,
        level: int | None = None,
        taxa: Iterable[str] = (),
        clades: "TaxonSets" = (),
        hybrid_clades: "TaxonSets" = (),
        induces: "Networks" = (),
        displays: "Networks" = (),
        limit: int | None = None,
        offset: int = 0,
        **options: Unpack[SampleOptions],
    ) -> "MatchingSamples":
        """As `phylodb.list_topologies`, for a collection, whose samples it can simplify first.

        Where nothing is simplified, `topologies` is faster: it uses the index.
        """
        from phylodb.posterior.matching import list_topologies

        filters: Filters = {"classes": classes, "hybrids": hybrids, "level": level, "taxa": taxa}
        filters |= {"clades": clades, "hybrid_clades": hybrid_clades}
        filters |= {"induces": induces, "displays": displays}
        return list_topologies(self.source(name), limit=limit, offset=offset, **filters, **options)

    @spelt_out
    def diagnose(self, name: str, **options: Unpack[SampleOptions]) -> "Diagnosis":
        """As `phylodb.diagnose`, for a collection."""
        from phylodb.posterior.convergence import diagnose

        return diagnose(self.source(name), **options)

    @spelt_out
    def parameters(
        self,
        name: str,
        *,
        top: int = 1,
        topology: "NetworkLike | None" = None,
        mixed_taxa: bool = False,
        **options: Unpack[SampleOptions],
    ) -> "Parameters":
        """As `phylodb.parameters`, for a collection."""
        from phylodb.posterior.parameters import parameters

        chains = self.source(name)
        return parameters(chains, top=top, topology=topology, mixed_taxa=mixed_taxa, **options)

    @spelt_out
    def credible_networks(
        self,
        name: str,
        *,
        credible: float = 0.95,
        mixed_taxa: bool = False,
        **options: Unpack[SampleOptions],
    ) -> list[Network]:
        """As `phylodb.credible_networks`, for a collection."""
        from phylodb.posterior.credible import credible_networks

        chains = self.source(name)
        return credible_networks(chains, credible=credible, mixed_taxa=mixed_taxa, **options)

    @spelt_out
    def report(
        self,
        name: str,
        output: str | os.PathLike[str] | None = None,
        *,
        title: str | None = None,
        top: int = 6,
        credible: float = 0.95,
        **options: Unpack[SampleOptions],
    ) -> str:
        """As `phylodb.report`, for a collection."""
        from phylodb.draw.report.page import report

        chains, title = self.source(name), title or name
        return report(chains, output, title=title, top=top, credible=credible, **options)

    def samples(self, name: str) -> Iterator["Sample"]:
        """Every sample with its original text, weight and scores, in order."""
        from phylodb.store.collections.export import stored_samples

        with self.reading() as connection:
            yield from stored_samples(connection, name)

    @spelt_out
    def networks(self, name: str, **options: Unpack[ExportOptions]) -> Iterator[Network]:
        """The samples as networks, with their lengths and gammas. By default all of them."""
        return (sample.network for sample in self.exported(name, **options))

    @spelt_out
    def export(
        self,
        name: str,
        path: str | os.PathLike[str],
        to: str | None = None,
        **options: Unpack[ExportOptions],
    ) -> None:
        """Write what `networks` gives, as `phylodb.write` does, with the samples' weights."""
        from phylodb.formats.writing import write

        write(self.exported(name, **options), path, to)

    def exported(
        self,
        name: str,
        *,
        distinct: bool = False,
        burnin: int | str | None = None,
        thin: int = 1,
        view: View | None = None,
        pop_bubbles: bool = False,
        as_written: bool = False,
        **simplifying: Unpack[SimplifyOptions],
    ) -> Iterator["Weighted"]:
        from phylodb.compare.simplification import asked_simplification, simplified_samples
        from phylodb.formats.writing import Weighted
        from phylodb.samples.stream import require_named_taxa, respelt
        from phylodb.store.collections.export import stored_networks

        # Now, and not once a writer has begun its file.
        view = view or self.collection(name).view
        require_choice("view", view, VIEWS)
        if distinct:
            summary = self.summary(
                name,
                burnin=burnin or 0,
                thin=thin,
                view=view,
                pop_bubbles=pop_bubbles,
                as_written=as_written,
                mixed_taxa=True,
                **simplifying,
            )
            return (Weighted(row.topology.network()) for row in summary.topologies)
        form = chosen_form(pop_bubbles, as_written, "as-written")
        stored = partial(stored_networks, self.reading, name, Selection(burnin, thin), view)
        if simplification := asked_simplification(simplifying, as_written):
            source = self.source(name)
            simplification = respelt(simplification, source)
            require_named_taxa(source.chains, simplification)
            return simplified_samples(stored("as-written"), simplification, pop_bubbles)
        return stored(form)

    def source(self, name: str) -> "SampleSource":
        """The collection, as the analyses of samples take it in place of files."""
        from phylodb.store.collections.stream import collection_source

        return collection_source(self.reading, name)
