"""From a command's arguments to networks: texts, files, keys, accessions and collections."""

import os
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain as joined
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple, TypedDict

import typer

from phylodb.cli import options
from phylodb.cli.options import with_flags
from phylodb.cli.output import counted, notice, short_key
from phylodb.errors import NetworkError, NotFoundError, PhylodbWarning, UsageError, excerpt
from phylodb.identifiers import names_stored_network

if TYPE_CHECKING:
    from phylodb.formats.records import Chain
    from phylodb.network.graph import Network, View
    from phylodb.samples.stream import SampleSource, Sources

A = Annotated[str, typer.Argument(metavar="A", help=options.NETWORK_HELP)]
B = Annotated[str, typer.Argument(metavar="B", help="The other network, given in the same ways.")]
Networks = Annotated[list[str], typer.Argument(metavar="NETWORKS...", help=options.NETWORK_HELP)]
Nth = Annotated[
    list[int] | None,
    typer.Option(
        "--nth",
        min=1,
        metavar="N",
        help="Of a file or collection with several networks, take the Nth. May be repeated.",
        rich_help_panel="Reading",
    ),
]


class Identity(TypedDict):
    view: "View | None"
    pop_bubbles: bool
    as_written: bool


def _identity_flags(
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
) -> None:
    """Its signature declares the flags that stand for `Identity`."""


class Reading(NamedTuple):
    nth: list[int] | None = None
    from_format: str | None = None
    taxon_map: Path | None = None
    skip_invalid: bool = False


def reading_flags(
    nth: Nth = None,
    from_format: options.FromFormat = None,
    taxon_map: options.TaxonMap = None,
    skip_invalid: options.SkipInvalid = False,
) -> None:
    """Its signature declares the flags that stand for `Reading`."""


def nth_flag(nth: Nth = None) -> None:
    """Its signature declares the flag."""


with_identity = with_flags(_identity_flags)
with_reading = with_flags(reading_flags, "reading", Reading)


def is_file(text: str) -> bool:
    """Or a folder. A key or an accession goes first."""
    return os.path.exists(text) and not names_stored_network(text)


def may_name_collection(text: str) -> bool:
    """A file of that name goes first."""
    from phylodb.formats.reading import is_place

    return text != "-" and not os.path.lexists(text) and is_place(text)


@contextmanager
def given_collections(arguments: Sequence[str]) -> Iterator[dict[str, "SampleSource"]]:
    """Those that the arguments name, with their database open. Any other name is an error."""
    from phylodb.store.postgres.location import locate

    names = list(filter(may_name_collection, arguments))
    place = locate(options.chosen_location.get()) if names else None
    # A mistyped file must not make a database.
    if place is None or (isinstance(place, Path) and not place.exists()):
        yield {}
        return
    with options.open_database() as database:
        try:
            sources = {name: database.source(name) for name in names}
        except NotFoundError as error:
            raise NotFoundError(f"no such file, and {error}") from None
        yield sources


@contextmanager
def given_samples(arguments: list[str]) -> Iterator["Sources"]:
    """Files, or collections, whose chains are then counted side by side with those of any files."""
    with given_collections(arguments) as stored:
        if not stored:
            yield arguments
        elif len(arguments) == 1:
            yield stored[arguments[0]]
        else:
            from phylodb.formats.reading import chains_view
            from phylodb.samples.stream import SampleSource

            chains = [chain for text in arguments for chain in _chains(text, stored, Reading())]
            form, *others = {source.form for source in stored.values()}
            yield SampleSource(chains, chains_view(chains), "normal" if others else form)


def _chains(text: str, stored: dict[str, "SampleSource"], reading: Reading) -> list["Chain"]:
    from phylodb.formats.reading import open_chains

    if text not in stored:
        return open_chains(text, format=reading.from_format, taxon_map=reading.taxon_map)
    if reading.from_format or reading.taxon_map:
        raise UsageError("a format or a taxon map applies to files, not to a collection")
    return [replace(chain, view=stored[text].view) for chain in stored[text].chains]


