"""Tables that rename taxa, and names that differ yet were probably meant to be the same."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from os import PathLike

from phylodb.errors import UsageError, excerpt, warn
from phylodb.formats.files.source import Source
from phylodb.formats.files.tables import Row, heading, likely_delimiter, padded, rows
from phylodb.formats.newick import lint_name
from phylodb.network.graph import taxon_name

TaxonMap = Mapping[str, str] | str | PathLike[str]

_OLD = frozenset({"from", "old", "old name", "old_name", "original", "written", "synonym"})
_NEW = frozenset({"to", "new", "new name", "new_name", "replacement", "accepted"})
_NEUTRAL = frozenset({"name", "taxon", "species", "label", "code", "id", "sample", "tip"})


def taxon_map_from(given: TaxonMap | None) -> dict[str, str]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        return _read(Source.at(given))
    for old, new in given.items():
        if not (isinstance(old, str) and isinstance(new, str) and new and "\0" not in new):
            raise UsageError(f"a taxon map goes from names to names, not from {old!r} to {new!r}")
    return {taxon_name(old): taxon_name(new) for old, new in given.items()}


def _read(source: Source) -> dict[str, str]:
    delimiter = likely_delimiter(source.head())
    names: dict[str, str] = {}
    columns: tuple[int, int] | None = None
    title: Row | None = None
    width = 2
    for row in rows(source, delimiter):
        cells = [cell.strip() for cell in row.cells]
        if not names and (stated := _header_columns(row)):
            columns, width = stated, len(cells)
            continue
        filled = [cell for cell in cells if cell]
        if row.text.startswith("#") or not filled:
            continue
        if not names and not columns and (len(filled) < 2 or (delimiter == " " and cells[2:])):
            title = row
            continue
        pair = [padded(cells, width)[column] for column in columns] if columns else filled
        if len(pair) != 2 or not all(pair) or any(cells[width:] if columns else ()):
            cause = f"expected an old and a new name, not {excerpt(row.text.strip())}"
            hint = "; head the two columns 'from' and 'to'" if len(pair) > 2 else ""
            raise source.error(cause + hint, row.line)
        # A name pasted from a web page or a paper often has a blank that only looks plain.
        old, new = taxon_name(pair[0]), taxon_name(pair[1].replace("\xa0", " "))
        if doubt := lint_name(new):
            source.warn(row.line, doubt)
        if names.setdefault(old, new) != new:
            both = f"{excerpt(names[old])} and {excerpt(new)}"
            raise source.error(f"{excerpt(old)} is given two new names, {both}", row.line)
    if not names:
        raise source.error("a taxon map needs rows of two cells: the old name and the new")
    if title and len(title.cells) > 1 and not columns:
        source.warn(title.line, f"took {excerpt(title.text.strip())} for a title")
    return names


def _header_columns(row: Row) -> tuple[int, int] | None:
    headings = list(map(heading, row.cells))
    old = [place for place, name in enumerate(headings) if name in _OLD]
    new = [place for place, name in enumerate(headings) if name in _NEW]
    neutral = [place for place, name in enumerate(headings) if name in _NEUTRAL]
    old, new = old or neutral[:1], new or neutral[not old :]
    return (old[0], new[0]) if old and new else None


def warn_of_near_misses(
    renaming: Mapping[str, str], taxa: Collection[str], given: TaxonMap | None
) -> bool:
    """Of entries that rename nothing, but would if case, blanks and quotes did not count."""

    def loose(name: str) -> str:
        visible = "".join(sign for sign in name if unicodedata.category(sign) != "Cf")
        return _GAPS.sub("", visible).strip("'\"‘’“”„").casefold()

    targets = set(renaming.values())
    unmapped = {loose(name): name for name in taxa if name not in renaming and name not in targets}
    misses = [old for old in renaming if old not in taxa and loose(old) in unmapped]
    place = "the taxon map" if isinstance(given, Mapping) else f"the taxon map {given}"
    for old in misses[:_MOST_WARNINGS]:
        warn(
            f"{place} renames nothing by its entry {excerpt(old)}, "
            f"which differs slightly from the taxon {excerpt(unmapped[loose(old)])}"
        )
    if len(misses) > _MOST_WARNINGS:
        warn(f"{len(misses) - _MOST_WARNINGS:,} more of its entries miss in the same way")
    return bool(misses)


_GAPS = re.compile(r"[\s_]+")
_MOST_WARNINGS = 10


def similar_names(names: Iterable[str], known: Iterable[str] = ()) -> list[tuple[str, ...]]:
    """Groups of names that differ only by case, or by blank against underscore.

    Each group is sorted, and holds at least one of `names`; its others may be from `known`.
    """
    groups: dict[str, set[str]] = {}
    for name in names:
        groups.setdefault(folded_name(name), set()).add(name)
    for name in known:
        groups.get(folded_name(name), set()).add(name)
    return sorted(tuple(sorted(group)) for group in groups.values() if len(group) > 1)


def folded_name(name: str) -> str:
    return _GAPS.sub(" ", name).strip().casefold()


def warn_of_similar_names(names: Iterable[str], known: Iterable[str] = ()) -> None:
    groups = similar_names(names, known)
    for group in groups[:_MOST_WARNINGS]:
        warn(
            f"{' and '.join(map(excerpt, group))} differ only by case, blanks or underscores, "
            "but count as different taxa; --taxon-map can unite them"
        )
    if len(groups) > _MOST_WARNINGS:
        warn(f"{len(groups) - _MOST_WARNINGS:,} more groups of names differ in the same way")
