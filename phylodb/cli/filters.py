"""The flags that `list` and `near` filter topologies by."""

from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.options import with_flags

if TYPE_CHECKING:
    from phylodb.compare.filters import Filters


def _repeatable(flag: str, metavar: str, text: str) -> object:
    return typer.Option(
        flag, metavar=metavar, help=f"{text} May be repeated.", rich_help_panel="Filters"
    )


def _filter_flags(
    classes: options.Classes = None,
    hybrids: options.Hybrids = None,
    level: options.Level = None,
    taxa: options.Taxa = None,
    clades: Annotated[
        list[str] | None,
        _repeatable(
            "--clade",
            "TAXA",
            "Only networks with exactly these taxa (a,b or @FILE) below some node; "
            "if semidirected, on one side of a split.",
        ),
    ] = None,
    hybrid_clades: Annotated[
        list[str] | None,
        _repeatable(
            "--hybrid-clade", "TAXA", "Only networks with exactly these taxa below some hybrid."
        ),
    ] = None,
    induces: Annotated[
        list[str] | None,
        _repeatable(
            "--induces", "NETWORK", "Only networks that are this one, once restricted to its taxa."
        ),
    ] = None,
    displays: Annotated[
        list[str] | None,
        _repeatable(
            "--displays",
            "NETWORK",
            "As --induces, but edges into hybrids may be deleted first. It may be a tree.",
        ),
    ] = None,
) -> None:
    """Its signature declares the flags that stand for the library's `Filters`."""


def _given(**flags: object) -> "Filters":
    return {name: value for name, value in flags.items() if value is not None}  # type: ignore[return-value]


with_filters = with_flags(_filter_flags, "filters", _given)
