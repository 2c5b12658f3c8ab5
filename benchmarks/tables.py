"""Figures as Markdown tables."""

from collections.abc import Iterable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    phylodb: str
    baseline: str = ""
    ratio: str = ""


def faster(work: str, ours: float, name: str, theirs: float) -> Row:
    baseline = f"{duration(theirs)}: {name}"
    return Row(work, duration(ours), baseline, f"{_digits(theirs / ours)}× as fast")


def slower(work: str, ours: float, name: str, theirs: float) -> Row:
    baseline = f"{duration(theirs)}: {name}"
    return Row(work, duration(ours), baseline, f"{_digits(ours / theirs)}× the time")


def duration(seconds: float) -> str:
    return f"{_digits(seconds)} s" if seconds >= 1 else f"{_digits(seconds * 1000)} ms"


def mebibytes(size: int) -> str:
    return f"{size / 2**20:,.0f} MiB"


def markdown(rows: Iterable[Row]) -> str:
    """Columns that no row fills are left out."""
    columns = [
        (heading, "---", *cells) for heading, *cells in zip(Row._fields, *rows) if any(cells)
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in zip(*columns))


def _digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"
