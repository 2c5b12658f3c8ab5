"""`phylodb archive`: the curator's commands."""

from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import entry_options as entry
from phylodb.cli import options
from phylodb.cli.entries import reading
from phylodb.cli.options import open_database
from phylodb.cli.output import counted, print_json, print_line, show
from phylodb.cli.sharing import sharing
from phylodb.cli.simplify_flags import with_simplification
from phylodb.cli.synonyms import synonyms

if TYPE_CHECKING:
    from phylodb.formats.simplify_options import SimplifyOptions
    from phylodb.store.archive.entries import Entry

commands = typer.Typer()
archive = typer.Typer(
    no_args_is_help=True,
    help="""Curate networks under citable accessions, with every version kept.

    Examples:
      phylodb archive add best.nwk --title "Swordtails" --year 2016
      phylodb archive search swordtail
    """,
)
commands.add_typer(archive, name="archive")
archive.add_typer(reading)
archive.add_typer(sharing)
archive.add_typer(synonyms, name="synonyms")


@archive.command()
def add(
    network: options.NetworkArgument,
    title: entry.Title,
    author: entry.Authors = None,
    year: entry.Year = None,
    doi: entry.Doi = None,
    method: entry.Method = None,
    licence: entry.Licence = None,
    tag: entry.Tags = None,
    notes: entry.Notes = None,
    meta: entry.Metadata = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    allow_duplicate: entry.AllowDuplicate = False,
    curator: entry.Curator = None,
    reason: entry.Reason = None,
    json: options.Json = False,
) -> None:
    """Deposit one network as a new entry.

    Examples:
      phylodb archive add '((a,(b)#H1),(#H1,c));' --title "A hybrid origin of b"
      phylodb archive add snaq.out --title Swordtails --author "Author, A." --year 2016 --tag fish
    """
    details = entry.details(author, year, doi, method, licence, tag, notes, meta)
    with open_database() as database:
        added = database.archive.add(
            network,
            title=title,
            view=view,
            pop_bubbles=pop_bubbles,
            as_written=as_written,
            allow_duplicate=allow_duplicate,
            curator=curator,
            reason=reason,
            **details,
        )
    _report("Added", added, json)


@archive.command()
@with_simplification
def promote(
    collection: Annotated[str, typer.Argument(metavar="COLLECTION", help="The collection.")],
    title: entry.Title,
    simplifying: "SimplifyOptions",
    topology: Annotated[
        str, typer.Argument(metavar="[RANK|KEY]", help="A rank in its summary, or a key.")
    ] = "1",
    burnin: options.Burnin = None,
    thin: options.Thin = 1,
    consensus: Annotated[
        bool, typer.Option("--consensus", help="Deposit its consensus, with gammas and support.")
    ] = False,
    consensus_method: Annotated[
        str | None,
        typer.Option("--consensus-method", metavar="METHOD", help="backbone (default) or median."),
    ] = None,
    threshold: Annotated[
        float | None, typer.Option("--threshold", metavar="P", help="As in `consensus`.")
    ] = None,
    hybrids: Annotated[
        int | None, typer.Option("--hybrids", metavar="K", help="As in `consensus`.")
    ] = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    author: entry.Authors = None,
    year: entry.Year = None,
    doi: entry.Doi = None,
    method: entry.Method = None,
    licence: entry.Licence = None,
    tag: entry.Tags = None,
    notes: entry.Notes = None,
    meta: entry.Metadata = None,
    allow_duplicate: entry.AllowDuplicate = False,
    curator: entry.Curator = None,
    reason: entry.Reason = None,
    json: options.Json = False,
) -> None:
    """Make an entry of a collection's topology, by default its most frequent, or of its consensus.

    The entry keeps the topology's frequency, the burn-in and the checksums of the files.

    Examples:
      phylodb archive promote run1 --burnin 25% --title "Most probable network"
      phylodb archive promote run1 3fa85f645717 --title "An alternative"
      phylodb archive promote run1 --consensus --burnin 25% --title "Consensus network"
    """
    details = entry.details(author, year, doi, method, licence, tag, notes, meta)
    with open_database() as database:
        added = database.archive.promote(
            collection,
            topology,
            title=title,
            burnin=burnin,
            thin=thin,
            consensus=consensus,
            consensus_method=consensus_method,
            threshold=threshold,
            hybrids=hybrids,
            view=view,
            pop_bubbles=pop_bubbles,
            allow_duplicate=allow_duplicate,
            curator=curator,
            reason=reason,
            **simplifying,
            **details,
        )
    _report("Added", added, json)


