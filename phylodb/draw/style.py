"""How a picture is to look."""

import re
from dataclasses import dataclass

from phylodb.errors import UsageError, excerpt

POINTS_PER_UNIT = {"mm": 72 / 25.4, "cm": 72 / 2.54, "in": 72.0, "pt": 1.0}
# 200 inches, the largest page that PDF viewers must open.
WIDEST = 14_400.0

_WIDTH = re.compile(rf"\s*(\d+(?:[.,]\d*)?|\.\d+)\s*({'|'.join(POINTS_PER_UNIT)})\s*", re.I)


@dataclass(frozen=True)
class Style:
    lengths: bool = False
    time_axis: bool = False
    time_unit: str = ""
    italic: bool = False
    legend: bool = False
    # In points.
    width: float | None = None


def width_in_points(width: str) -> float:
    match = _WIDTH.fullmatch(str(width))
    if not match:
        raise UsageError(f"a width has a unit, as in 85mm or 7in; {excerpt(str(width))} is not one")
    points = float(match[1].replace(",", ".")) * POINTS_PER_UNIT[match[2].lower()]
    if not 0 < points <= WIDEST:
        raise UsageError(f"a width is above 0 and at most {WIDEST / 72:g}in, not {width}")
    return points
