"""What the analyses accept, and the options that they share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypedDict

from phylodb.errors import UsageError, require_choice
from phylodb.formats import reading
from phylodb.formats.records import Chain
from phylodb.formats.taxon_map import TaxonMap
from phylodb.network.graph import VIEWS, View
from phylodb.network.normal import Form, chosen_form
from phylodb.parallel import Workers
from phylodb.posterior.identify import Progress
from phylodb.posterior.samples import Posterior, Tally
from phylodb.posterior.selection import Selection


class StoredChains(NamedTuple):
    """A collection's chains, with its default view and form."""

    chains: list[Chain]
    view: View
    form: Form


# Each file is a chain. Networks, or their texts, are one chain together.
Sources = reading.Sources | StoredChains


class SampleOptions(TypedDict, total=False):
    """The keyword options of every analysis of samples. Each is the flag of the same name.

    `progress` is called with the number of samples just read.
    """

    burnin: int | str | None
    thin: int
    view: View | None
    pop_bubbles: bool
    as_written: bool
    format: str | None
    taxon_map: TaxonMap | None
    skip_invalid: bool
    jobs: int | None
    scheduler: str | None
    progress: Progress | None


@contextmanager
def tallying(sources: Sources, options: SampleOptions) -> Iterator[Tally]:
    if unknown := options.keys() - SampleOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    selection = Selection(options.get("burnin"), options.get("thin", 1))
    workers = Workers(options.get("jobs"), options.get("scheduler"))
    chains, view, form = _with_defaults(sources, options)
    view = options.get("view") or view
    require_choice("view", view, VIEWS)
    form = chosen_form(options.get("pop_bubbles", False), options.get("as_written", False), form)
    skip_invalid, progress = options.get("skip_invalid", False), options.get("progress")
    with workers:
        yield Tally(Posterior(chains, view, form, selection, skip_invalid, progress), workers)


def _with_defaults(sources: Sources, options: SampleOptions) -> StoredChains:
    format, taxon_map = options.get("format"), options.get("taxon_map")
    if isinstance(sources, StoredChains):
        if format or taxon_map:
            raise UsageError("a format or a taxon map applies to files, not to a collection")
        return sources
    chains = reading.open_chains(sources, format=format, taxon_map=taxon_map)
    return StoredChains(chains, options.get("view") or reading.chains_view(chains), "normal")
