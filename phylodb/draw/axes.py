"""What gives a picture its scale: a bar, or an axis of time with the heights' intervals."""

from matplotlib.ticker import MaxNLocator

from phylodb.draw import marks
from phylodb.draw.canvas import MUTED, text_width
from phylodb.draw.layout.geometry import Layout
from phylodb.draw.marks import GAP, LABEL_SIZE, segment
from phylodb.draw.panel import Panel, printable
from phylodb.draw.scene import Lines, Scene, Text
from phylodb.errors import warn

TICK = 3.0
LEAST_TICK_DISTANCE = 30.0
MOST_STEPS = 8
# Of the whole height: rounded or averaged lengths may disagree by this much.
TOLERANCE = 0.01


def add_scale_bar(scene: Scene, layout: Layout) -> None:
    units = _round_values(_present(layout) / layout.unit, 5)[1]
    low, high = scene.box()
    start = complex(low.real, high.imag + 10)
    end = start + units * layout.unit
    scene.lines.append(marks.RULE._replace(routes=[segment(start, end)]))
    scene.texts.append(Text(end + GAP, f"{units:g}", LABEL_SIZE, MUTED))


def warn_of_time_travel(layout: Layout) -> None:
    routes, slack = [layout.routes[link] for link in layout.links], TOLERANCE * _present(layout)
    if count := sum(route[0].real - route[-1].real > slack for route in routes):
        warn(
            f"the lengths are not times: {count} of the hybrid edges run backwards on the axis; "
            "--lengths draws them with a scale bar"
        )


def interval_bars(panel: Panel, layout: Layout) -> Lines:
    present = _present(layout)
    bars = [
        segment(*(complex(present - h * layout.unit, layout.points[node].imag) for h in heights))
        for node, heights in panel.height_intervals.items()
    ]
    return marks.INTERVAL._replace(routes=bars)


def add_time_axis(scene: Scene, layout: Layout, unit: str) -> None:
    """It runs back from 0 at the latest tip, as far as anything is drawn."""
    low, high = scene.box()
    present, level = _present(layout), 1j * (high.imag + 6)
    span = (present - low.real) / layout.unit
    room = int((present - low.real) / LEAST_TICK_DISTANCE)
    for most in range(min(max(room, 1), MOST_STEPS), 0, -1):
        values = [value for value in _round_values(span, most) if value <= span]
        words = [f"{value:,.10g}" for value in values]
        widest = max(text_width(word, LABEL_SIZE) for word in words)
        if len(values) < 2 or widest + 2 * GAP < values[1] * layout.unit:
            break
    ticks = [present - value * layout.unit + level for value in values]
    rules = [segment(low.real + level, present + level)]
    rules += [segment(tick, tick + 1j * TICK) for tick in ticks]
    scene.lines.append(marks.RULE._replace(routes=rules))
    below = 1j * (TICK + 0.8 * LABEL_SIZE)
    scene.texts += [Text(at + below, word, LABEL_SIZE, side=0) for at, word in zip(ticks, words)]
    middle = (low.real + present) / 2 + level + below + 1.4j * LABEL_SIZE
    scene.texts.append(Text(middle, printable(f"Time ({unit})" if unit else "Time"), 7.5, side=0))


def _present(layout: Layout) -> float:
    """Where the latest tip lies."""
    return float(layout.points.real.max())


def _round_values(span: float, most_steps: int) -> list[float]:
    locator = MaxNLocator(most_steps + 1, steps=[1, 2, 5, 10])
    return [float(value) for value in locator.tick_values(0, span or 1) if value >= 0]
