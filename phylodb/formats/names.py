"""Taxon names that differ, yet were probably meant to be the same."""

import re
from collections.abc import Iterable

from phylodb.errors import excerpt, warn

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
