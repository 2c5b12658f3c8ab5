"""The flags that shape a picture, which `draw` and `consensus --figure` share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from phylodb.cli.options import with_flags
from phylodb.errors import UsageError

_PANEL = "Figure"
_PICTURES_ONLY = ("lengths", "time_axis", "width", "legend")


def _flag(name: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel=_PANEL)


FigureFile = Annotated[
    Path | None, _flag("--figure", "Draw the network into this .pdf, .svg or .png file.", "FILE")
]


def _flags(
    lengths: Annotated[
        bool, _flag("--lengths", "Draw the major tree to scale, with a scale bar.")
    ] = False,
    time_axis: Annotated[
        bool, _flag("--time-axis", "Draw heights to scale over an axis, with their HPD intervals.")
    ] = False,
    time_unit: Annotated[
        str | None, _flag("--time-unit", "The unit of that axis, such as Mya.", "TEXT")
    ] = None,
    outgroup: Annotated[
        str | None, _flag("--outgroup", "Root the picture on these taxa: a,b or @FILE.", "TAXA")
    ] = None,
    width: Annotated[
        str | None, _flag("--width", "The picture's width, such as 85mm or 7in.", "LENGTH")
    ] = None,
    italic: Annotated[
        bool, _flag("--italic", "Names in italics, with underscores as blanks.")
    ] = False,
    labels: Annotated[
        Path | None, _flag("--labels", "A table of taxon, label and colour.", "FILE")
    ] = None,
    legend: Annotated[bool, _flag("--legend", "Explain the marks.")] = False,
    no_gammas: Annotated[bool, _flag("--no-gammas", "Leave out gammas.")] = False,
    no_support: Annotated[bool, _flag("--no-support", "Leave out support.")] = False,
) -> None: ...


def _arguments(no_gammas: bool, no_support: bool, **flags: Any) -> dict[str, Any]:
    """Those of `draw_network` that were asked for."""
    hidden = {name: False for name, off in (("gammas", no_gammas), ("support", no_support)) if off}
    return {name: value for name, value in flags.items() if value not in (None, False)} | hidden


with_figure_flags = with_flags(_flags, "look", _arguments)


def check_figure(figure: Path | None, look: dict[str, Any]) -> None:
    """Refuses at once what would otherwise fail after the samples are read."""
    if figure is None:
        if look:
            raise UsageError("the flags of a figure need --figure FILE")
        return
    from phylodb.draw.drawing import format_of
    from phylodb.draw.style import width_in_points

    if "width" in look:
        width_in_points(look["width"])
    require_suitable(format_of(figure), look)


def require_suitable(to: str, look: dict[str, Any]) -> None:
    if to == "text" and (flags := [name for name in _PICTURES_ONLY if name in look]):
        flag = flags[0].replace("_", "-")
        raise UsageError(f"text has no scale or size; name a picture's file, or omit --{flag}")
