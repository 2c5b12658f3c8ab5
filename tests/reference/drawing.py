"""Crossings in a finished layout, counted one pair of segments at a time."""

from itertools import combinations, pairwise, product


def segments_cross(one, other):
    (a, b), (c, d) = one, other
    determinant = (b - a).real * (d - c).imag - (b - a).imag * (d - c).real
    if abs(determinant) < 1e-9:
        return False
    along_one = ((c - a).real * (d - c).imag - (c - a).imag * (d - c).real) / determinant
    along_other = ((c - a).real * (b - a).imag - (c - a).imag * (b - a).real) / determinant
    return 1e-7 < along_one < 1 - 1e-7 and 1e-7 < along_other < 1 - 1e-7


def crossings_in(layout):
    return sum(
        segments_cross(*pair)
        for one, other in combinations((route.tolist() for route in layout.routes), 2)
        for pair in product(pairwise(one), pairwise(other))
    )
