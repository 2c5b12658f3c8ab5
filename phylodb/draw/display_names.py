"""The names and colours under which taxa are drawn."""

import re
from collections.abc import Collection, Iterator, Mapping
from os import PathLike
from typing import NamedTuple

from phylodb.errors import UsageError, excerpt, some_of, warn
from phylodb.formats.files.source import Source
from phylodb.formats.files.tables import heading, likely_delimiter, padded, rows
from phylodb.formats.taxon_names import folded_name
from phylodb.network.graph import taxon_name

Labels = Mapping[str, str | tuple[str, str]] | str | PathLike[str]

_HEADINGS = (
    {"taxon", "taxa", "tip", "from", "id", "code", "sample"},
    {"label", "name", "display", "display name", "display_name", "to", "species"},
    {"colour", "color"},
)
_HEX = re.compile("#[0-9a-fA-F]{3,8}")


class DisplayName(NamedTuple):
    """Either may be empty."""

    name: str = ""
    colour: str = ""


def display_names(labels: Labels | None, taxa: Collection[str]) -> dict[str, DisplayName]:
    """One table may serve many figures, so it may name other taxa too."""
    if labels is None:
        return {}
    given = dict(_given(labels) if isinstance(labels, Mapping) else _read(Source.at(labels)))
    unnamed = {folded_name(taxon): taxon for taxon in taxa if taxon not in given}
    for written in given.keys() - taxa:
        if taxon := unnamed.pop(folded_name(written), None):
            given[taxon] = given[written]
    if given and not given.keys() & taxa:
        warn(f"the labels are for {some_of(given)}, but the taxa are {some_of(taxa)}")
    return given


def _given(labels: Mapping[str, str | tuple[str, str]]) -> Iterator[tuple[str, DisplayName]]:
    for taxon, label in labels.items():
        name, colour = (label, "") if isinstance(label, str) else label
        yield taxon_name(taxon), DisplayName(name, _colour(colour))


def _read(source: Source) -> Iterator[tuple[str, DisplayName]]:
    table = list(rows(source, likely_delimiter(source.head())))
    start, columns = 0, [0, 1, 2]
    for place, row in enumerate(table):
        if stated := _columns(list(map(heading, row.cells))):
            start, columns = place + 1, stated
            break
    seen: dict[str, DisplayName] = {}
    for row in table[start:]:
        cells = [cell.strip() for cell in row.cells]
        is_comment = row.text.startswith("#") and not (columns[2] == 0 and _HEX.fullmatch(cells[0]))
        if is_comment or sum(map(bool, cells)) < 2:
            continue
        if not start and any(cells[3:]):
            raise source.error("a row has a taxon, a label and a colour at most", row.line)
        taxon, name, colour = (padded(cells, column + 1)[column] for column in columns)
        try:
            shown = DisplayName(name, _colour(colour))
        except UsageError as error:
            raise source.error(str(error), row.line) from None
        if seen.setdefault(taxon, shown) != shown:
            raise source.error(f"{excerpt(taxon)} is given two different labels", row.line)
        yield taxon_name(taxon), shown
    if not seen:
        raise source.error("found no row with a taxon and its label or colour")


def _columns(headings: list[str]) -> list[int] | None:
    """Of a header. One that is absent gets a place that no row reaches."""
    found = [[n for n, word in enumerate(headings) if word in words] for words in _HEADINGS]
    if not found[0] and len(found[1]) + len(found[2]) > 1:
        found[0] = [found[1].pop(0)] if found[1] else []
    if not (found[0] and any(found[1:])):
        return None
    return [places[0] if places else 10 * len(headings) for places in found]


def _colour(text: str) -> str:
    from matplotlib.colors import CSS4_COLORS, is_color_like, to_hex

    colour = text.lower().replace(" ", "")
    if colour and not (colour in CSS4_COLORS or (colour[0] == "#" and is_color_like(colour))):
        raise UsageError(f"{excerpt(text)} is no colour; write one like #0072b2 or darkgreen")
    return colour and to_hex(colour)
