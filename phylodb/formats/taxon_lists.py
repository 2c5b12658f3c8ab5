"""Lists of taxa as users give them: names joined by commas, or a file with one name a line."""

import os
from collections.abc import Collection, Iterable
from difflib import get_close_matches

from phylodb.errors import NetworkError, UsageError, excerpt, some_of
from phylodb.formats.files.source import text_lines
from phylodb.formats.taxon_names import folded_name
from phylodb.network.graph import taxon_name

# Text is `a,b,c` or `@FILE`. A path is such a file too, and any other iterable holds whole names.
TaxonList = str | os.PathLike[str] | Iterable[str]

_MOST_SUGGESTED_FOR = 3


def taxon_list(given: TaxonList) -> frozenset[str]:
    if isinstance(given, os.PathLike):
        names = _lines(given)
    elif isinstance(given, str) and given.startswith("@"):
        names = _lines(os.path.expanduser(given[1:]))
    elif isinstance(given, str):
        names = [name.strip() for name in given.split(",")]
    else:
        names = list(map(str, given))
    if not any(names):
        raise UsageError("the list of taxa is empty; give names joined by commas, or @FILE")
    return frozenset(taxon_name(name) for name in names if name)


def _lines(path: str | os.PathLike[str]) -> list[str]:
    return [line.strip() for line in text_lines(path)]


def require_known(names: Iterable[str], known: Collection[str]) -> None:
    """An unknown name is an error, which suggests near ones."""
    unknown = sorted(set(names).difference(known))
    if not unknown:
        return
    near = {near for name in unknown[:_MOST_SUGGESTED_FOR] for near in _near(name, known)}
    hint = f"did you mean {some_of(near)}?" if near else f"the taxa are {some_of(known)}"
    subject = f"taxon {excerpt(unknown[0])}" if len(unknown) == 1 else f"taxa {some_of(unknown)}"
    raise NetworkError(f"unknown {subject}; {hint}")


def _near(name: str, known: Collection[str]) -> list[str]:
    spelled = {folded_name(taxon): taxon for taxon in sorted(known)}
    wanted = folded_name(name.strip("'\""))
    matches = [wanted] if wanted in spelled else get_close_matches(wanted, spelled)
    return [spelled[match] for match in matches]
