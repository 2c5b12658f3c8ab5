"""The report's charts. Chains have the same colours in all of them."""

from collections.abc import Callable, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Wedge
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from phylodb.draw.canvas import INK, MUTED, PALETTE, rendered
from phylodb.draw.panel import printable
from phylodb.posterior.scaling import TopologyMap
from phylodb.posterior.traces import Trace

MOST_SCORES = 2
NUMBERED_POINTS = 6
SMALLEST_RADIUS = 2.0
LARGEST_RADIUS = 17.0
# Where every topology is rare, none is drawn large.
SHARE_OF_FULL_SIZE = 0.05


def trace_charts(traces: Sequence[Trace], metric: str, focal: str) -> dict[str, str]:
    """SVG documents, by what they show. `focal` names the topology that distances start from."""
    series: dict[str, list[Sequence[float | None]]] = {
        f"{metric} distance from {focal}": [trace.distances for trace in traces],
        "hybrids": [trace.hybrids for trace in traces],
    }
    scores = dict.fromkeys(name for trace in traces for name in trace.scores if name != "iteration")
    for name in list(scores)[:MOST_SCORES]:
        label = f"{printable(name)} (as in the file)"
        series[label] = [t.scores.get(name, [None] * len(t.positions)) for t in traces]
    return {label: _trace_chart(traces, values) for label, values in series.items()}


def map_chart(topology_map: TopologyMap) -> str:
    """A pie for each topology: its area is the frequency, and its slices are the chains."""
    points = topology_map.points
    largest = max(SHARE_OF_FULL_SIZE, *(point.frequency for point in points))

    def plot(axes: Axes) -> None:
        places = np.array([(point.x, point.y) for point in points])
        slices, offsets = [], []
        for point in reversed(points):
            radius = max(LARGEST_RADIUS * (point.frequency / largest) ** 0.5, SMALLEST_RADIUS)
            start, total = 90.0, sum(point.chain_frequencies)
            for share, colour in zip(point.chain_frequencies, cycle(PALETTE)):
                if share:
                    end = start + 360 * share / total
                    slices.append(Wedge((0, 0), radius, start, end, color=colour, alpha=0.85, lw=0))
                    offsets.append((point.x, point.y))
                    start = end
            if point.rank <= NUMBERED_POINTS and not point.is_tied:
                shift = (0.75 * radius + 2,) * 2
                label = str(point.rank)
                axes.annotate(label, offsets[-1], shift, textcoords="offset points", weight="bold")
        pies = PatchCollection(
            slices, match_original=True, offsets=offsets, offset_transform=axes.transData
        )
        pies.set_transform(Affine2D().scale(1 / 72) + axes.figure.dpi_scale_trans)
        axes.add_collection(pies, autolim=False)
        margin = max(0.12 * np.ptp(places, axis=0).max(), 1)
        axes.update_datalim([places.min(axis=0) - margin, places.max(axis=0) + margin])
        axes.set_aspect("equal", adjustable="datalim")
        axes.autoscale_view()
        axes.set(xlabel="first axis", ylabel="second axis")

    return _chart(plot, (8.0, 5.2), (0.08, 0.1, 0.91, 0.89))


def _trace_chart(traces: Sequence[Trace], series: list[Sequence[float | None]]) -> str:
    def plot(axes: Axes) -> None:
        for trace, values, colour in zip(traces, series, cycle(PALETTE)):
            marker = "o" if len(values) == 1 else ""
            heights = np.array(values, dtype=float)
            axes.plot(trace.positions, heights, color=colour, lw=0.7, alpha=0.7, marker=marker)
        whole = all(isinstance(value, int) for values in series for value in values)
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=whole, min_n_ticks=1))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.ticklabel_format(useOffset=False, scilimits=(-4, 8))
        axes.margins(x=0.01)
        axes.set_xlabel("sample")

    return _chart(plot, (5.0, 1.8), (0.13, 0.24, 0.83, 0.7))


def _chart(
    plot: Callable[[Axes], None],
    inches: tuple[float, float],
    frame: tuple[float, float, float, float],
) -> str:
    def build() -> Figure:
        figure = Figure(inches)
        axes = figure.add_axes(frame)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(MUTED)
        axes.tick_params(color=MUTED, labelcolor=INK, labelsize=8)
        plot(axes)
        return figure

    return rendered(build, "svg").decode()
