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


def covers(outline, path):
    """Whether a path crosses a convex closed outline, or lies within it."""
    sides = list(pairwise(outline))
    turns = [((path[0] - a) * (b - a).conjugate()).imag for a, b in sides]
    is_within = min(turns) > 0 or max(turns) < 0
    return is_within or any(segments_cross(*pair) for pair in product(sides, pairwise(path)))


def covered_texts(scene):
    """The texts that a line, a shape or another text overlaps."""
    outlines = [text.outline().tolist() for text in scene.texts]
    paths = [(path, bounds(path)) for path in outlines + [path.tolist() for path in scene.ink()]]
    return [
        text.text
        for text, (outline, (left, right, top, bottom)) in zip(scene.texts, paths)
        if any(
            x0 <= right and left <= x1 and y0 <= bottom and top <= y1 and covers(outline, path)
            for path, (x0, x1, y0, y1) in paths
            if path is not outline
        )
    ]


def bounds(path):
    across, down = [point.real for point in path], [point.imag for point in path]
    return min(across), max(across), min(down), max(down)
