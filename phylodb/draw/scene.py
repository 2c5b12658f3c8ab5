"""What a picture holds, in points with y growing downwards, before anything paints it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from phylodb.draw.canvas import INK, text_width
from phylodb.draw.layout.untangle import Points

BEHIND, LEVEL, IN_FRONT = range(3)


class Lines(NamedTuple):
    routes: list[Points]
    colour: str
    width: float
    # The lengths of a dash and a gap, in widths of the line.
    dashes: tuple[float, float] | None = None
    layer: int = LEVEL


class Shapes(NamedTuple):
    outlines: list[Points]
    colour: str
    layer: int = IN_FRONT


class Text(NamedTuple):
    """It starts (side 1), is centred (0) or ends (-1) at its place, and runs `along`."""

    place: complex
    text: str
    size: float
    colour: str = INK
    side: int = 1
    along: complex = 1
    italic: bool = False

    @property
    def width(self) -> float:
        return text_width(self.text, self.size, self.italic)

    def outline(self) -> Points:
        """The closed path around it."""
        ends, rises = np.array([-1, 1, 1, -1, -1]), np.array([-1, -1, 1, 1, -1])
        corners = self.width * (self.side + ends) / 2 + 0.5j * self.size * rises
        return np.asarray(self.place + self.along * corners)


@dataclass
class Scene:
    lines: list[Lines] = field(default_factory=list)
    shapes: list[Shapes] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    # How hard it was to find room for the labels: 0 if each stands beside its edge.
    strain: float = 0.0
    labels_left_out: int = 0

    def ink(self) -> list[Points]:
        """Every line, and the outline of every shape."""
        routes = [route for lines in self.lines for route in lines.routes]
        return routes + [outline for shapes in self.shapes for outline in shapes.outlines]

    def box(self) -> tuple[complex, complex]:
        """The upper left and the lower right corner."""
        points = np.concatenate([*self.ink(), *(text.outline() for text in self.texts)])
        across, down = points.real, points.imag
        return complex(across.min(), down.min()), complex(across.max(), down.max())

    @property
    def width(self) -> float:
        low, high = self.box()
        return high.real - low.real

    def add(self, other: "Scene", corner: complex) -> None:
        """Take in another scene, with its upper left corner at `corner`."""
        shift = corner - other.box()[0]
        self.lines += [x._replace(routes=[r + shift for r in x.routes]) for x in other.lines]
        self.shapes += [x._replace(outlines=[o + shift for o in x.outlines]) for x in other.shapes]
        self.texts += [text._replace(place=text.place + shift) for text in other.texts]
        self.strain += other.strain
        self.labels_left_out += other.labels_left_out
