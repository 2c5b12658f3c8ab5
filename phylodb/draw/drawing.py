"""One network, or two side by side, ready to be shown or saved."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from phylodb import limits
from phylodb.compare.inputs import common_view, form_for, one_network
from phylodb.compare.rooting import reroot
from phylodb.compare.simplification import asked_simplification, simplified_together
from phylodb.draw.display_names import DisplayName, Labels, display_names
from phylodb.draw.panel import Panel, printable
from phylodb.draw.style import Style, width_in_points
from phylodb.errors import LimitError, UsageError, excerpt, require_choice, warn
from phylodb.formats.reading import NetworkLike
from phylodb.formats.saving import replacing
from phylodb.formats.simplify_options import SimplifyOptions
from phylodb.formats.taxon_lists import TaxonList, require_known, taxon_list
from phylodb.keywords import spelt_out
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form, chosen_form, normalised
from phylodb.network.topology import topology_of
from phylodb.posterior.consensus.results import Consensus

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from phylodb.draw.layout.backbone import Ranks
    from phylodb.draw.layout.geometry import Layout
    from phylodb.draw.scene import Scene

DRAWING_FORMATS = ("svg", "pdf", "png", "text")


class Drawing:
    """What `draw_network` returns. It prints as text, and a notebook shows it as a picture."""

    def __init__(self, panels: Sequence[Panel], style: Style) -> None:
        self._panels, self._style = panels, style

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

        if to != "svg":
            texts = [text for panel in self._panels for text in (panel.title, *panel.network.taxa)]
            warn_of_missing_letters("".join(map(printable, texts)))
        # The layout takes no lock, and other threads may paint meanwhile.
        _ = self._scene
        return rendered(self.figure, to)

    def save(self, path: str | os.PathLike[str], to: str | None = None) -> None:
        """Write a file, by default in the format that its name ends in."""
        content = self.render(to or format_of(path))
        with replacing(path, "wb", "other") as stream:
            stream.write(content)

    def figure(self) -> "Figure":
        """A new matplotlib figure to add to. The unit of its one axes is the point."""
        from phylodb.draw.canvas import house_style
        from phylodb.draw.figure import painted

        scene = self._scene
        with house_style():
            return painted(scene, self._style.width)

    @cached_property
    def _scene(self) -> "Scene":
        from phylodb.draw.canvas import house_style
        from phylodb.draw.fitting import fitted

        layouts = [self._layout(self._panels[0], {})]
        if len(self._panels) == 2:
            layouts.append(self._layout(self._panels[1], layouts[0].ranks))
            # Where the second cannot follow the first's order of taxa, the first may follow it.
            if layouts[1].ranks != layouts[0].ranks:
                layouts[0] = self._layout(self._panels[0], layouts[1].ranks)
        with house_style():
            return fitted(list(zip(self._panels, layouts)), self._style)

    def _layout(self, panel: Panel, ranks: "Ranks") -> "Layout":
        if panel.network.view == "rooted":
            from phylodb.draw.layout.rooted import rooted_layout

            return rooted_layout(panel.network, ranks, self._style.lengths)
        from phylodb.draw.layout.circular import circular_layout

        return circular_layout(panel.network, ranks)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Drawing of {' and '.join(repr(panel.network) for panel in self._panels)}>"

    def _repr_svg_(self) -> str:
        return self.svg()


@spelt_out
def draw_network(
    network: NetworkLike | Consensus,
    other: NetworkLike | None = None,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
    lengths: bool = False,
    gammas: bool = True,
    support: bool = True,
    titles: Sequence[str] = (),
    italic: bool = False,
    time_axis: bool = False,
    time_unit: str = "",
    outgroup: TaxonList | None = None,
    width: str | None = None,
    legend: bool = False,
    labels: Labels | None = None,
    **simplifying: Unpack[SimplifyOptions],
) -> Drawing:
    """Draw a network's normal form, or two side by side with what differs highlighted.

    Major hybrid edges are blue; minor ones (of lesser gamma) are vermilion and dashed. `lengths`
    draws a rooted network's major tree to scale. `gammas` and `support` turn those labels off.
    Of two networks, a node differs where their alignment gives it no partner with its μ-vector.
    Two are drawn semidirected if either is, unless `view` says otherwise. The result of
    `consensus` is drawn with its most frequent alternatives, faintly.

    - `italic` sets the names in italics, with underscores as blanks.
    - `time_axis` draws heights to scale over an axis in `time_unit`, with their HPD intervals.
    - `outgroup` roots the network between these taxa and the others.
    - `width`, such as "85mm" or "7in", is the picture's exact width; type keeps 7 points or more.
    - `legend` explains the marks.
    - `labels` is a table with the columns taxon, label and colour, or a mapping from each taxon
      to its label or to a pair of label and colour.
    """
    form = chosen_form(pop_bubbles, as_written)
    given = [_with_known_majors(like) for like in (network, other) if like is not None]
    simplification = asked_simplification(simplifying, as_written)
    if simplification and isinstance(network, Consensus):
        raise UsageError("to draw a simplified consensus, give these options to `consensus`")
    given = simplified_together(given, simplification)
    if outgroup is not None:
        if view == "semidirected":
            raise UsageError("an outgroup roots the network; omit --view semidirected")
        taxa = taxon_list(outgroup)
        given = [_rooted_on(taxa, each, pop_bubbles, as_written) for each in given]
    view = common_view(given, view)
    if (lengths or time_axis) and view != "rooted":
        raise UsageError("only the rooted view is drawn to scale; add --outgroup or --view rooted")
    if time_unit and not time_axis:
        raise UsageError("--time-unit names the unit of --time-axis; give both")
    points = None if width is None else width_in_points(width)
    style = Style(lengths or time_axis, time_axis, time_unit, italic, legend, points)
    titles = [titles] if isinstance(titles, str) else titles
    if len(titles) > len(given):
        raise UsageError("there are more titles than networks")
    networks = [_drawable(each, form_for(each, form), view) for each in given]
    differing = [frozenset[int]()]
    if len(networks) == 2:
        from phylodb.draw.differences import differing_nodes

        differing = differing_nodes(*networks)
    panels = [
        Panel(*parts, gammas, support) for parts in zip(networks, [*titles, "", ""], differing)
    ]
    if isinstance(network, Consensus):
        from phylodb.draw.alternatives import placed_alternatives

        panels[0] = replace(panels[0], alternatives=placed_alternatives(networks[0], network))
        if time_axis and _has_lengths_without_dates(network.network):
            warn(
                "the samples are not dated, so the axis shows mean branch lengths and no "
                "intervals; --lengths draws them with a scale bar"
            )
    names = display_names(labels, {taxon for each in networks for taxon in each.taxa})
    return Drawing([_renamed(panel, names, italic) for panel in panels], style)


def format_of(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".svg", ".pdf", ".png", ".txt"):
        raise UsageError(
            f"cannot tell the format of {excerpt(Path(path).name)}: "
            "end the name in .svg, .pdf, .png or .txt, or pass --to"
        )
    return "text" if suffix == ".txt" else suffix[1:]


def _has_lengths_without_dates(consensus: Network) -> bool:
    has_lengths = all(edge.length is not None for edge in consensus.edges)
    return has_lengths and "height=" not in consensus.root_comments


def _with_known_majors(like: NetworkLike | Consensus) -> Network:
    """Without gammas, only a consensus knows its major edges; a text's order says nothing."""
    return like.network if isinstance(like, Consensus) else replace(one_network(like), defining={})


