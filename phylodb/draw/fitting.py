"""The panels side by side, at the wanted width and with room for their labels."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from phylodb.draw.axes import warn_of_time_travel
from phylodb.draw.composition import Composer
from phylodb.draw.figure import MARGIN
from phylodb.draw.layout.geometry import Layout
from phylodb.draw.legend import legend
from phylodb.draw.marks import LABEL_SIZE, NAME_SIZE
from phylodb.draw.panel import Panel
from phylodb.draw.scene import Scene
from phylodb.draw.style import POINTS_PER_UNIT, Style
from phylodb.errors import UsageError, warn

LaidOut = Sequence[tuple[Panel, Layout]]

PANEL_GAP = 24.0
LEGEND_GAP = 9.0
LEAST_ZOOM = LABEL_SIZE / NAME_SIZE
# A picture grows by these factors while that is worth it. Costs are in points of leader for each
# label: of growing, of leaving a label out, and of being twice as tall as a journal's page.
ROOMS = (1.0, 1.2, 1.45, 1.75, 2.1, 2.6, 3.2)
COST_OF_ROOM = 3.0
COST_OF_OMISSION = 100.0
COST_OF_A_PAGE = 30.0
PAGE_HEIGHT = 620.0
# In print, rows start closer together than on a screen.
PRINTED_ROWS = 0.85
MOST_NODES_RETRIED = 400
NARROWEST_NETWORK = 50.0
MOST_STRETCH = 16.0


def fitted(laid_out: LaidOut, style: Style) -> Scene:
    """Call it within `house_style`."""
    for _, layout in laid_out if style.time_axis else ():
        warn_of_time_travel(layout)
    zoom, across = _squeezed(laid_out, style, style.width) if style.width else (1.0, None)
    scene = _with_room_for_labels(laid_out, style, zoom, across)
    if scene.labels_left_out:
        way_on = "a larger --width" if style.width else "drawing fewer taxa with --restrict"
        warn(f"{scene.labels_left_out} of the edges' labels have no room; {way_on} shows them")
    if style.legend and (key := legend([panel for panel, _ in laid_out], scene)).texts:
        low, high = scene.box()
        scene.add(key, complex(low.real, high.imag + LEGEND_GAP))
    if style.width and scene.width > style.width:
        raise _too_narrow(scene.width)
    return scene


def _with_room_for_labels(
    laid_out: LaidOut, style: Style, zoom: float, across: float | None
) -> Scene:
    """Where the width is fixed, only the rows of a rooted network can move apart."""
    can_grow = all(len(layout.points) <= MOST_NODES_RETRIED for _, layout in laid_out) and (
        not across or laid_out[0][0].network.view == "rooted"
    )
    best, least = Scene(), np.inf
    for room in ROOMS if can_grow else ROOMS[:1]:
        down = room * zoom * PRINTED_ROWS if across else room
        height = down * max(np.ptp(layout.points.imag) for _, layout in laid_out)
        pages_more = max(height / PAGE_HEIGHT - 1, 0) if across else 0
        if (cost := COST_OF_ROOM * (room - 1) + COST_OF_A_PAGE * pages_more) >= least:
            break
        scene = _row(laid_out, style, zoom, across or room, down)
        if (cost := cost + scene.strain + COST_OF_OMISSION * scene.labels_left_out) < least:
            best, least = scene, cost
    return best


def _squeezed(laid_out: LaidOut, style: Style, wanted: float) -> tuple[float, float]:
    """The zoom of the names, and the greatest factor across at which the panels fit."""

    def width(zoom: float, across: float) -> float:
        return _row(laid_out, style, zoom, across, zoom, with_labels=False).width + 2 * MARGIN

    for zoom in (min(max(wanted / width(1, 1), LEAST_ZOOM), 1), LEAST_ZOOM):
        fits, too_wide = max(_least_factor(*pair, zoom) for pair in laid_out), MOST_STRETCH
        if width(zoom, fits) <= wanted:
            break
    else:
        raise _too_narrow(width(zoom, fits))
    while too_wide > fits * 1.002:
        middle = (fits * too_wide) ** 0.5
        fits, too_wide = (middle, too_wide) if width(zoom, middle) <= wanted else (fits, middle)
    return zoom, fits


def _least_factor(panel: Panel, layout: Layout, zoom: float) -> float:
    extent = float(np.ptp(layout.points.real)) or NARROWEST_NETWORK
    if panel.network.view == "rooted":
        return NARROWEST_NETWORK / extent
    # The names stand side by side around the circle.
    around = len(layout.headings) * NAME_SIZE * zoom
    return max(NARROWEST_NETWORK, around / np.pi) / extent


def _row(
    laid_out: LaidOut,
    style: Style,
    zoom: float,
    across: float,
    down: float,
    with_labels: bool = True,
) -> Scene:
    row, left = Scene(), 0.0
    for panel, layout in laid_out:
        stretched = layout.stretched(across, down if panel.network.view == "rooted" else across)
        scene = Composer(panel, stretched, style, zoom).scene(with_labels)
        row.add(scene, left)
        left += scene.width + PANEL_GAP
    return row


def _too_narrow(needed: float) -> UsageError:
    millimetres = ceil(needed / POINTS_PER_UNIT["mm"])
    return UsageError(
        f"with type of {LABEL_SIZE:g} points the picture needs a --width of {millimetres}mm or "
        "more; --labels can shorten its names"
    )
