"""One network, or two side by side, ready to be shown or saved."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from phylodb import limits
from phylodb.compare.inputs import common_view, form_for, one_network
from phylodb.draw.panel import Panel, printable
from phylodb.errors import LimitError, UsageError, excerpt, require_choice
from phylodb.formats.files.atomic import replacing
from phylodb.formats.reading import NetworkLike
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form, chosen_form, normalised

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from phylodb.draw.layout.backbone import Ranks
    from phylodb.draw.layout.geometry import Layout

DRAWING_FORMATS = ("svg", "pdf", "png", "text")
ROOM_FOR_TWO_LABELS = 1.4


class Drawing:
    """What `draw_network` returns. It prints as text, and a notebook shows it as a picture."""

    def __init__(self, panels: Sequence[Panel], lengths: bool = False) -> None:
        self._panels, self._lengths = panels, lengths

    def text(self) -> str:
        """Box-drawing characters for a terminal. Edges are never to scale."""
        from phylodb.draw.terminal import side_by_side

        return side_by_side(self._panels)

    def svg(self) -> str:
        """An SVG document in which names and labels are text."""
        return self.render("svg").decode()

    def render(self, to: str) -> bytes:
        """The content of a file in one of the formats svg, pdf, png and text."""
        require_choice("format", to, DRAWING_FORMATS)
        if to == "text":
            return (self.text() + "\n").encode()
        from phylodb.draw.canvas import rendered, warn_of_missing_letters
        from phylodb.draw.figure import network_figure

        laid_out = self._laid_out
        if to != "svg":
            texts = [text for panel in self._panels for text in (panel.title, *panel.network.taxa)]
            warn_of_missing_letters("".join(map(printable, texts)))
        return rendered(lambda: network_figure(laid_out), to)

    def save(self, path: str | os.PathLike[str], to: str | None = None) -> None:
        """Write a file, by default in the format that its name ends in."""
        content = self.render(to or format_of(path))
        with replacing(path, "wb") as stream:
            stream.write(content)

    def figure(self) -> "Figure":
        """A new matplotlib figure to add to. The unit of its one axes is the point."""
        from phylodb.draw.canvas import house_style
        from phylodb.draw.figure import network_figure

        laid_out = self._laid_out
        with house_style():
            return network_figure(laid_out)

    @cached_property
    def _laid_out(self) -> list[tuple[Panel, "Layout"]]:
        layouts = [self._layout(self._panels[0], {})]
        if len(self._panels) == 2:
            layouts.append(self._layout(self._panels[1], layouts[0].ranks))
            # Where the second cannot follow the first's order of taxa, the first may follow it.
            if layouts[1].ranks != layouts[0].ranks:
                layouts[0] = self._layout(self._panels[0], layouts[1].ranks)
        room = ROOM_FOR_TWO_LABELS if any(panel.is_crowded for panel in self._panels) else 1
        return [(panel, layout.enlarged(room)) for panel, layout in zip(self._panels, layouts)]

    def _layout(self, panel: Panel, ranks: "Ranks") -> "Layout":
        if panel.network.view == "rooted":
            from phylodb.draw.layout.rooted import rooted_layout

            return rooted_layout(panel.network, ranks, self._lengths)
        from phylodb.draw.layout.circular import circular_layout

        return circular_layout(panel.network, ranks)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Drawing of {' and '.join(repr(panel.network) for panel in self._panels)}>"

    def _repr_svg_(self) -> str:
        return self.svg()


def draw_network(
    network: NetworkLike,
    other: NetworkLike | None = None,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
    lengths: bool = False,
    gammas: bool = True,
    support: bool = True,
    titles: Sequence[str] = (),
) -> Drawing:
    """Draw a network's normal form, or two side by side with what differs highlighted.

    Major hybrid edges are blue; minor ones (of lesser gamma) are vermilion and dashed. `lengths`
    draws a rooted network's major tree to scale. `gammas` and `support` turn those labels off.
    Of two networks, a node differs where their alignment gives it no partner with its μ-vector.
    Two are drawn semidirected if either is, unless `view` says otherwise.
    """
    form = chosen_form(pop_bubbles, as_written)
    given = [one_network(like) for like in (network, other) if like is not None]
    view = common_view(given, view)
    if lengths and view != "rooted":
        raise UsageError("only the rooted view is drawn to scale; add --view rooted")
    titles = [titles] if isinstance(titles, str) else titles
    if len(titles) > len(given):
        raise UsageError("there are more titles than networks")
    networks = [_drawable(each, form_for(each, form), view) for each in given]
    differing = [frozenset[int]()]
    if len(networks) == 2:
        from phylodb.draw.differences import differing_nodes

        differing = differing_nodes(*networks)
    panels = zip(networks, [*titles, "", ""], differing)
    return Drawing([Panel(*panel, gammas, support) for panel in panels], lengths)


def format_of(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".svg", ".pdf", ".png", ".txt"):
        raise UsageError(
            f"cannot tell the format of {excerpt(Path(path).name)}: "
            "end the name in .svg, .pdf, .png or .txt, or pass --to"
        )
    return "text" if suffix == ".txt" else suffix[1:]


def _drawable(network: Network, form: Form, view: View) -> Network:
    network = normalised(network.checked(), form, view)
    if len(network.names) > limits.DRAWN_NODES:
        raise LimitError(
            f"cannot draw {len(network.names):,} nodes: the limit is {limits.DRAWN_NODES:,}"
        )
    return network