@archive.command()
def deposit(
    manifest: Annotated[
        str, typer.Argument(metavar="MANIFEST", help="A CSV, TSV or .xlsx file, or -.")
    ],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check every row, and store nothing.")
    ] = False,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    allow_duplicate: entry.AllowDuplicate = False,
    curator: entry.Curator = None,
    reason: entry.Reason = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Deposit every row of a manifest, or none if any is faulty.

    It needs the columns network (Newick text, or a file's path from the manifest's folder) and
    title. It may have authors, year, doi, method, licence, tags, notes and view. Any other column
    is kept as metadata.

    Examples:
      phylodb archive deposit manifest.csv --dry-run
      phylodb archive deposit manifest.csv --reason "Volume 12"
    """
    with open_database() as database:
        result = database.archive.deposit(
            manifest,
            dry_run=dry_run,
            view=view,
            pop_bubbles=pop_bubbles,
            as_written=as_written,
            allow_duplicate=allow_duplicate,
            curator=curator,
            reason=reason,
        )
    count = counted(len(result.entries), "entry", "entries")
    heading = f"Would deposit {count}; nothing was stored" if dry_run else f"Deposited {count}"
    columns = ("line", "accession", "key", "view", "title")
    show(result, columns, entry.rows(result.entries, columns), json=json, tsv=tsv, heading=heading)


@archive.command()
def revise(
    accession: Annotated[
        str,
        typer.Argument(
            metavar="ACCESSION", help="Such as PN000001, or PN000001.2 for the version you saw."
        ),
    ],
    reason: entry.RequiredReason,
    network: Annotated[
        str | None, typer.Option("--network", metavar="NETWORK", help=options.NETWORK_HELP)
    ] = None,
    title: entry.NewTitle = None,
    author: entry.Authors = None,
    year: entry.Year = None,
    doi: entry.Doi = None,
    method: entry.Method = None,
    licence: entry.Licence = None,
    tag: entry.Tags = None,
    notes: entry.Notes = None,
    meta: entry.Metadata = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    normal_form: Annotated[
        bool, typer.Option("--normal-form", help="Undo an earlier --pop-bubbles or --as-written.")
    ] = False,
    allow_duplicate: entry.AllowDuplicate = False,
    curator: entry.Curator = None,
    json: options.Json = False,
) -> None:
    """Make a new version of an entry. All that is not given is kept; "" clears a field.

    It is refused if there is a later version than the one you name; or, if you name none, if it
    would replace what another curator has revised.

    Examples:
      phylodb archive revise PN000001 --doi 10.1000/xyz123 --reason "Now published"
      phylodb archive revise PN000001.2 --network fixed.nwk --reason "Two taxa were swapped"
    """
    details = entry.details(author, year, doi, method, licence, tag, notes, meta)
    with open_database() as database:
        revised = database.archive.revise(
            accession,
            network,
            reason=reason,
            title=title,
            view=view,
            pop_bubbles=pop_bubbles or (False if normal_form else None),
            as_written=as_written or None,
            allow_duplicate=allow_duplicate,
            curator=curator,
            **details,
        )
    _report("Made", revised, json)


@archive.command()
def retract(
    accession: entry.Accession,
    reason: entry.RequiredReason,
    curator: entry.Curator = None,
    json: options.Json = False,
) -> None:
    """Withdraw an entry, leaving a tombstone with the reason. Nothing is deleted.

    Examples:
      phylodb archive retract PN000001 --reason "The samples were contaminated"
    """
    with open_database() as database:
        retracted = database.archive.retract(accession, reason=reason, curator=curator)
    _report("Retracted", retracted, json)


def _report(action: str, changed: "Entry", json: bool) -> None:
    if json:
        print_json(changed)
    else:
        print_line(f"{action} {changed.versioned}: {changed.title}")
        print_line(f"{changed.view} key {changed.key}")
