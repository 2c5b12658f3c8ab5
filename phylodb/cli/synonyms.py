"""`phylodb archive synonyms`: other names for taxa."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import entry_options as entry
from phylodb.cli import options
from phylodb.cli.options import open_database
from phylodb.cli.output import counted, show
from phylodb.errors import UsageError

if TYPE_CHECKING:
    from phylodb.store.tables.synonyms import Synonym

synonyms = typer.Typer(
    no_args_is_help=True,
    help="""Other names for taxa, replaced on the way in to deposits, imports and queries.

    Examples:
      phylodb archive synonyms add X_helleri Xiphophorus_hellerii
      phylodb archive synonyms list
    """,
)


@synonyms.command()
def add(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The synonym.")] = None,
    taxon: Annotated[
        str | None, typer.Argument(metavar="[TAXON]", help="The accepted name.")
    ] = None,
    taxon_map: options.TaxonMap = None,
    curator: entry.Curator = None,
    reason: entry.Reason = None,
    json: options.Json = False,
) -> None:
    """Read NAME as TAXON from now on. What is stored keeps its names, and is found under both.

    Examples:
      phylodb archive synonyms add X_helleri Xiphophorus_hellerii --reason "Old spelling"
      phylodb archive synonyms add --taxon-map names.tsv
    """
    if name is not None and taxon is not None and taxon_map is None:
        pairs = {name: taxon}
    elif name is None and taxon_map is not None:
        from phylodb.formats.taxon_names import taxon_map_from

        pairs = {old: new for old, new in taxon_map_from(taxon_map).items() if old != new}
    else:
        raise UsageError("give either NAME and TAXON, or --taxon-map")
    with open_database() as database:
        added = database.archive.add_synonyms(pairs, curator=curator, reason=reason)
    _show(added, f"Added {counted(len(added), 'synonym')}", json)


@synonyms.command()
def remove(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="The synonyms.")],
    curator: entry.Curator = None,
    reason: entry.Reason = None,
    json: options.Json = False,
) -> None:
    """Take these names as they are written from now on.

    Examples:
      phylodb archive synonyms remove X_helleri --reason "A species of its own"
    """
    with open_database() as database:
        removed = database.archive.remove_synonyms(names, curator=curator, reason=reason)
    _show(removed, f"Removed {counted(len(removed), 'synonym')}", json)


@synonyms.command("list")
def list_synonyms(
    history: Annotated[
        bool, typer.Option("--history", help="Every change; a removal has no taxon.")
    ] = False,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """List the synonyms that are in force.

    Examples:
      phylodb archive synonyms list --tsv
    """
    with open_database() as database:
        found = database.archive.synonyms(history=history)
    _show(found, counted(len(found), "change" if history else "synonym"), json, tsv)


def _show(found: Sequence["Synonym"], heading: str, json: bool, tsv: bool = False) -> None:
    columns = ("name", "taxon", "time", "curator", "reason")
    rows = entry.rows(found, columns)
    show({"synonyms": found}, columns, rows, json=json, tsv=tsv, heading=heading)
