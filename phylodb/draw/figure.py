"""Laid-out networks as a matplotlib figure whose unit is the point."""

from cmath import phase
from collections.abc import Sequence
from math import degrees
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from phylodb.draw.canvas import BLUE, INK, MUTED, VERMILION, text_width
from phylodb.draw.layout.geometry import Layout
from phylodb.draw.layout.labels import LabelPlacer
from phylodb.draw.layout.untangle import Points
from phylodb.draw.panel import Panel, printable
from phylodb.network.graph import Edge

NAME_SIZE = 9.5
LABEL_SIZE = 7.0
TITLE_SIZE = 10.0
NAME_GAP = 4.0
MARGIN = 8.0
PANEL_GAP = 30.0
LINE = 1.25
DASHES = (0, (3.2, 2.0))
DOTS = (0, (0.5, 4.0))
LEADER = "#9aa3ad"
HIGHLIGHT = "#fbd78b"
ARROWHEAD = np.array([0, -6 + 2.3j, -4.8, -6 - 2.3j])
DOT = np.exp(2j * np.pi * np.arange(16) / 16)


def network_figure(panels: Sequence[tuple[Panel, Layout]]) -> Figure:
    """The panels from left to right. Call it within `house_style`."""
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    painters = [_Painter(axes, *pair) for pair in panels]
    left, height = MARGIN, 0.0
    for painter in painters:
        low, high = painter.paint()
        painter.shift.translate(left - low.real, MARGIN - low.imag)
        left += high.real - low.real + PANEL_GAP
        height = max(height, high.imag - low.imag + 2 * MARGIN)
    width = left - PANEL_GAP + MARGIN
    axes.set(xlim=(0, width), ylim=(height, 0))
    figure.set_size_inches(width / 72, height / 72)
    return figure


