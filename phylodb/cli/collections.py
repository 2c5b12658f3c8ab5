"""Samples into collections and out again."""

from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.convert import print_rendered
from phylodb.cli.output import counted, notice, print_json, print_line, progress, show
from phylodb.cli.simplify_flags import with_simplification
from phylodb.errors import ConflictError, UsageError

if TYPE_CHECKING:
    from phylodb.formats.simplify_options import SimplifyOptions

commands = typer.Typer()
collections = typer.Typer()

Name = Annotated[str, typer.Argument(metavar="NAME", help="A collection.")]


@commands.command("import")
def import_files(
    files: options.Files,
    collection: Annotated[
        str,
        typer.Option(
            "--collection", "-c", metavar="NAME", help="The collection to make, or to add to."
        ),
    ],
    burnin: Annotated[
        str | None,
        typer.Option(
            metavar="N|P%", help="The default burn-in of these chains. All samples are stored."
        ),
    ] = None,
    allow_duplicate: Annotated[
        bool,
        typer.Option("--allow-duplicate", help="Store a file even if the collection has it."),
    ] = False,
    replace: Annotated[
        bool,
        typer.Option(
            "--replace",
            help="Where a file has lost or changed samples, make its chain equal to it.",
        ),
    ] = False,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    from_format: options.FromFormat = None,
    taxon_map: options.TaxonMap = None,
    skip_invalid: options.SkipInvalid = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Store files in a collection, each as one chain: all of them, or nothing.

    A file that the collection has already is not counted twice. If it has grown or was
    repaired since, only its new samples are added. If it was cut, or its run was resumed from a
    checkpoint, the import is refused unless --replace is given.

    Examples:
      phylodb import run1.trees run2.trees --collection finches --burnin 25%
      phylodb import bootsnaq.out --collection bootstrap
      phylodb import resumed.trees --collection finches --replace
    """
    with options.open_database() as db, progress("Importing") as advance:
        result = db.import_files(
            files,
            collection,
            format=from_format,
            taxon_map=taxon_map,
            skip_invalid=skip_invalid,
            allow_duplicate=allow_duplicate,
            replace=replace,
            view=view,
            pop_bubbles=pop_bubbles,
            as_written=as_written,
            burnin=burnin,
            jobs=jobs,
            scheduler=scheduler,
            progress=advance,
        )
    distinct = counted(result.distinct, f"{result.view} topology", f"{result.view} topologies")
    show(
        result,
        ["status", "added", "skipped", "format", "file"],
        [(f.status, f.added, len(f.skipped), f.format, f.file) for f in result.files],
        json=json,
        tsv=tsv,
        heading=f"{result.collection} holds {counted(result.samples, 'sample')} of {distinct}",
    )
    for file in result.files:
        if file.status == "replaced":
            notice(f"{counted(file.removed, 'stored sample')} gave way to {file.file}.")


@commands.command()
@with_simplification
def export(
    name: Name,
    simplifying: "SimplifyOptions",
    output: options.Output = None,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT",
            help="newick, phylonetworks, phylonet, dendroscope, nexus, edges, dot, graphml, "
            "json or nexml. Default: by the name of the file, else newick.",
        ),
    ] = None,
    distinct: Annotated[
        bool,
        typer.Option("--distinct", help="Write each topology once, most frequent first."),
    ] = False,
    burnin: Annotated[
        str | None,
        typer.Option(metavar="N|P%", help="Leave out the first N samples, or P%, of each chain."),
    ] = None,
    thin: options.Thin = 1,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    json: Annotated[bool, typer.Option("--json", help="The same as --to json.")] = False,
) -> None:
    """Write a collection's samples, with their lengths, gammas and annotations.

    Examples:
      phylodb export finches > finches.nwk
      phylodb export finches --burnin 25% --thin 10 --to phylonet -o thinned.nwk
      phylodb export finches --distinct -o topologies.nex
    """
    if json and to not in (None, "json"):
        raise UsageError("choose one of --json and --to")
    to = "json" if json else to
    with options.open_database() as db:
        from phylodb.formats.writing import render, write

        networks = db.exported(
            name,
            distinct=distinct,
            burnin=burnin,
            thin=thin,
            view=view,
            pop_bubbles=pop_bubbles,
            as_written=as_written,
            **simplifying,
        )
        if output is not None and str(output) != "-":
            write(networks, output, to)
        else:
            print_rendered(render(networks, to or "newick"))


@collections.callback(invoke_without_command=True)
def list_by_default(
    context: typer.Context, json: options.Json = False, tsv: options.Tsv = False
) -> None:
    """List, inspect, rename and delete collections, and remove their chains.

    Examples:
      phylodb collections
      phylodb collections show finches
    """
    if context.invoked_subcommand is None:
        list_collections(json, tsv)
    elif json or tsv:
        raise UsageError(f"put {'--json' if json else '--tsv'} after {context.invoked_subcommand}")


@collections.command("list")
def list_collections(json: options.Json = False, tsv: options.Tsv = False) -> None:
    """List the collections. Counts are before any burn-in.

    Examples:
      phylodb collections list
    """
    with options.open_database() as db:
        found = db.collections()
    columns = ["name", "view", "form", "chains", "samples", "distinct", "created"]
    rows = [[getattr(each, column) for column in columns] for each in found]
    show({"collections": found}, columns, rows, json=json, tsv=tsv)
    if not found:
        notice("There are no collections yet: `phylodb import FILE --collection NAME` makes one.")


@collections.command("show")
def show_collection(name: Name, json: options.Json = False, tsv: options.Tsv = False) -> None:
    """Show where a collection came from: each file, its checksum, options, time and version.

    Examples:
      phylodb collections show finches --json
    """
    with options.open_database() as db:
        found, imports = db.collection(name), db.provenance(name)
    columns = ["chain", "samples", "skipped", "format", "time", "version", "options", "checksum"]
    rows = [
        (
            *(each.chain, each.samples, len(each.skipped), each.format, each.time, each.version),
            [f"{option}={value}" for option, value in each.options.items()],
            *(each.checksum if tsv else each.checksum[:12], each.file),
        )
        for each in imports
    ]
    heading = f"{found.name}: {counted(found.samples, 'sample')}, {found.view} view"
    result = vars(found) | {"imports": imports}
    show(result, [*columns, "file"], rows, json=json, tsv=tsv, heading=heading)


@collections.command()
def samples(name: Name, json: options.Json = False, tsv: options.Tsv = False) -> None:
    """List every sample with its place, key, weight and scores. JSON adds the original text.

    Examples:
      phylodb collections samples finches --tsv > trace.tsv
    """
    with options.open_database() as db:
        if json:
            print_json({"samples": list(db.samples(name))})
            return
        key = f"{db.collection(name).view}_key"
        scores = list({score: None for each in db.samples(name) for score in each.scores})
        rows = (
            [s.chain, s.position, s.line, getattr(s, key), s.weight, *map(s.scores.get, scores)]
            for s in db.samples(name)
        )
        show(None, ["chain", "position", "line", "key", "weight", *scores], rows, tsv=tsv)


@collections.command()
def rename(
    name: Name,
    new_name: Annotated[str, typer.Argument(metavar="NEW_NAME", help="Its new name.")],
    json: options.Json = False,
) -> None:
    """Rename a collection.

    Examples:
      phylodb collections rename test finches
    """
    with options.open_database() as db:
        db.rename_collection(name, new_name)
        renamed = db.collection(new_name)
    print_json(renamed) if json else print_line(f"Renamed {name} to {renamed.name}.")


@collections.command()
def remove(
    name: Name,
    chain: Annotated[
        str,
        typer.Argument(metavar="CHAIN", help="Its number in `collections show`, or its file."),
    ],
    yes: options.Yes = False,
    json: options.Json = False,
) -> None:
    """Remove one chain from a collection, with its samples. Later chains move up by one.

    Examples:
      phylodb collections remove finches 2 --yes
      phylodb collections remove finches run2.trees --yes
    """
    with options.open_database() as db:
        doomed = db.remove_chain(name, chain, dry_run=True)
        what = f"chain {doomed.chain}, {doomed.name}, and its {counted(doomed.samples, 'sample')}"
        options.confirm(f"Remove {what} from {doomed.collection}?", yes)
        if db.remove_chain(name, chain, dry_run=True) != doomed:
            raise ConflictError(f"{doomed.collection} has changed meanwhile; nothing was removed")
        db.remove_chain(name, chain)
    print_json(doomed) if json else print_line(f"Removed {what} from {doomed.collection}.")


@collections.command()
def delete(name: Name, yes: options.Yes = False, json: options.Json = False) -> None:
    """Delete a collection with its samples. Entries promoted from it stay in the archive.

    Examples:
      phylodb collections delete test --yes
    """
    with options.open_database() as db:
        doomed = db.collection(name)
        size = counted(doomed.samples, "sample")
        options.confirm(f"Delete {doomed.name} and its {size}?", yes)
        db.delete_collection(name)
    print_json(doomed) if json else print_line(f"Deleted {doomed.name} and its {size}.")


commands.add_typer(collections, name="collections")
