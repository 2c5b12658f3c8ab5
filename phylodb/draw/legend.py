"""The legend, which explains the marks that a picture has and no others."""

from collections.abc import Iterator, Sequence

from phylodb.draw import marks
from phylodb.draw.canvas import MUTED, VERMILION
from phylodb.draw.marks import GAP, LABEL_SIZE, segment
from phylodb.draw.panel import Panel
from phylodb.draw.scene import Lines, Scene, Text

SAMPLE_WIDTH = 16.0
COLUMN_GAP = 12.0
ROW = 10.5


def legend(panels: Sequence[Panel], picture: Scene) -> Scene:
    """Its entries fill rows as wide as the picture."""
    scene, place, width = Scene(), 0j, picture.width
    for sample, words in _entries(panels, picture):
        meaning = Text(SAMPLE_WIDTH + GAP, words, LABEL_SIZE)
        if place.real and place.real + meaning.place.real + meaning.width > width:
            place = 1j * (place.imag + ROW)
        if isinstance(sample, Text):
            scene.texts.append(sample._replace(place=place))
        else:
            scene.lines.append(sample._replace(routes=[segment(place, place + SAMPLE_WIDTH)]))
        scene.texts.append(meaning._replace(place=place + meaning.place))
        place += meaning.place + meaning.width + COLUMN_GAP
    return scene


def _entries(panels: Sequence[Panel], picture: Scene) -> Iterator[tuple[Lines | Text, str]]:
    drawn = {lines.colour for lines in picture.lines if lines.routes}
    has_minor = marks.MINOR_EDGE.colour in drawn
    for kind, words in (
        (marks.MAJOR_EDGE, "major hybrid edge" if has_minor else "hybrid edge"),
        (marks.MINOR_EDGE, "minor hybrid edge"),
        (marks.ALTERNATIVE, "alternative donor (frequency)"),
        (marks.INTERVAL, "95% HPD of height"),
        (marks.HIGHLIGHT, "not in the other network"),
    ):
        if kind.colour in drawn:
            yield kind, words
    labels = [(p.gamma_label(e), p.support_label(e)) for p in panels for e in p.network.edges]
    if gammas := [gamma for gamma, _ in labels if gamma]:
        words = "inheritance γ (support)" if any(map(all, labels)) else "inheritance γ"
        colour = VERMILION if has_minor else marks.MAJOR_EDGE.colour
        yield Text(0, min(gammas), LABEL_SIZE, colour, italic=True), words
    if supports := [support for gamma, support in labels if support and not gamma]:
        yield Text(0, min(supports, key=len)[:4], LABEL_SIZE, MUTED), "support"