class _Painter:
    def __init__(self, axes: Axes, panel: Panel, layout: Layout) -> None:
        self.axes, self.panel, self.layout, self.network = axes, panel, layout, panel.network
        self.shift = Affine2D()
        self.common: dict[str, Any] = {"transform": self.shift + axes.transData, "clip_on": False}
        self.inked: list[complex] = np.concatenate([layout.points, *layout.routes]).tolist()

    def paint(self) -> tuple[complex, complex]:
        """Paint the panel about its own origin, and return two corners of its box."""
        self._edges()
        self._names()
        self._edge_labels()
        low, high = self._box()
        if self.layout.scale:
            units, length = self.layout.scale
            start = complex(low.real, high.imag + 12)
            self._lines([np.array([start, start + length])], INK, 1.0)
            self._text(start + length + NAME_GAP, f"{units:g}", LABEL_SIZE + 1, MUTED)
        if self.panel.title:
            self._text(low - 14j, printable(self.panel.title), TITLE_SIZE, MUTED)
        return self._box()

    def _edges(self) -> None:
        network, layout, links = self.network, self.layout, set(self.layout.links)
        rooted, differing = network.view == "rooted", self.panel.differing
        lines: dict[str, list[Points]] = {HIGHLIGHT: [], BLUE: [], INK: [], VERMILION: []}
        heads: dict[str, list[Points]] = {BLUE: [], INK: [], VERMILION: []}
        for index, (edge, route) in enumerate(zip(network.edges, layout.routes)):
            colour = self._colour(edge)
            lines[colour].append(route)
            if edge.child in differing or (rooted and index in links and edge.parent in differing):
                lines[HIGHLIGHT].append(route)
            if index in links or (not rooted and (colour != INK or edge.fixed)):
                heads[colour].append(_arrowhead(route))
        if rooted:
            stems = [layout.points[root] + np.array([-7, 0]) for root in network.roots]
            lines[INK] += stems
            self.inked += [stem[0] for stem in stems]
            self._shapes([layout.points[n] + 4.5 * DOT for n in sorted(differing)], HIGHLIGHT, 1)
        self._lines(lines[HIGHLIGHT], HIGHLIGHT, 6.0)
        self._lines(lines[VERMILION], VERMILION, LINE * 0.85, linestyles=[DASHES], capstyle="butt")
        self._lines(lines[BLUE], BLUE, LINE)
        self._lines(lines[INK], INK, LINE)
        for colour, outlines in heads.items():
            self._shapes(outlines, colour)
        donors = {network.edges[link].parent for link in links} if rooted else ()
        self._shapes([layout.points[node] + 1.5 * DOT for node in sorted(donors)], INK)
        self._shapes([layout.points[node] + 2.3 * DOT for node in network.hybrids], BLUE)

    def _colour(self, edge: Edge) -> str:
        if len(self.network.incoming[edge.child]) == 1:
            return INK
        return VERMILION if self.panel.is_minor(edge) else BLUE

    def _name_places(self) -> Points:
        """To scale, names stand in one column, where no link can cross them."""
        ends = self.layout.points.copy()
        if self.layout.scale:
            ends.real = ends.real.max()
        return ends

    def _names(self) -> None:
        ends = self._name_places()
        if self.layout.scale:
            leaders = [np.array([self.layout.points[n], ends[n]]) for n in self.layout.headings]
            self._lines(leaders, LEADER, 0.6, linestyles=[DOTS], zorder=0)
        for leaf, heading in self.layout.headings.items():
            name = printable(self.network.names[leaf])
            place = complex(ends[leaf]) + NAME_GAP * heading
            side = 1 if heading.real >= 0 else -1
            if self.layout.names_turn:
                self._text(place, name, NAME_SIZE, INK, side, side * heading)
            else:
                side = 0 if abs(heading.real) < 0.1 else side
                self._text(place + 4j * heading.imag, name, NAME_SIZE, INK, side)

    def _edge_labels(self) -> None:
        panel, links = self.panel, set(self.layout.links)
        wanted, said = [], set()
        for index, (edge, route) in enumerate(zip(self.network.edges, self.layout.routes)):
            if index not in links and len(route) == 3:
                route = route[1:]
            gamma, support = panel.gamma_label(edge), panel.support_label(edge)
            if gamma:
                text = f"{gamma} ({support})" if support else gamma
                wanted.append((route, text, self._colour(edge)))
            # Support that belongs to a hybrid, not to one of its edges, is said once.
            elif support and (edge.child, support) not in said:
                said.add((edge.child, support))
                wanted.append((route, support, MUTED))
        if not wanted:
            return
        placer = LabelPlacer(self.layout.routes)
        for hybrid in self.network.hybrids:
            placer.reserve(self.layout.points[hybrid], 8 + 8j)
        ends = self._name_places()
        for leaf, heading in self.layout.headings.items():
            placer.reserve(ends[leaf] + 12 * heading, 18 + 10j)
        leaders = []
        # Short edges have the least choice, so they choose first.
        for route, text, colour in sorted(wanted, key=lambda w: abs(w[0][-1] - w[0][0])):
            size = complex(text_width(text, LABEL_SIZE), LABEL_SIZE * 0.8)
            centre, leader = placer.place(route, size)
            self._text(centre, text, LABEL_SIZE, colour, side=0)
            if leader is not None:
                leaders.append(leader)
        self._lines(leaders, LEADER, 0.5, zorder=0)

    def _text(
        self, place: complex, text: str, size: float, colour: str, side: int = 1, along: complex = 1
    ) -> None:
        """Text that starts (side 1), is centred (0) or ends (-1) at a place."""
        baseline = place + 0.36j * size * along
        self.axes.text(
            baseline.real,
            baseline.imag,
            text,
            size=size,
            color=colour,
            ha=("center", "left", "right")[side],
            rotation=-degrees(phase(along)),
            rotation_mode="anchor",
            **self.common,
        )
        width = text_width(text, size)
        self.inked += [
            place + along * complex(width * (side + end) / 2, rise * size / 2)
            for end in (-1, 1)
            for rise in (-1, 1)
        ]

    def _lines(self, routes: list[Points], colour: str, width: float, **style: Any) -> None:
        if not routes:
            return
        style = {"capstyle": "round", "joinstyle": "round", "zorder": 1, **style, **self.common}
        lines = LineCollection(list(map(_pairs, routes)), colors=colour, linewidths=width, **style)
        self.axes.add_collection(lines, autolim=False)

    def _shapes(self, outlines: list[Points], colour: str, layer: int = 2) -> None:
        if not outlines:
            return
        shapes = PolyCollection(list(map(_pairs, outlines)), linewidths=0, **self.common)
        shapes.set(facecolor=colour, zorder=layer)
        self.axes.add_collection(shapes, autolim=False)

    def _box(self) -> tuple[complex, complex]:
        inked = _pairs(np.array(self.inked))
        return complex(*inked.min(axis=0)), complex(*inked.max(axis=0))


def _pairs(points: Points) -> Any:
    return np.column_stack([points.real, points.imag])


def _arrowhead(route: Points) -> Points:
    last = complex(route[-1] - route[-2]) or 1
    return np.asarray(route[-1] + (ARROWHEAD - 1.6) * last / abs(last))