@contextmanager
def given_chains(arguments: Sequence[str], reading: Reading) -> Iterator[list["Chain"]]:
    """Every sample of the arguments as it is written, or those of --nth."""
    from phylodb.formats.reading import open_chains

    if reading.nth:
        yield open_chains(list(given_networks(arguments, reading)))
        return
    with given_collections([t for t in arguments if not names_stored_network(t)]) as stored:
        if stored:
            yield [
                chain
                for text in arguments
                for chain in (
                    open_chains(options.given_network(text))
                    if names_stored_network(text)
                    else _chains(text, stored, reading)
                )
            ]
        else:
            given = [options.given_network(t) if names_stored_network(t) else t for t in arguments]
            yield open_chains(given, format=reading.from_format, taxon_map=reading.taxon_map)


def given_networks(arguments: Sequence[str], reading: Reading) -> Iterator["Network"]:
    """One at a time. Those of a collection, a key or an accession keep their own form."""
    for text in arguments:
        networks = _networks(text, reading)
        yield from _picked(text, networks, reading.nth) if reading.nth else networks


def given_many(
    arguments: Sequence[str], reading: Reading, view: "View | None"
) -> Iterator["Network | str"]:
    """As `given_networks`, but plain files are left for the library, which parses them faster."""
    firsts: dict[str, Network] = {}
    for text in arguments:
        if is_file(text) and not any(reading):
            yield text
            continue
        for network in given_networks([text], reading):
            firsts.setdefault(text, network)
            yield network
    if all(is_file(text) or text == "-" for text in arguments):
        warn_if_unrooted(firsts.values(), view)


def warn_if_unrooted(networks: Collection["Network"], view: "View | None") -> None:
    """The library judges files, but not the networks that a command has taken from them."""
    from phylodb.formats.reading import warn_of_unrooted

    def looks_so(network: "Network") -> bool:
        has_three = [len(network.outgoing[root]) for root in network.roots] == [3]
        return network.view == "rooted" and has_three and len(network.leaves) > 3

    if view is None and networks and all(map(looks_so, networks)):
        warn_of_unrooted("the input")


def given_queries(arguments: Sequence[str], reading: Reading) -> Iterator["Network | str"]:
    """As `given_networks`, but keys and accessions are left for the database."""
    for text in arguments:
        yield from [text] if names_stored_network(text) else given_networks([text], reading)


def _networks(text: str, reading: Reading) -> Iterator["Network"]:
    from phylodb.compare.inputs import one_network
    from phylodb.formats.reading import is_place, networks_from

    if names_stored_network(text):
        yield compared_network(text)
    elif not (is_place(text) or any(reading[1:])):
        yield from networks_from(text)
    else:
        with given_collections([text]) as stored:
            for chain in _chains(text, stored, reading):
                for _, network in chain.samples(reading.skip_invalid):
                    yield one_network(network, stored[text].form) if stored else network


def _picked(text: str, networks: Iterator["Network"], places: list[int]) -> list["Network"]:
    found, count = {}, 0
    for count, network in enumerate(islice(networks, max(places)), 1):
        if count in places:
            found[count] = network
    if count < max(places):
        held = f"{excerpt(Path(text).name)} holds {counted(count, 'network')}"
        raise NetworkError(f"{held}, too few for --nth {max(places)}")
    return [found[place] for place in places]


def chosen(texts: list[str | None], reading: Reading) -> list[str | None]:
    """The arguments that want one network each, with its text for any that must be chosen.

    Each --nth goes with the argument in its place, and any left over with the last. A single one
    goes with whichever arguments hold several networks.
    """
    places, given = reading.nth or [], [text for text in texts if text is not None]
    if len(places) > (len(texts) if given else 0):
        wanted = counted(len(texts), "network") if given else "no network"
        raise UsageError(f"--nth is given {counted(len(places), 'time')}, for {wanted}")
    if len(places) > len(given):
        return [*map(_text_of, _picked(given[-1], _networks(given[-1], reading), places))]
    if len(places) == len(given) or not places:
        each = iter([*places, *[None] * len(given)])
        return [text and _chosen(text, next(each), reading) for text in texts]
    return _one_place(texts, places[0], reading)


