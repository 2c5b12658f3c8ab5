"""A scene as a matplotlib figure whose unit is the point."""

from cmath import phase
from math import degrees
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from phylodb.draw.layout.untangle import Points
from phylodb.draw.scene import Scene

MARGIN = 5.0
# From the middle of a line of type down to its baseline, as a share of the type's size.
BASELINE = 0.33


def painted(scene: Scene, width: float | None = None) -> Figure:
    """With a margin all round, or centred in `width`. Call it within `house_style`."""
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    for routes, colour, weight, dashes, layer in scene.lines:
        if routes:
            lines = LineCollection(_pairs(routes), colors=colour, linewidths=weight, zorder=layer)
            lines.set(clip_on=False, joinstyle="round", linestyle=(0, dashes))
            lines.set_capstyle("butt" if dashes or weight > 2 else "round")
            axes.add_collection(lines, autolim=False)
    for outlines, colour, layer in scene.shapes:
        if outlines:
            shapes = PolyCollection(_pairs(outlines), linewidths=0, clip_on=False)
            shapes.set(facecolor=colour, zorder=layer)
            axes.add_collection(shapes, autolim=False)
    for text in scene.texts:
        baseline = text.place + 1j * BASELINE * text.size * text.along
        axes.text(
            baseline.real,
            baseline.imag,
            text.text,
            size=text.size,
            color=text.colour,
            style="italic" if text.italic else "normal",
            ha=("center", "left", "right")[text.side],
            rotation=-degrees(phase(text.along)),
            rotation_mode="anchor",
        )
    low, high = scene.box()
    middle, size = (low + high) / 2, high - low + 2 * MARGIN * (1 + 1j)
    across, down = width or size.real, size.imag
    axes.set_xlim(middle.real - across / 2, middle.real + across / 2)
    axes.set_ylim(middle.imag + down / 2, middle.imag - down / 2)
    figure.set_size_inches(across / 72, down / 72)
    return figure


def _pairs(paths: list[Points]) -> list[Any]:
    return [np.column_stack([points.real, points.imag]) for points in paths]
