"""CSV and TSV as spreadsheets and statistics programs save them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple
from unicodedata import normalize

from phylodb import limits
from phylodb.formats.files.source import Source

DELIMITERS = "\t;,|"

_STATED_DELIMITER = re.compile(r'"?sep=(.)"?\s*+$', re.IGNORECASE)
_QUOTED_CELL = re.compile(r'"[^"]*+"')
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*+,[0-9]++(?:[eE][-+]?[0-9]++)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_LINES_JUDGED = 50


class Row(NamedTuple):
    """`text` is the row as written, with its line end if it has one."""

    line: int
    cells: list[str]
    text: str


def heading(cell: str) -> str:
    return cell.strip().lstrip("#").strip().lower()


def padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def likely_delimiter(head: str) -> str:
    """The delimiter that cuts most lines into the same number of cells; else a blank."""
    if stated := _STATED_DELIMITER.match(head.partition("\n")[0]):
        return stated[1]
    unquoted = _QUOTED_CELL.sub("x", head).split("\n")
    lines = list(islice((line for line in unquoted if line[:1] not in "#"), _LINES_JUDGED))

    def agreement(delimiter: str) -> int:
        counts = Counter(filter(None, (line.count(delimiter) for line in lines)))
        return max(counts.values(), default=0)

    best = max(DELIMITERS, key=agreement)
    spaced = sum(len(line.split()) > 1 and best not in line for line in lines)
    return best if agreement(best) and agreement(best) * 2 > spaced else " "


def rows(source: Source, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty. A blank as delimiter stands for any run of white space."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.RECORD_CHARACTERS))
    lines = source.lines()
    blank = delimiter + ' \t\n"'
    number = 0
    for line in lines:
        number += 1
        if not line.strip(blank) or (number == 1 and _STATED_DELIMITER.match(line)):
            continue
        if '"' not in line or line[0] == "#":
            yield Row(number, _split(line, delimiter), line)
            continue
        taken = [line]
        try:
            cells = _parsed(chain([line], _noted(lines, taken)), delimiter)
        except csv.Error:
            if len(taken) > 1:
                raise source.error("a quote in this row is never closed", number) from None
            cells = _split(line, delimiter)
        yield Row(number, cells, "".join(taken))
        number += len(taken) - 1


def cells_of(line: str, delimiter: str) -> list[str]:
    try:
        return _parsed(iter([line]), delimiter)
    except csv.Error:
        return _split(line, delimiter)


def plain_number(cell: str, delimiter: str) -> str:
    """`−0,25` as `-0.25`. `1,250` stays as it is, unless the delimiter is a semicolon."""
    if not cell.isascii():
        cell = normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    if "," in cell and _DECIMAL_COMMA.fullmatch(cell):
        return cell if delimiter != ";" and _THOUSANDS.fullmatch(cell) else cell.replace(",", ".")
    return cell


def _split(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)


def _parsed(lines: Iterator[str], delimiter: str) -> list[str]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), [])


def _noted(lines: Iterator[str], taken: list[str]) -> Iterator[str]:
    size = 0
    for line in lines:
        taken.append(line)
        size += len(line) + 50
        if size > limits.RECORD_CHARACTERS:
            return
        yield line
