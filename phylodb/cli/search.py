"""Looking networks up, and finding their neighbours."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from phylodb.cli import options
from phylodb.cli.filters import with_filters
from phylodb.cli.inputs import (
    Networks,
    Reading,
    given_networks,
    given_queries,
    given_samples,
    may_name_collection,
    with_reading,
)
from phylodb.cli.output import counted, notice, print_line, print_table, progress, short_key, show
from phylodb.cli.posterior import reading as reading_samples
from phylodb.cli.posterior import with_sample_options
from phylodb.cli.simplify_flags import with_simplification
from phylodb.errors import UsageError

if TYPE_CHECKING:
    from phylodb.compare.filters import Filters
    from phylodb.formats.simplify_options import SimplifyOptions
    from phylodb.posterior.matching import MatchingSamples
    from phylodb.samples.stream import SampleOptions, Sources
    from phylodb.store.search.find import FindResult
    from phylodb.store.search.list import ListResult
    from phylodb.store.search.near import NearResult
    from phylodb.store.tables.tallies import CollectionCount

commands = typer.Typer()

_ROWS_IN_A_TABLE = 25

InCollection = Annotated[
    str | None,
    typer.Option(
        "--collection", "-c", metavar="NAME", help="Only this collection, and by default its view."
    ),
]


@commands.command()
@with_simplification
def find(
    network: options.NetworkArgument,
    simplifying: "SimplifyOptions",
    by: Annotated[
        Literal["key", "mu", "nested"],
        typer.Option(help="By key, isomorphic networks; else all with equal μ or nested labels."),
    ] = "key",
    collection: InCollection = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Say which collections and entries hold a network's topology.

    Counts are before any burn-in. Finding nothing is a result, with exit code 0. The flags for
    simplifying apply to the network that you give.

    Examples:
      phylodb find '((a,(b)#H1),(#H1,c));'
      phylodb find best.nwk --view semidirected
      phylodb find best.nwk --by mu
    """
    with options.open_database() as db:
        result = db.find(
            network,
            by=by,
            collection=collection,
            view=view,
            pop_bubbles=pop_bubbles,
            as_written=as_written,
            **simplifying,
        )
    rows: list[tuple[object, ...]] = []
    for match in result.matches:
        start = match.key, match.isomorphic
        rows += [(*start, each.collection, each.count, None, None) for each in match.occurrences]
        rows += [(*start, None, None, entry.versioned, entry.title) for entry in match.entries]
    columns = ["key", "isomorphic", "collection", "count", "accession", "title"]
    if not tsv:
        hidden = {"key", "isomorphic"} if by == "key" else set()
        hidden |= set() if result.occurrences else {"collection", "count"}
        hidden |= set() if result.entries else {"accession", "title"}
        rows = [tuple(v for name, v in zip(columns, row) if name not in hidden) for row in rows]
        columns = [name for name in columns if name not in hidden]
    show(result, columns, rows, json=json, tsv=tsv, heading=_verdict(result))


def _verdict(result: "FindResult") -> str:
    subject = f"the {result.view} topology {short_key(result.key)}"
    if not result.found:
        return f"Not found: {subject}" + (f"; {result.note}" if result.note else "")
    if result.by == "key":
        return f"Found: {subject}"
    alike = counted(len(result.matches), "topology", "topologies")
    same = "one is" if any(match.isomorphic for match in result.matches) else "none is"
    shared = "μ-representation" if result.by == "mu" else "nested labels"
    return f"Found {alike} with the {shared} of {subject}; {same} isomorphic to it"


