"""Rows of text as aligned lines that fit a terminal."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

GAP = "  "
_NARROWEST, _WIDEST_WORD = 16, 32
_NEWICK_LINES = 4
# A burn-in stays with its number.
_PIECE = re.compile(r"(?:burn-in \d+(?:,\d{3})*)?[^,\s/]*[,\s/]*")


class Column(NamedTuple):
    """The first cell is the heading."""

    cells: list[str]
    is_numeric: bool

    @property
    def width(self) -> int:
        return max(map(width_of, self.cells))


class Layout(NamedTuple):
    """Each block has a heading, which may take several lines, and a body."""

    blocks: list[tuple[list[str], list[str]]]
    is_cut: bool = False


def laid_out(columns: Sequence[Column], room: int | None) -> Layout:
    """Where `room` is short, the last texts go under their row, others wrap, and blocks form."""
    widths = [column.width for column in columns]
    if room is None or _total(widths) <= room:
        return Layout([_block(columns, widths)])
    beside = _kept_beside(columns, room)
    below: list[list[str]] = [[] for _ in columns[0].cells[1:]]
    is_cut = False
    for name, *texts in (column.cells for column in columns[beside:]):
        start = GAP if name == "newick" else f"{GAP}{name}: "
        for lines, text in zip(below, texts):
            parts = wrapped(text, room - width_of(start) - 1) if text else []
            if name == "newick" and len(parts) > _NEWICK_LINES:
                parts[_NEWICK_LINES - 1 :], is_cut = [parts[_NEWICK_LINES - 1] + "…"], True
            lines += (" " * width_of(start) + p if n else start + p for n, p in enumerate(parts))
    columns = columns[:beside]
    *first, last = _groups(columns, room)
    blocks = [_block(group, _fitted(group, room)) for group in first]
    return Layout([*blocks, _block(last, _fitted(last, room), below)], is_cut)


def _kept_beside(columns: Sequence[Column], room: int) -> int:
    """How many columns stay in the row. Once one long text goes below, those before it follow."""
    kept = len(columns) - (columns[-1].cells[0] == "newick" and len(columns) > 1)
    is_crowded = _total(list(map(_least, columns[:kept]))) > room
    while is_crowded and kept > 1 and not columns[kept - 1].is_numeric:
        kept -= 1
        is_long = columns[kept - 1].width > _WIDEST_WORD
        is_crowded = is_long or _total(list(map(_least, columns[:kept]))) > room
    return kept


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(GAP) * (len(widths) - 1)


def _least(column: Column) -> int:
    """Numbers never wrap, and words only where they are very long."""
    heading, *cells = column.cells
    if column.is_numeric:
        return max(map(width_of, [*heading.split(), *cells]))
    pieces = (piece.rstrip() for cell in set(column.cells) for piece in _PIECE.findall(cell))
    return min(column.width, max(_NARROWEST, *map(width_of, pieces)), _WIDEST_WORD)


def _groups(columns: Sequence[Column], room: int) -> list[list[Column]]:
    """The first column, which tells the rows apart, is repeated in each."""
    groups, used = [[columns[0]]], (start := _least(columns[0]))
    for column in columns[1:]:
        needed = len(GAP) + _least(column)
        if used + needed > room and len(groups[-1]) > 1:
            groups.append([columns[0]])
            used = start
        groups[-1].append(column)
        used += needed
    return groups


def _fitted(columns: Sequence[Column], room: int) -> list[int]:
    """Room to spare goes to the narrowest of the columns that want more."""
    widths, wanted = list(map(_least, columns)), [column.width for column in columns]
    for _ in range(room - _total(widths)):
        if short := [place for place, width in enumerate(widths) if width < wanted[place]]:
            widths[min(short, key=widths.__getitem__)] += 1
    return widths


def _block(
    columns: Sequence[Column], widths: Sequence[int], below: Sequence[list[str]] = ()
) -> tuple[list[str], list[str]]:
    def lines(row: Sequence[str]) -> Iterator[str]:
        for parts in zip_longest(*map(wrapped, row, widths), fillvalue=""):
            cells = (
                padding + part if column.is_numeric else part + padding
                for part, column, width in zip(parts, columns, widths)
                for padding in [" " * (width - width_of(part))]
            )
            yield GAP.join(cells).rstrip()

    heading, *rows = zip(*(column.cells for column in columns))
    pairs = zip_longest(rows, below, fillvalue=())
    return list(lines(heading)), [line for row, more in pairs for line in (*lines(row), *more)]


def wrapped(text: str, room: int) -> list[str]:
    """Broken after commas, blanks and slashes, and elsewhere only where that is not enough."""
    if width_of(text) <= room:
        return [text]
    lines, used = [""], 0
    for piece in _PIECE.findall(text):
        for part in piece if width_of(piece.rstrip()) > room else [piece]:
            if used and used + width_of(part.rstrip()) > room and part.strip():
                lines.append("")
                used = 0
            lines[-1] += part
            used += width_of(part)
    return [line.rstrip() for line in lines]


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in text
    )
