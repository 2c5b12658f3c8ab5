"""CSV or TSV with a column of Newick strings. Its columns of numbers become scores.

Many programs do not quote the strings, although they hold the delimiter.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source, is_title
from phylodb.formats.files.spreadsheet import original_cell
from phylodb.formats.files.tables import (
    DELIMITERS,
    Row,
    cells_of,
    heading,
    padded,
    plain_number,
    rows,
)
from phylodb.formats.numbers import is_missing, is_number
from phylodb.formats.readers.cursor import OPENING, is_newick
from phylodb.formats.records import (
    COMMON_NAMES,
    Contents,
    Record,
    bad_record,
    finite_scores,
    score_name,
    weighted,
    with_scores,
)

# R's `write.table` puts blanks between cells, and quotes around strings.
_CELL_START = re.compile(
    rf'(?:^|([{DELIMITERS}]|(?<=[^\s{DELIMITERS}]) (?=")))[ ]*+("?+)[ ]*+{OPENING}'
    # `(1.5)` is how a spreadsheet may write a negative number.
    r"(?![0-9.]++\)[^;])(?=.*,|.*\);)"
)
_NETWORK_HEADING = re.compile(r"newick|nwk|^(?:.*[ _.])?(?:network|net|tree|topology)$")
# RevBayes joins its runs in one file, and numbers them in this column.
_RUN_HEADING = "replicate_id"
_MOST_RUNS = 100
_WEIGHT_HEADINGS = ("weight", "topologysupport")


class _Layout(NamedTuple):
    delimiter: str
    column: int
    # Empty if the table has none.
    header: list[str]
    header_line: str


def recognises(head: str) -> bool:
    return _layout(head) is not None


def read(source: Source) -> Contents:
    layout = _layout(source.head())
    if layout is None:
        raise source.error("found no column of Newick strings in this table")
    runs = {
        f"Replicate_ID={run}": partial(_records, source, layout, run)
        for run in _runs(source, layout)
    }
    return Contents(partial(_records, source, layout), runs=runs if len(runs) > 1 else None)


def _headings(layout: _Layout) -> list[str]:
    return [score_name(heading(cell)).replace(" ", "_") for cell in layout.header]


def _runs(source: Source, layout: _Layout) -> list[str]:
    """Without iterations, the column numbers replicates of another kind."""
    headings = _headings(layout)
    if _RUN_HEADING not in headings or "iteration" not in headings:
        return []
    runs: dict[str, None] = {}
    for row, cells in _data_rows(source, layout):
        if cells[layout.column].strip() and (row.text.endswith("\n") or not runs):
            runs[cells[headings.index(_RUN_HEADING)].strip()] = None
        if len(runs) > _MOST_RUNS:
            source.warn(row.line, f"more than {_MOST_RUNS} runs, which were read as one chain")
            return []
    return list(runs)


def _layout(head: str) -> _Layout | None:
    above: list[str] = []
    for line in head.split("\n"):
        start = None if line.startswith("#") else _CELL_START.search(line)
        before = line[: start.start()] if start else ""
        if start and before.count("(") == before.count(")") and ");" not in before:
            break
        if (");" in line or line.count("(") > line.count(")")) and not line.startswith("#"):
            return None
        above.append(line)
    else:
        return None
    for delimiter in start[1] or DELIMITERS + " " * bool(start[2]):
        column = len(cells_of(before + delimiter + "x", delimiter)) - 1 if start[1] else 0
        if layout := _headed(above, line, delimiter, column, is_certain=bool(start[1])):
            return layout
    if start[1]:
        return _Layout(start[1], column, [], "")
    if not start[2]:
        return None
    after = line[start.end() :].replace('""', "").partition('"')[2][:1]
    return _Layout(after if after in tuple(DELIMITERS + " ") else ",", 0, [], "")


def _headed(
    above: list[str], row: str, delimiter: str, column: int, is_certain: bool
) -> _Layout | None:
    """The header is the nearest line that names the column, or else has the shape of a row."""
    for line in reversed(above):
        cells = cells_of(line, delimiter)
        # R leaves out the heading of its row names.
        for header in (cells, ["", *cells]) if column else (cells,):
            # RevBayes heads the column with a variable's name, which may be anything.
            is_named = len(header) > column and (
                _NETWORK_HEADING.search(heading(header[column]))
                or (column and score_name(header[0]) == "iteration")
            )
            if is_named and len(header) > 1 and (is_certain or delimiter in row.rpartition(")")[2]):
                return _Layout(delimiter, column, header, line)
    is_tabbed = delimiter == "\t" and ";\t" in row.strip()
    if delimiter == " " and above and above[-1].startswith('"'):
        header, width = cells_of(above[-1], " "), len(cells_of(row, " "))
        if width - len(header) in (0, 1):
            return _Layout(" ", column, [""] * (width - len(header)) + header, above[-1])
    if (is_certain or is_tabbed) and above and not above[-1].startswith("# "):
        header = cells_of(above[-1], delimiter)
        if max(column, 1) < len(header) <= row.count(delimiter) + 1 and not any(
            map(is_number, header)
        ):
            return _Layout(delimiter, column, header, above[-1])
    return None


def _data_rows(source: Source, layout: _Layout) -> Iterator[tuple[Row, list[str]]]:
    header, started = layout.header, False
    for row in rows(source, layout.delimiter):
        if header and row.text.rstrip("\n") == layout.header_line:
            started = True
        elif row.text[0] == "#":
            if started and _CELL_START.search(row.text):
                source.warn(row.line, "left out a row that starts with '#', as a comment")
        elif started or (not header and _CELL_START.search(row.text) and not is_title(row.text)):
            started = True
            yield row, _cells(row, layout, len(header))


def _records(source: Source, layout: _Layout, run: str | None = None) -> Iterator[Record]:
    delimiter, column, header, _ = layout
    headings = _headings(layout)
    weight = next((place for place, name in enumerate(headings) if name in _WEIGHT_HEADINGS), None)
    run_column = None if run is None else headings.index(_RUN_HEADING)
    scored = [
        (place, score_name(cell.strip().lstrip("#").strip()))
        for place, cell in enumerate(header)
        if headings[place] not in ("", "ess") and place not in (column, weight, run_column)
    ]
    count = 0
    # A column holds scores if its heading says so, or once it has had a number.
    numeric = {name for _, name in scored if name in COMMON_NAMES or name.lower() == "score"}
    for row, cells in _data_rows(source, layout):
        text = cells[column].strip()
        if not row.text.endswith("\n") and count and not _is_whole(text):
            source.warn_of_cut(row.line)
            return
        if run_column is not None and text and cells[run_column].strip() != run:
            continue
        if len(cells) > column + 1:
            _account_for(source, row, cells[column + 1 :], layout)
        count += 1
        record = _record(text, row, source)
        values = [(name, plain_number(cells[at], delimiter)) for at, name in scored]
        scores = finite_scores(values)
        if scores.keys() != numeric:
            for name, cell in values:
                if name in numeric and name not in scores and not is_missing(cell.strip()):
                    source.warn(row.line, f"left out the score {excerpt(cell)}, which is no number")
            numeric.update(scores)
        record = with_scores(record, source.name, scores)
        if weight is not None and not record.problem:
            record = weighted(record, source.name, plain_number(cells[weight], delimiter))
        yield record


def _account_for(source: Source, row: Row, later: list[str], layout: _Layout) -> None:
    """The cells after the network's."""
    if any(")" in cell and _CELL_START.match(cell) for cell in later):
        message = f"several columns hold networks; read column {layout.column + 1} only"
        source.warn_once("columns", row.line, message)
    elif unheaded := "".join(later[max(len(layout.header) - layout.column - 1, 0) :]).strip():
        message = f"left out the cells that have no heading, such as {excerpt(unheaded)}"
        source.warn_once("cells", row.line, message)