@commands.command()
@with_reading
@with_filters
@with_simplification
def near(
    networks: Networks,
    reading: Reading,
    filters: "Filters",
    simplifying: "SimplifyOptions",
    k: Annotated[
        int | None,
        typer.Option(
            "-k", min=1, metavar="N", help="At most this many. Default: 10, or all with --within."
        ),
    ] = None,
    within: Annotated[
        float | None, typer.Option(min=0, metavar="D", help="None farther than this.")
    ] = None,
    metric: options.MetricOption = None,
    norm: options.Norm = 1,
    collection: InCollection = None,
    archive: Annotated[
        bool, typer.Option("--archive", help="Search the archive's entries, not the collections.")
    ] = False,
    shared_taxa: Annotated[
        bool,
        typer.Option(
            "--shared-taxa", help="Also networks on other taxa, compared on those that both have."
        ),
    ] = False,
    penalty: Annotated[
        float,
        typer.Option(
            min=0, metavar="P", help="The cost of each other taxon. Implies --shared-taxa."
        ),
    ] = 0,
    min_shared: Annotated[
        int,
        typer.Option(min=1, metavar="N", help="The fewest taxa in common. Implies --shared-taxa."),
    ] = 2,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    jobs: options.Jobs = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Find exactly the stored topologies nearest to a network, or to each network of a file.

    They are ranked by distance, then isomorphic first, then by key. The flags for simplifying
    apply to the networks that you give.

    Examples:
      phylodb near best.nwk -k 5
      phylodb near queries.nwk --within 4 --collection finches --class tree-child
      phylodb near best.nwk --archive --shared-taxa --penalty 2
      phylodb near best.nwk --hybrid-clade fortis,scandens
    """
    may_scan = shared_taxa or penalty or filters.keys() & {"induces", "displays"}
    bar = progress("Searching", unit="topologies") if may_scan else nullcontext()
    with options.open_database() as db, bar as advance:
        result = db.near(
            given_queries(networks, reading),
            k,
            within=within,
            metric=metric,
            norm=norm,
            collection=collection,
            archive=archive,
            view=view,
            pop_bubbles=pop_bubbles,
            as_written=as_written,
            shared_taxa=shared_taxa,
            penalty=penalty,
            min_shared=min_shared,
            jobs=jobs,
            progress=advance,
            **filters,
            **simplifying,
        )
    if json or tsv:
        columns = ["query", "key", "distance", "isomorphic", "shared_taxa", "found_in", "newick"]
        rows = (
            (place, n.key, n.distance, n.isomorphic, n.shared_taxa, places, n.newick)
            for place, each in enumerate(result.results, 1)
            for n in each.neighbours
            for places in [_places(n.occurrences, n.accessions)]
        )
        heading = f"{result.metric} distances, {result.view} view"
        show(result, columns, rows, json=json, tsv=tsv, heading=heading)
    else:
        _print_neighbours(result)
    for note in dict.fromkeys(filter(None, (each.note for each in result.results))):
        notice(note[0].upper() + note[1:] + ".")


def _print_neighbours(result: "NearResult") -> None:
    for place, each in enumerate(result.results, 1):
        if place > 1:
            print_line()
        number = f"query {place}, " if len(result.results) > 1 else ""
        print_line(
            f"{counted(len(each.neighbours), 'neighbour')} of {number}{short_key(each.key)} "
            f"({result.metric} distance, {result.view} view)"
        )
        same_taxa = all(n.topology.taxa == each.topology.taxa for n in each.neighbours)
        shared = [] if same_taxa else ["shared taxa"]
        rows = [
            (n.distance, n.isomorphic, *[n.shared_taxa for _ in shared], n.key, places, n.newick)
            for n in each.neighbours
            for places in [_places(n.occurrences, n.accessions)]
        ]
        print_table(["distance", "isomorphic", *shared, "key", "found in", "newick"], rows)


@commands.command("list")
@with_filters
@with_sample_options
def list_topologies(
    filters: "Filters",
    chosen: "SampleOptions",
    name: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME|FILE...]",
            help="A collection, or files. Default: all collections, and the archive.",
        ),
    ] = None,
    collection: InCollection = None,
    archive: Annotated[bool, typer.Option("--archive", help="Only the archive's entries.")] = False,
    limit: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help=f"At most this many. Default: {_ROWS_IN_A_TABLE} in a table, all in JSON and TSV.",
        ),
    ] = None,
    offset: Annotated[int, typer.Option(min=0, metavar="N", help="Skip this many first.")] = 0,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """List topologies by class, size, taxon and structure, those with most samples first.

    For a collection or files, it also says how probable they are together.

    Examples:
      phylodb list --class tree-child --hybrids 2
      phylodb list finches --level 1 --taxon fortis --tsv
      phylodb list finches --burnin 25% --displays '((fortis,scandens),fusca);'
      phylodb list --archive --hybrid-clade fortis
    """
    if name and collection and name != [collection]:
        raise UsageError("name one collection, as NAME or by --collection")
    if archive and (name or collection):
        raise UsageError("choose one of --archive and a collection or files")
    limit = limit if limit is not None or json or tsv else _ROWS_IN_A_TABLE
    result: ListResult | MatchingSamples
    if name and not collection and not _is_collection(name):
        with given_samples(name) as sources:
            result = _list_samples(sources, filters, chosen, limit, offset)
    else:
        stored = name[0] if name else collection
        result = _list_stored(stored, archive, filters, chosen, limit, offset)
    _show_list(result, json, tsv)


def _is_collection(arguments: list[str]) -> bool:
    """A collection goes before a file or folder of its name, after which it is often named."""
    name, *others = arguments
    if others or may_name_collection(name):
        return not others
    from phylodb.store.postgres.location import locate

    place = locate(options.chosen_location.get())
    if name == "-" or Path(name).name != name or (isinstance(place, Path) and not place.exists()):
        return False
    with options.open_database() as db:
        return any(found.name == name for found in db.collections())


def _list_samples(
    sources: "Sources",
    filters: "Filters",
    chosen: "SampleOptions",
    limit: int | None,
    offset: int,
) -> "MatchingSamples":
    from phylodb.posterior.matching import list_topologies

    for flag in filters.keys() & {"induces", "displays"}:
        networks = given_networks(filters[flag], Reading())  # type: ignore[literal-required]
        filters[flag] = list(networks)  # type: ignore[literal-required]
    with reading_samples(chosen) as settings:
        return list_topologies(sources, limit=limit, offset=offset, **filters, **settings)


def _list_stored(
    name: str | None,
    archive: bool,
    filters: "Filters",
    chosen: "SampleOptions",
    limit: int | None,
    offset: int,
) -> "ListResult | MatchingSamples":
    taken = "view", "pop_bubbles", "burnin", "thin", "jobs"
    # The index holds the samples as they were stored; anything else has to read them again.
    if changed := [flag for flag, value in chosen.items() if value and flag not in taken]:
        if name is None:
            flag = "from" if changed[0] == "format" else changed[0].replace("_", "-")
            raise UsageError(f"--{flag} applies to a collection or to files; name one")
        with options.open_database() as db:
            return _list_samples(db.source(name), filters, chosen, limit, offset)
    settings: dict[str, Any] = {flag: value for flag, value in chosen.items() if flag in taken}
    with options.open_database() as db, progress("Checking", unit="topologies") as advance:
        settings |= {"archive": archive, "limit": limit, "offset": offset, "progress": advance}
        return db.topologies(name, **filters, **settings)


def _show_list(result: "ListResult | MatchingSamples", json: bool, tsv: bool) -> None:
    heading = counted(result.total, f"{result.view} topology", f"{result.view} topologies")
    if len(result.topologies) < result.total:
        heading = f"{len(result.topologies):,} of {heading}; --top and --offset show others"
    if result.frequency is not None:
        share = f"{result.samples:,} of {counted(result.kept or 0, 'sample')}"
        if not json:
            (notice if tsv else print_line)(f"Frequency {result.frequency:.4g}: {share}.")
    cells: dict[str, Callable[[Any], object]] = {
        "key": lambda t: t.key,
        "taxa": lambda t: len(t.taxa),
        "hybrids": lambda t: t.hybrids,
        "level": lambda t: t.level,
    }
    # Where they occur is counted before the burn-in, so it would not read well beside a frequency.
    if (tsv or result.frequency is None) and all(
        hasattr(t, "occurrences") for t in result.topologies
    ):
        cells["found_in" if tsv else "found in"] = lambda t: _places(t.occurrences, t.accessions)
    else:
        cells["samples"] = lambda t: t.samples
    # Programs that read the columns of stored topologies by their place must find them there.
    if result.frequency is not None and not (tsv and "found_in" in cells):
        cells["frequency"] = lambda t: t.frequency
    cells["newick"] = lambda t: t.newick
    rows = ([cell(each) for cell in cells.values()] for each in result.topologies)
    show(result, list(cells), rows, json=json, tsv=tsv, heading=heading)


def _places(occurrences: Iterable["CollectionCount"], accessions: list[str]) -> list[str]:
    return [f"{each.collection} ({each.count})" for each in occurrences] + accessions
