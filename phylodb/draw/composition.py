"""One laid-out network as a scene: its edges, names, labels, axis and title."""

from itertools import combinations
from textwrap import wrap

import numpy as np

from phylodb.draw import marks
from phylodb.draw.axes import add_scale_bar, add_time_axis, interval_bars
from phylodb.draw.canvas import BLUE, INK, MUTED, text_width
from phylodb.draw.layout.geometry import Layout, alternative_route
from phylodb.draw.layout.labels import LabelPlacer
from phylodb.draw.layout.untangle import Points
from phylodb.draw.marks import GAP, LABEL_SIZE, NAME_SIZE, TITLE_SIZE, arrowhead, dot, segment
from phylodb.draw.panel import Panel, printable, proportion
from phylodb.draw.scene import BEHIND, Lines, Scene, Shapes, Text
from phylodb.draw.style import Style
from phylodb.network.graph import Edge

MOST_LEVEL_NAMES = 14


class Composer:
    """`zoom` shrinks the names and the title. Call it within `house_style`."""

    def __init__(self, panel: Panel, layout: Layout, style: Style, zoom: float) -> None:
        self.panel, self.layout, self.style, self.zoom = panel, layout, style, zoom
        self.network, self.links = panel.network, set(layout.links)
        self.rooted = panel.network.view == "rooted"
        self.alternatives = [
            (alternative_route(layout, self.network, each.donor, each.recipient), each.frequency)
            for each in panel.alternatives
        ]

    def scene(self, with_labels: bool = True) -> Scene:
        """Labels never make it wider."""
        scene = Scene()
        self._add_edges(scene)
        if self.rooted:
            self._add_names_in_a_column(scene)
        else:
            self._add_names_in_a_ring(scene)
        if with_labels:
            self._add_labels(scene)
        self._add_highlights(scene)
        if self.style.time_axis:
            add_time_axis(scene, self.layout, self.style.time_unit)
        elif self.layout.unit:
            add_scale_bar(scene, self.layout)
        if self.panel.title:
            self._add_title(scene)
        return scene

    def _add_edges(self, scene: Scene) -> None:
        network, points = self.network, self.layout.points
        kinds = [self._kind(edge) for edge in network.edges]
        for kind in (marks.MINOR_EDGE, marks.MAJOR_EDGE, marks.TREE_EDGE):
            routes = {i: route for i, route in enumerate(self.layout.routes) if kinds[i] is kind}
            heads = [arrowhead(route) for i, route in routes.items() if self._has_arrow(i)]
            scene.lines.append(kind._replace(routes=list(routes.values())))
            scene.shapes.append(Shapes(heads, kind.colour))
        if self.rooted:
            stems = [segment(points[root] - 6, points[root]) for root in network.roots]
            donors = sorted({network.edges[link].parent for link in self.links})
            scene.lines.append(marks.TREE_EDGE._replace(routes=stems))
            scene.shapes.append(Shapes([dot(points[node], 1.4) for node in donors], INK))
        scene.shapes.append(Shapes([dot(points[node], 2.3) for node in network.hybrids], BLUE))
        faint = [route for route, _ in self.alternatives]
        scene.lines.append(marks.ALTERNATIVE._replace(routes=faint))
        scene.shapes.append(Shapes(list(map(arrowhead, faint)), marks.ALTERNATIVE.colour, BEHIND))
        if self.style.time_axis:
            scene.lines.append(interval_bars(self.panel, self.layout))

    def _kind(self, edge: Edge) -> Lines:
        if len(self.network.incoming[edge.child]) == 1:
            return marks.TREE_EDGE
        return marks.MINOR_EDGE if self.panel.is_minor(edge) else marks.MAJOR_EDGE

    def _has_arrow(self, index: int) -> bool:
        edge = self.network.edges[index]
        is_directed = edge.fixed or len(self.network.incoming[edge.child]) > 1
        return index in self.links or (is_directed and not self.rooted)

    def _add_highlights(self, scene: Scene) -> None:
        differing = self.panel.differing
        routes = [
            route
            for index, (edge, route) in enumerate(zip(self.network.edges, self.layout.routes))
            if edge.child in differing
            or index in self.panel.marked
            or (self.rooted and index in self.links and edge.parent in differing)
        ]
        scene.lines.insert(0, marks.HIGHLIGHT._replace(routes=routes))
        if self.rooted:
            dots = [dot(self.layout.points[node], 4.5) for node in sorted(differing)]
            scene.shapes.insert(0, Shapes(dots, marks.HIGHLIGHT.colour, BEHIND))

    def _name(self, leaf: int, place: complex, side: int = 1, along: complex = 1) -> Text:
        name, colour = printable(self.network.names[leaf]), self.panel.colours.get(leaf, INK)
        return Text(place, name, NAME_SIZE * self.zoom, colour, side, along, self.style.italic)

    def _add_names_in_a_column(self, scene: Scene) -> None:
        """To the right of all ink, where no link can cross them."""
        column, leaders = scene.box()[1].real, []
        for leaf in self.layout.headings:
            tip = complex(self.layout.points[leaf])
            scene.texts.append(self._name(leaf, complex(column + GAP, tip.imag)))
            if column - tip.real > GAP:
                leaders.append(segment(tip, complex(column, tip.imag)))
        scene.lines.append(marks.NAME_LEADER._replace(routes=leaders))

    def _add_names_in_a_ring(self, scene: Scene) -> None:
        """Level if they are few and do not meet, else along the radius."""
        level, turned = [], []
        for leaf, heading in self.layout.headings.items():
            place = complex(self.layout.points[leaf]) + GAP * heading
            side = 1 if heading.real >= 0 else -1
            turned.append(self._name(leaf, place, side, side * heading))
            side = 0 if abs(heading.real) < 0.1 else side
            level.append(self._name(leaf, place + 4j * heading.imag, side))
        is_readable = len(level) <= MOST_LEVEL_NAMES and not any(
            _overlap(*pair) for pair in combinations((text.outline() for text in level), 2)
        )
        scene.texts += level if is_readable else turned

    def _labels(self) -> list[tuple[Points, Text]]:
        """Gammas are italic, so that they differ from support in greyscale too."""
        labels, said = [], set()
        for index, (edge, route) in enumerate(zip(self.network.edges, self.layout.routes)):
            if index not in self.links and len(route) == 3:
                route = route[1:]
            gamma, support = self.panel.gamma_label(edge), self.panel.support_label(edge)
            if gamma:
                text, colour = f"{gamma} ({support})" if support else gamma, self._kind(edge).colour
                labels.append((route, Text(0, text, LABEL_SIZE, colour, 0, italic=True)))
            # Support that belongs to a hybrid, not to one of its edges, is said once.
            elif support and (edge.child, support) not in said:
                said.add((edge.child, support))
                labels.append((route, Text(0, support, LABEL_SIZE, MUTED, 0)))
        # Gammas choose their places first; and short edges, which have the least choice.
        labels.sort(key=lambda label: (not label[1].italic, abs(label[0][-1] - label[0][0])))
        return labels + [
            (route, Text(0, f"({proportion(frequency)})", LABEL_SIZE, MUTED, 0))
            for route, frequency in self.alternatives
        ]

    def _add_labels(self, scene: Scene) -> None:
        if not (labels := self._labels()):
            return
        low, high = scene.box()
        outlines = (text.outline() for text in scene.texts)
        placer, leaders = LabelPlacer(scene.ink(), outlines, (low.real, high.real)), []
        for route, text in labels:
            placed = placer.place(route, complex(text.width, text.size))
            if placed is None:
                scene.labels_left_out += 1
                continue
            scene.texts.append(text._replace(place=placed.centre))
            scene.strain += placed.cost / len(labels)
            if placed.leader is not None:
                leaders.append(placed.leader)
        scene.lines.append(marks.LEADER._replace(routes=leaders))

    def _add_title(self, scene: Scene) -> None:
        title, size = printable(self.panel.title), TITLE_SIZE * self.zoom
        lines = [title]
        if self.style.width and (excess := text_width(title, size) / scene.width) > 1:
            lines = wrap(title, max(1, int(0.9 * len(title) / excess)))
        start = scene.box()[0] - 1j * (GAP + 1.25 * size * (len(lines) - 0.5))
        scene.texts += [Text(start + 1.25j * size * n, x, size, MUTED) for n, x in enumerate(lines)]


def _overlap(one: Points, other: Points) -> bool:
    """Of two upright boxes."""
    return all(
        part(one).min() < part(other).max() and part(other).min() < part(one).max()
        for part in (np.real, np.imag)
    )
