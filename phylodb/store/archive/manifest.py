"""A manifest: a CSV, TSV or .xlsx table with a row for each network."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.files.tables import DELIMITERS, cells_of, rows

_LINES_ABOVE_HEADER = 50
# Each field's headings, in lower case and without punctuation.
_HEADINGS = {
    "network": ("network", "newick", "enewick", "extendednewick", "file", "path", "networkfile"),
    "title": ("title",),
    "authors": ("authors", "author"),
    "year": ("year",),
    "doi": ("doi",),
    "method": ("method",),
    "licence": ("licence", "license"),
    "tags": ("tags", "tag", "keywords"),
    "notes": ("notes", "note"),
    "view": ("view",),
}


class ManifestRow(NamedTuple):
    """Cells that are not empty: under the field's name, or else as metadata under their heading."""

    line: int
    fields: dict[str, str]
    metadata: dict[str, str]


def manifest_rows(source: Source) -> list[ManifestRow]:
    header_line, delimiter = _header_place(source)
    header, *body = (row for row in rows(source, delimiter) if row.line >= header_line)
    headings = [cell.strip() for cell in header.cells]
    for heading, count in Counter(map(_plain, filter(None, headings))).items():
        if count > 1:
            raise source.error(f"two columns have the heading {excerpt(heading)}", header_line)
    field_of = _fields(headings)
    found = []
    for line, cells, text in body:
        # No network starts with #, but a title in the first column may.
        is_comment = text.startswith("#") and (field_of.get(0) == "network" or not any(cells[1:]))
        if is_comment or cells == header.cells:
            continue
        row = ManifestRow(line, {}, {})
        for place, cell in enumerate(map(str.strip, cells)):
            if cell and place in field_of:
                row.fields[field_of[place]] = cell
            elif cell and place < len(headings) and headings[place]:
                row.metadata[headings[place]] = cell
            elif cell and place:  # R and pandas number the rows in a first column without heading.
                raise source.error(
                    f"cell {place + 1}, {excerpt(cell)}, is under no heading; "
                    f"a cell that holds {delimiter!r} needs double quotes around it",
                    line,
                )
        if row.fields or row.metadata:
            found.append(row)
    if not found:
        raise source.error("the manifest has no rows below its headings", header_line)
    return found


def _header_place(source: Source) -> tuple[int, str]:
    """The first line that names both required columns, and the delimiter under which it does.

    Counting delimiters would not do: networks and lists of authors are full of `,` and `;`.
    """
    for number, line in enumerate(islice(source.lines(), _LINES_ABOVE_HEADER), 1):
        for delimiter in DELIMITERS:
            if {"network", "title"} <= set(_fields(cells_of(line, delimiter)).values()):
                return number, delimiter
    raise source.error("a manifest needs a row of headings that has `network` and `title`")


def _fields(headings: Sequence[str]) -> dict[int, str]:
    """Where several headings could mean one field, the others are metadata."""
    place_of = {_plain(heading): place for place, heading in enumerate(headings)}
    fields = {}
    for field, spellings in _HEADINGS.items():
        if found := [place_of[spelling] for spelling in spellings if spelling in place_of]:
            fields[found[0]] = field
    return fields


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).lower() or heading
