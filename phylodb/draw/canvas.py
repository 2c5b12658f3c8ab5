"""matplotlib, made to give the same bytes whatever the user's settings and from any thread."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from html import escape
from threading import RLock
from typing import Any, cast

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from phylodb.errors import warn

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
INK = "#22272e"
MUTED = "#5c6670"
BLUE = "#0072b2"
VERMILION = "#c44e00"
ORANGE = "#e69f00"
PALETTE = (BLUE, ORANGE, "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")

DPI = 300
MOST_PIXELS = 40_000_000
LONGEST_SIDE = 30_000

_SETTINGS = {
    **{key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"},
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
    "font.size": 9,
    "text.parse_math": False,
    "text.color": INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "phylodb",
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, Any] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}
# matplotlib's settings and its font objects belong to the whole process.
_LOCK = RLock()


@contextmanager
def house_style() -> Iterator[None]:
    with _LOCK, matplotlib.rc_context(cast(Any, _SETTINGS)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def rendered(build: Callable[[], Figure], to: str) -> bytes:
    buffer = io.BytesIO()
    with house_style():
        figure = build()
        width, height = figure.get_size_inches()
        dpi = min(DPI, (MOST_PIXELS / width / height) ** 0.5, LONGEST_SIDE / max(width, height))
        figure.savefig(buffer, format=to, dpi=dpi, metadata=_UNDATED[to])
    return buffer.getvalue()


def inline_svg(document: str, description: str) -> str:
    """An SVG document as an element that can stand beside others in a page."""
    element = document[document.index("<svg ") + len("<svg ") :]
    element = re.sub(r'<g id="[^"]*"', "<g", element)
    element = re.sub(r"<style .*?</style>", "", element, count=1, flags=re.DOTALL)
    return f'<svg role="img" aria-label="{escape(description)}" {element}'


def text_width(text: str, size: float, italic: bool = False) -> float:
    """In points. Call it within `house_style`."""
    return size * _width_at_one_point(text, italic)


@lru_cache(maxsize=16_384)
def _width_at_one_point(text: str, italic: bool) -> float:
    font = FontProperties(size=1, style="italic" if italic else "normal")
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def warn_of_missing_letters(text: str) -> None:
    from matplotlib.font_manager import findfont, get_font

    with house_style():
        known = get_font(findfont(FontProperties())).get_charmap()
    if missing := sorted({letter for letter in text if ord(letter) not in known}):
        warn(f"the font lacks {' '.join(missing[:8])}; SVG shows them in the viewer's own fonts")
