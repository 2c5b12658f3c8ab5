"""What the analyses accept, and the options that they share."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from os import PathLike
from os.path import exists
from typing import Any, NamedTuple, TypedDict

from phylodb.errors import UsageError, require_choice
from phylodb.formats.reading import NetworkLike, chains_view, networks_from, open_chains
from phylodb.formats.records import Chain, Record
from phylodb.formats.taxon_map import TaxonMap, taxon_map_from
from phylodb.network.graph import VIEWS, Network, View
from phylodb.network.normal import Form, chosen_form
from phylodb.network.topology import Topology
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
Sources = NetworkLike | Iterable[NetworkLike] | StoredChains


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
    for name in options.keys() - SampleOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {name!r}")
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
    one = isinstance(sources, str | PathLike) or not isinstance(sources, Iterable)
    items: list[Any] = [sources] if one else list(sources)  # type: ignore[arg-type]
    if any(map(_is_network, items)):
        chains = [_chain_in_memory(items, taxon_map_from(taxon_map))]
    else:
        chains = open_chains(items, format=format, taxon_map=taxon_map)
    return StoredChains(chains, options.get("view") or chains_view(chains), "normal")


def _is_network(item: object) -> bool:
    is_text = isinstance(item, str) and item.lstrip()[:1] in ("(", "[") and not exists(item)
    return is_text or isinstance(item, Network | Topology)


def _chain_in_memory(items: list[NetworkLike], names: Mapping[str, str]) -> Chain:
    networks = [network for item in items for network in networks_from(item)]
    records = [Record(network.newick, place) for place, network in enumerate(networks, 1)]
    view: View = "rooted" if all(n.view == "rooted" for n in networks) else "semidirected"

    def checksum() -> str:
        return sha256("".join(f"{record.text}\n" for record in records).encode()).hexdigest()

    return Chain("<networks>", "newick", view, names, records.__iter__, None, checksum, None)
