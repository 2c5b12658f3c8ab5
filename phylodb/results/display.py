"""Results in brief, as text and as HTML. The work does not grow with their size."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from datetime import datetime
from html import escape
from itertools import islice
from typing import Any

from phylodb.results.frames import Rows
from phylodb.results.json import field_names

_ROWS, _COLUMNS, _ITEMS = 10, 20, 8
_LONGEST_VALUE, _LONGEST_REPR = 120, 600


def short_repr(result: Any) -> str:
    names = field_names(result.__class__)
    text = ", ".join(f"{name}={_brief(getattr(result, name), repr)}" for name in names)
    return f"{type(result).__name__}({_cut(text, _LONGEST_REPR)})"


def _brief(value: Any, spelt: Any) -> str:
    if isinstance(value, list | tuple):
        if value and is_dataclass(value[0]):
            return f"<{len(value):,} × {type(value[0]).__name__}>"
        items = [_brief(item, spelt) for item in value[:_ITEMS]] + ["…"] * (len(value) > _ITEMS)
        text = _cut(", ".join(items), _LONGEST_VALUE)
        return f"[{text}]" if isinstance(value, list) else f"({text}{',' * (len(value) == 1)})"
    if isinstance(value, Mapping):
        return _cut(repr(dict(islice(value.items(), _ITEMS))), _LONGEST_VALUE)
    if hasattr(value, "tolist") and value.shape:
        return f"<array of {' × '.join(map(str, value.shape))}>"
    # Path counts may have more digits than Python agrees to print.
    if isinstance(value, int) and value.bit_length() > 256:
        return f"<number of {value.bit_length():,} bits>"
    if isinstance(value, str):
        return str(spelt(_cut(value, 2 * _LONGEST_VALUE)))
    return _cut(spelt(value), 2 * _LONGEST_VALUE)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[:most] + "…"


def _readable(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return "" if value is None else str(value)


def html_cell(value: object, is_column: bool = True) -> str:
    """The classes keep a notebook from reading users' text as TeX."""
    text = escape(_brief(value, _readable))
    style = "" if is_column and isinstance(value, int | float) else ' style="text-align:left"'
    return f'<td class="tex2jax_ignore mathjax_ignore"{style}>{text}</td>'


def html_table(table: Rows) -> str:
    rows = list(islice(table.rows, _ROWS))
    names = list(dict.fromkeys(name for row in rows for name in row)) or list(table.columns)
    shown = sorted(names, key=lambda name: (name == "newick", name == "key"))[:_COLUMNS]
    head = "".join(html_cell(name).replace("<td", "<th").replace("</td", "</th") for name in shown)
    body = "".join(f"<tr>{''.join(html_cell(row.get(n)) for n in shown)}</tr>" for row in rows)
    size = f"{table.length:,} row{'s' * (table.length != 1)}"
    if table.length > len(rows) or len(names) > len(shown):
        size += f" of {len(names):,} columns; to_frame() has them all"
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table><p>{size}</p>"