def _chosen(text: str, place: int | None, reading: Reading) -> str:
    if place:
        network = _picked(text, _networks(text, reading), [place])[0]
        return text if names_stored_network(text) else _text_of(network)
    is_plain = not (any(reading) or may_name_collection(text) or _holds_several(text))
    if is_plain or names_stored_network(text):
        return text
    with given_collections([text]) as stored:
        chains = _chains(text, stored, reading)
        if stored:
            return _text_of(_most_frequent(text, stored[text]))
        return _text_of(_only_or_best(text, chains, reading.skip_invalid))


def _holds_several(text: str) -> bool:
    """Asked only of what can be read twice."""
    if not (os.path.isfile(text) or os.path.isdir(text)):
        return False
    from phylodb.formats.reading import open_chains

    with warnings.catch_warnings(action="ignore", category=PhylodbWarning):
        records = (record for chain in open_chains(text) for record in chain.records())
        return any(islice(records, 1, 2))


def _only_or_best(text: str, chains: list["Chain"], skip_invalid: bool) -> "Network":
    networks = (network for chain in chains for _, network in chain.samples(skip_invalid))
    found = list(islice(networks, 2))
    if len(found) == 1:
        return found[0]
    if len(chains) == 1 and (best := chains[0].best()):
        notice(f"Took the network that {text} marks as best, on line {best.line}")
        return chains[0].network(best)
    count = sum(1 for chain in chains for _ in chain.records()) if found else 0
    held = f"{excerpt(Path(text).name)} holds {counted(count, 'network')}"
    raise NetworkError(f"{held}; choose one, as with --nth 1" if found else held)


def _one_place(texts: list[str | None], place: int, reading: Reading) -> list[str | None]:
    result: list[str | None] = []
    is_used = place == 1
    for text in texts:
        if text is not None and not names_stored_network(text):
            networks = _networks(text, reading)
            start = list(islice(networks, 2))
            if len(start) > 1:
                start, is_used = _picked(text, joined(start, networks), [place]), True
            text = _text_of(start[0]) if start else text
        result.append(text)
    if not is_used:
        raise NetworkError(f"each argument holds 1 network, too few for --nth {place}")
    return result


def _most_frequent(name: str, source: "SampleSource") -> "Network":
    from phylodb.posterior.credible import summary_with_networks

    # The least credible set holds one topology, with its mean lengths and gammas.
    summary, (network, *_) = summary_with_networks(source, 1e-9, True, {})
    first, *others = summary.topologies[:2]
    if others and others[0].frequency == first.frequency:
        raise NetworkError(
            f"no topology of {excerpt(name)} is the most frequent; choose a sample, as with "
            "--nth 1, or give a key from `phylodb summary`"
        )
    if summary.samples > 1:
        notice(
            f"Took the most frequent topology of {name}, {short_key(first.key)} "
            f"(frequency {first.frequency:.4f}); --nth chooses a sample"
        )
    edges = tuple(edge._replace(comments="") for edge in network.edges)
    return replace(network, edges=edges, root_comments="")


def _text_of(network: "Network") -> str:
    from phylodb.formats.records import newick_with_view

    return newick_with_view(network)


def compared_network(text: str) -> "Network":
    """As `given_network`, but a key or an accession means the topology that it does in `find`."""
    if text == "-":
        return _only_or_best(text, _chains(text, {}, Reading()), skip_invalid=False)
    if not names_stored_network(text):
        return options.given_network(text)
    with options.open_database() as database, database.reading() as connection:
        from phylodb.compare.inputs import one_network
        from phylodb.store.search.resolve import one_query

        query = one_query(connection, text)
    return one_network(query.subject, query.form)


def compared_pair(a: str, b: str) -> tuple["Network", "Network"]:
    if a == b == "-":
        raise UsageError("only one of the two networks can come from standard input")
    return compared_network(a), compared_network(b)
