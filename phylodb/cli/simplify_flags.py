"""The flags that simplify networks before they are counted, compared, converted or drawn."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from phylodb.cli.flag_groups import with_flags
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


with_simplification = with_flags(simplify_flags, "simplifying")


def announce(simplifying: Mapping[str, Any]) -> None:
    """For results that have no room to say what was applied."""
    from phylodb.formats.simplify_options import chosen_simplification

    if simplification := chosen_simplification(simplifying):
        notice(f"Simplified: {simplification}")
