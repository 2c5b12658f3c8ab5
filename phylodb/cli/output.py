"""Results on standard output; notices and progress on standard error."""

import io
import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path

from phylodb.cli.tables import GAP, Column, laid_out, width_of, wrapped

_SHOWN_KEY_DIGITS = 12
_LEAST_ROOM = 40

# Controls, line separators, lone surrogates, and the marks that reorder a terminal's text.
_HARMFUL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_HARMFUL_IN_JSON = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

Rows = Iterable[Sequence[object]]

# The suffix of the file that standard output goes to, if -o named one.
_suffix: ContextVar[str | None] = ContextVar("suffix", default=None)


def harmless(text: str) -> str:
    """Users' text with control characters spelled out, so that they cannot drive a terminal."""
    return _HARMFUL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def short_key(key: str) -> str:
    return key[:_SHOWN_KEY_DIGITS]


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """Such as `1 sample`, `1,200 samples`."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def show(
    result: object,
    columns: Sequence[str],
    rows: Rows,
    *,
    json: bool = False,
    tsv: bool = False,
    heading: str | None = None,
) -> None:
    """`result` as JSON, or `rows` as TSV, or `heading` above `rows` as a readable table."""
    if json:
        print_json(result)
    elif tsv:
        if heading:
            notice(heading)
        print_tsv(columns, rows)
    else:
        if heading:
            print_line(heading)
        print_table(columns, rows)


@contextmanager
def printing_to(path: Path | None) -> Iterator[None]:
    if path is None:
        yield
        return
    from phylodb.formats.saving import format_suffix, packing

    with packing(path) as file:
        stream = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        before = _suffix.set(format_suffix(path))
        try:
            with redirect_stdout(stream):
                yield
        finally:
            _suffix.reset(before)
            stream.detach()


def separator() -> str:
    """Of the cells of --tsv: a comma in a file named as CSV."""
    return "," if _suffix.get() == ".csv" else "\t"


def _room() -> int | None:
    """The terminal's width, or COLUMNS. Lines in a file or a pipe are otherwise never broken."""
    if _suffix.get() is not None or not (sys.stdout.isatty() or os.getenv("COLUMNS")):
        return None
    from shutil import get_terminal_size

    return max(get_terminal_size().columns, _LEAST_ROOM)


def _lines(text: str, indent: int = 0) -> list[str]:
    """A network stays on one line, so that it can be copied."""
    room = None if text.endswith(";") else _room()
    return wrapped(text, max(room - indent, _LEAST_ROOM // 2)) if room else [text]


def print_line(text: str = "") -> None:
    print(*_lines(harmless(text)), sep="\n")


def print_json(result: object) -> None:
    from phylodb.results.json import as_json, in_pieces

    # Indenting is for eyes, and costs the encoder its fast path.
    if sys.stdout.isatty():
        print(_json_text(as_json(result), indent=2))
    else:
        sys.stdout.writelines(in_pieces(result, _json_text))
        print()


def _json_text(document: object, indent: int | None = None) -> str:
    try:
        text = json.dumps(
            document, allow_nan=False, ensure_ascii=False, indent=indent, check_circular=False
        )
    except ValueError:
        text = json.dumps(_finite(document), ensure_ascii=False, indent=indent)
    if text.isascii() and "\x7f" not in text:
        return text
    return _HARMFUL_IN_JSON.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _finite(value: object) -> object:
    """JSON has no NaN or infinity; null stands for them."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_tsv(columns: Sequence[str], rows: Rows) -> None:
    """One line a row, numbers and keys in full. No cell runs as a spreadsheet's formula."""
    from phylodb.formats.files.spreadsheet import safe_cell

    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "true" if value else "false"
        if isinstance(value, int | float):
            return str(value)
        if isinstance(value, datetime):
            return value.isoformat()
        text = safe_cell(_readable(value))
        return '"' + text.replace('"', '""') + '"' if '"' in text or between in text else text

    between = separator()
    print(between.join(map(cell, columns)))
    for row in rows:
        print(between.join(map(cell, row)))


def print_table(columns: Sequence[str], rows: Rows) -> None:
    """Aligned columns, numbers to the right. Keys are cut short, as are very long networks."""
    table = []
    for name, values in zip(columns, zip(*rows)):
        cells = [harmless(name), *map(_readable, values)]
        cells = list(map(short_key, cells)) if name == "key" else cells
        table.append(Column(cells, any(map(_is_number, values))))
    if not table:
        return
    layout = laid_out(table, _room())
    for place, (heading, body) in enumerate(layout.blocks):
        print(*[""] * bool(place), *map(_bold, heading), *body, sep="\n")
    if layout.is_cut:
        print_line("Long networks are cut short; --tsv has them whole.")


def print_fields(fields: Iterable[tuple[str, object]]) -> None:
    """One named value a line. Those that are None are left out."""
    given = [(harmless(name), _readable(value)) for name, value in fields if value is not None]
    indent = max((width_of(name) for name, _ in given), default=0) + len(GAP)
    for name, text in given:
        value = ("\n" + " " * indent).join(_lines(text, indent))
        print(f"{_bold(name)}{' ' * (indent - width_of(name))}{value}".rstrip())


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _readable(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4f}" if value == 0 or 1e-3 <= abs(value) < 1e12 else f"{value:.2e}"
    if isinstance(value, datetime):
        return value.astimezone().strftime("%Y-%m-%d %H:%M")
    if isinstance(value, list | tuple):
        return ", ".join(map(_readable, value))
    return harmless(str(value))


def _bold(text: str) -> str:
    plain = not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.getenv("TERM") == "dumb"
    return text if plain else f"\x1b[1m{text}\x1b[0m"


def notice(message: str) -> None:
    """A line for the user that is no result."""
    print(harmless(message), file=sys.stderr)


@contextmanager
def progress(
    description: str, total: int | None = None, unit: str = "samples"
) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount just done. Shown only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    out_of = f" of {total:,}" if total is not None else ""
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn(f"{{task.completed:,.0f}}{out_of} {unit}"),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as bar:
        task = bar.add_task(harmless(description), total=total)
        yield lambda amount: bar.advance(task, amount)
