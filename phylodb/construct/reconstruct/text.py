"""Representations as text: the JSON and the tables that `describe` prints, or bare μ-vectors."""

import csv
import json
import re
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.files.spreadsheet import original_cell

Document = dict[str, Any]

_HEADER = re.compile(r'"?(?:network|node|entry|i|place)"?(?P<gap>[\t,;]| +)', re.IGNORECASE)
_NEXT_DESCRIPTION = re.compile(r"key +[0-9a-f]{32}\s*")
_BARE_VECTORS = re.compile(r"[\s0-9,;(){}\[\]]+")
_VECTOR = re.compile(r"[(\[]([0-9][0-9,\s]*)[)\]]")
_INTEGER = re.compile(r"[-+]?[0-9]{1,4000}")


class _Row(NamedTuple):
    line: int
    cells: list[str]


def documents_in(source: Source) -> object:
    """The content, shaped as the JSON of one representation or of a list of them."""
    lines = list(source.lines())
    text = "".join(lines)
    if _BARE_VECTORS.fullmatch(text) and not re.search("[0-9]", _VECTOR.sub("", text)):
        found = (re.findall("[0-9]+", vector) for vector in _VECTOR.findall(text))
        vectors = [_integers(source, _Row(1, cells)) for cells in found]
        if vectors:
            return {"kind": "mu", "vectors": vectors}
    if text.lstrip().startswith(("{", "[")):
        return _json(source, text)
    documents = [
        _document(source, header, rows)
        for table in _tables(source, lines)
        for header, rows in _by_network(*table)
    ]
    if not documents:
        raise source.error("found no representation; `phylodb describe --show KIND` prints one")
    return documents


def _json(source: Source, text: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise source.error(f"this is not JSON: {error.msg}", error.lineno, error.colno) from None
    except (ValueError, RecursionError):
        raise source.error("the JSON has too long a number, or is nested too deeply") from None


def _tables(source: Source, lines: list[str]) -> list[tuple[_Row, list[_Row]]]:
    """Each header with its rows. What stands above a header is passed over."""
    tables: list[tuple[_Row, list[_Row]]] = []
    gap = ""
    for number, line in enumerate(lines, 1):
        if _NEXT_DESCRIPTION.fullmatch(line):
            gap = ""
        elif not gap and (header := _HEADER.match(line.lstrip(" "))):
            gap = header["gap"]
            tables.append((_Row(number, _cells(line, gap)), []))
        elif gap and (cells := _cells(line, gap)):
            if len(cells) != (width := len(tables[-1][0].cells)):
                raise source.error(f"the row has {len(cells)} cells, the header {width}", number)
            tables[-1][1].append(_Row(number, cells))
    return tables


def _cells(line: str, gap: str) -> list[str]:
    if gap[0] == " ":
        # Aligned columns are two blanks apart, so that a name may hold single ones.
        cells = re.split(r"\s{2,}" if len(gap) > 1 else r"\s+", line.strip())
    else:
        csv.field_size_limit(max(csv.field_size_limit(), len(line)))
        cells = [original_cell(cell.strip()) for cell in next(csv.reader([line], delimiter=gap))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _by_network(header: _Row, rows: list[_Row]) -> Iterator[tuple[_Row, list[_Row]]]:
    """A first column `network` stacks several representations in one table."""
    if header.cells[0].lower() != "network":
        yield header, rows
        return
    stacked: dict[str, list[_Row]] = {}
    for line, (network, *cells) in rows:
        stacked.setdefault(network, []).append(_Row(line, cells))
    for own_rows in stacked.values():
        yield _Row(header.line, header.cells[1:]), own_rows


def _document(source: Source, header: _Row, rows: list[_Row]) -> Document:
    match [name.lower() for name in header.cells]:
        case [*_, "to_hybrids"]:
            return {"kind": "mu-extended"}
        case ["node", *_]:
            taxa, vectors = _vectors(source, header, rows, first_column=1)
            return {"kind": "mu", "taxa": taxa, "vectors": vectors}
        case ["entry", "tag", *_]:
            taxa, vectors = _vectors(source, header, rows, first_column=2)
            entries: dict[tuple[str, ...], Document] = {}
            for (_, (entry, tag, *_)), vector in zip(rows, vectors):
                entries.setdefault((entry, tag), {"tag": tag, "vectors": []})
                entries[entry, tag]["vectors"].append(vector)
            return {"kind": "edge-mu", "taxa": taxa, "entries": list(entries.values())}
        case ["i", "j", *_]:
            return _path_lengths(source, header, rows)
        case ["place", *_]:
            raise source.error("a table of nested labels is ambiguous; use --json", header.line)
    raise source.error("this is no table of mu, edge-mu or path-lengths", header.line)


def _vectors(
    source: Source, header: _Row, rows: list[_Row], first_column: int
) -> tuple[list[str], list[list[int]]]:
    """Without the columns of zeros, which a stacked table has for the other networks' taxa."""
    vectors = [_integers(source, _Row(line, cells[first_column:])) for line, cells in rows]
    kept = [place for place, column in enumerate(zip(*vectors)) if any(column)]
    taxa = [header.cells[first_column + place] for place in kept]
    return taxa, [[vector[place] for place in kept] for vector in vectors]


def _path_lengths(source: Source, header: _Row, rows: list[_Row]) -> Document:
    place = {name.lower(): number for number, name in enumerate(header.cells)}
    splitted = ["to_i", "to_j", "h"] if place.keys() >= {"to_i", "to_j", "h"} else []
    columns = splitted + ["length"] * ("length" in place)
    values: dict[tuple[str, str], list[int]] = {}
    for line, cells in rows:
        first, second, *_ = cells
        if first == second or (min(first, second), max(first, second)) in values:
            raise source.error(f"the pair {excerpt(first)}, {excerpt(second)} is repeated", line)
        numbers = _integers(source, _Row(line, [cells[place[name]] for name in columns]))
        if first > second and splitted:
            numbers[:3] = numbers[1], numbers[0], -numbers[2]
        values[min(first, second), max(first, second)] = numbers
    taxa = sorted({taxon for pair in values for taxon in pair})
    for pair in combinations(taxa, 2):
        if pair not in values:
            raise source.error(f"no row has {' and '.join(map(excerpt, pair))}", header.line)
    ordered = [values[pair] for pair in combinations(taxa, 2)]
    return {
        "kind": "path-lengths",
        "taxa": taxa,
        "splitted": [numbers[:3] for numbers in ordered] if splitted else [],
        "lengths": [numbers[-1] for numbers in ordered] if "length" in place else [],
    }


def _integers(source: Source, row: _Row) -> list[int]:
    for cell in row.cells:
        if not _INTEGER.fullmatch(cell):
            raise source.error(f"{excerpt(cell)} is no whole number", row.line)
    return list(map(int, row.cells))
