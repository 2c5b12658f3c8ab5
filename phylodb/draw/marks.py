"""How each kind of thing in a picture looks. No two kinds differ by their hue alone."""

import numpy as np

from phylodb.draw.canvas import BLUE, INK, VERMILION
from phylodb.draw.layout.untangle import Points
from phylodb.draw.scene import BEHIND, Lines

# Type is never smaller than this, the least that most journals accept.
LABEL_SIZE = 7.0
NAME_SIZE = 9.5
TITLE_SIZE = 10.0
GAP = 4.0

TREE_EDGE = Lines([], INK, 1.0)
MAJOR_EDGE = Lines([], BLUE, 1.5)
MINOR_EDGE = Lines([], VERMILION, 1.0, (3.2, 2.0))
ALTERNATIVE = Lines([], "#8d959e", 0.8, (1.2, 1.8), BEHIND)
INTERVAL = Lines([], "#c3dcee", 4.0, layer=BEHIND)
HIGHLIGHT = Lines([], "#fbd78b", 6.0, layer=BEHIND)
LEADER = Lines([], "#9aa3ad", 0.5, layer=BEHIND)
NAME_LEADER = Lines([], "#b8bfc6", 0.5, (1.0, 5.0), BEHIND)
RULE = Lines([], INK, 0.7)

_ARROWHEAD = np.array([0, -5.4 + 2.1j, -4.3, -5.4 - 2.1j, 0])
_CIRCLE = np.exp(2j * np.pi * np.arange(17) / 16)


def segment(start: complex, end: complex) -> Points:
    return np.array([start, end], dtype=complex)


def dot(centre: complex, radius: float) -> Points:
    return np.asarray(centre + radius * _CIRCLE)


def arrowhead(route: Points) -> Points:
    last = complex(route[-1] - route[-2]) or 1
    return np.asarray(route[-1] + (_ARROWHEAD - 1.6) * last / abs(last))
