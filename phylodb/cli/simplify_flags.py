"""The flags that simplify networks before they are counted, compared, converted or drawn."""

from functools import wraps
from typing import Annotated, Any

import typer

from phylodb.cli.options import Command, with_flags
from phylodb.cli.output import notice

_PANEL = "Simplifying"


def simplify_flags(
    min_gamma: Annotated[
        float | None,
        typer.Option(
            "--min-gamma",
            metavar="G",
            help="Delete minor hybrid edges with a gamma below G.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    major_tree: Annotated[
        bool,
        typer.Option("--major-tree", help="Delete all minor hybrid edges.", rich_help_panel=_PANEL),
    ] = False,
    restrict: Annotated[
        str | None,
        typer.Option(
            "--restrict",
            metavar="TAXA",
            help="Keep only these taxa: names joined by commas, or @FILE with one a line.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    exclude: Annotated[
        str | None,
        typer.Option(
            "--exclude", metavar="TAXA", help="Keep all taxa but these.", rich_help_panel=_PANEL
        ),
    ] = None,
    tree_of_blobs: Annotated[
        bool,
        typer.Option(
            "--tree-of-blobs",
            help="Contract each blob of cycles to one node.",
            rich_help_panel=_PANEL,
        ),
    ] = False,
) -> None:
    """Its signature declares the flags that stand for the library's `SimplifyOptions`."""


def with_simplification(command: Command) -> Command:
    """The command gets the flags as `simplifying`, and says afterwards which were applied."""

    @wraps(command)
    def run(**given: Any) -> None:
        from phylodb.formats.simplify_options import chosen_simplification

        # Once, since @FILE may be a pipe.
        simplification = chosen_simplification(given["simplifying"])
        asked = (
            {name: value for name, value in vars(simplification).items() if value}
            if simplification
            else {}
        )
        command(**given | {"simplifying": given["simplifying"] | asked})
        if simplification:
            notice(f"Simplified: {simplification}")

    return with_flags(simplify_flags, "simplifying")(run)