def _drawable(network: Network, form: Form, view: View) -> Network:
    # The normal form starts below the stem, and forgets what was said of its root.
    top, comments = network.checked().roots[0], network.root_comments
    while form != "as-written" and len(network.outgoing[top]) == 1:
        top, comments = network.outgoing[top][0].child, network.outgoing[top][0].comments
    is_same_root = len(network.roots) == 1 and form != "popped"
    network = replace(normalised(network, form, view), root_comments=comments * is_same_root)
    if len(network.names) > limits.DRAWN_NODES:
        raise LimitError(
            f"cannot draw {len(network.names):,} nodes: the limit is {limits.DRAWN_NODES:,}"
        )
    return network


def _rooted_on(
    outgroup: frozenset[str], network: Network, pop_bubbles: bool, as_written: bool
) -> Network:
    """A root that is already there stays as it is. Nodes' annotations hold for that root only."""
    require_known(outgroup, network.taxa)
    moved = reroot(network, outgroup, pop_bubbles=pop_bubbles, as_written=as_written)
    if network.view == "rooted" and topology_of(moved) == topology_of(network):
        return network
    edges = tuple(edge._replace(comments="") for edge in moved.edges)
    return replace(moved, edges=edges, root_comments="")


def _renamed(panel: Panel, shown: dict[str, DisplayName], italic: bool) -> Panel:
    names, colours = list(panel.network.names), {}
    for leaf in panel.network.leaves:
        name, colour = shown.get(names[leaf], DisplayName())
        names[leaf] = name or (names[leaf].replace("_", " ") if italic else names[leaf])
        if colour:
            colours[leaf] = colour
    return replace(panel, network=replace(panel.network, names=tuple(names)), colours=colours)