def _cells(row: Row, layout: _Layout, width: int) -> list[str]:
    """The row's cells, with an unquoted network put together again."""
    delimiter, column, cells = layout.delimiter, layout.column, row.cells
    if delimiter == ",":
        end, depth = column, 0
        while end < len(cells):
            cell, end = cells[end], end + 1
            depth += cell.count("(") + cell.count("[") - cell.count(")") - cell.count("]")
            if depth <= 0:
                break
    else:
        # A semicolon that ends the network also ends its cell, so a second one is spare.
        is_spare = delimiter == ";" and len(cells) > max(width, column + 1)
        end = column + 1 + (is_spare and not cells[column + 1])
    cells = [*cells[:column], delimiter.join(cells[column:end]), *cells[end:]]
    return padded(cells, max(width, column + 1))


def _is_whole(text: str) -> bool:
    return text[:1] != '"' and (text.endswith(";") or is_newick(text))


def _record(text: str, row: Row, source: Source) -> Record:
    if is_missing(text):
        cause = f"the row {excerpt(row.text.strip())} has no network"
        return bad_record(cause, source.name, row.text.strip(), row.line)
    column = max(row.text.find(text[:20]), 0) + 1
    text = original_cell(text)
    # The fast path of an import needs the semicolon.
    is_unended = text[-1] != ";" and text[0] in "(["
    return Record(text, row.line, column, text + ";" if is_unended else None)
