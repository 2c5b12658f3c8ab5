"""Figures as Markdown tables."""

from collections.abc import Iterable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    phylodb: str
    baseline: str = ""
    ratio: str = ""
    target: str = ""


def faster(work: str, ours: float, name: str, theirs: float, at_least: float | None = None) -> Row:
    ratio = theirs / ours
    target = "" if at_least is None else verdict(f"≥ {at_least:g}", ratio >= at_least)
    baseline = f"{duration(theirs)}: {name}"
    return Row(work, duration(ours), baseline, f"{_digits(ratio)}× as fast", target)


def slower(work: str, ours: float, name: str, theirs: float, at_most: float | None = None) -> Row:
    ratio = ours / theirs
    target = "" if at_most is None else verdict(f"≤ {at_most:g}", ratio <= at_most)
    baseline = f"{duration(theirs)}: {name}"
    return Row(work, duration(ours), baseline, f"{_digits(ratio)}× the time", target)


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"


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
