"""Entries by their words, taxa, tags, classes, year and DOI."""

from collections.abc import Iterable
from typing import Any, TypedDict

from sqlalchemy import ColumnElement, Connection, Select, func, literal_column

from phylodb.errors import UsageError, require_choice, warn
from phylodb.network.classes import BIT, CLASSES
from phylodb.network.graph import taxon_name
from phylodb.store.archive.description import bare_doi, storable, tag_list, year_number
from phylodb.store.archive.entries import VERSIONS, Entry, selected_entries
from phylodb.store.archive.words import folded, search_expression
from phylodb.store.tables.archive import IS_LATEST, IS_LIVE, entry_version
from phylodb.store.tables.schema import taxon_set, topology
from phylodb.store.tables.synonyms import other_names

_ENGLISH: ColumnElement[str] = literal_column("'english'")
_MOST_QUERY_CHARACTERS = 2_000
_MOST_NAMES_REWRITTEN = 5


class Filters(TypedDict, total=False):
    """All must hold. `retracted` includes retracted entries; `limit` and `offset` give a page."""

    taxa: str | Iterable[str]
    tags: str | Iterable[str]
    classes: str | Iterable[str]
    year: int | str | None
    doi: str | None
    retracted: bool
    limit: int | None
    offset: int


def search_entries(
    connection: Connection, words: str | None, filters: Filters
) -> tuple[Entry, ...]:
    for name in filters:
        require_choice("filter", name, list(Filters.__annotations__))
    query = VERSIONS.where(IS_LATEST if filters.get("retracted") else IS_LIVE)
    query = query.where(*_taxon_conditions(connection, _several(filters.get("taxa"))))
    if tags := tag_list(filters.get("tags")):
        query = query.where(entry_version.c.tags.contains(tags))
    for name in _several(filters.get("classes")):
        name = name.lower().replace(" ", "-").replace("_", "-")
        require_choice("class", name, CLASSES)
        query = query.where(topology.c.classes.bitwise_and(BIT[name]) != 0)
    if year := year_number(filters.get("year")):
        query = query.where(entry_version.c.year == year)
    if doi := bare_doi(filters.get("doi")):
        query = query.where(func.lower(entry_version.c.doi) == func.lower(doi))
    if words and words.strip():
        query = _with_words(connection, query, words)
    limit, offset = filters.get("limit"), filters.get("offset", 0)
    if not all(0 <= number < 2**31 for number in (limit or 0, offset)):
        raise UsageError(f"the limit and the offset must be between 0 and {2**31 - 1:,}")
    return selected_entries(connection, query.limit(limit).offset(offset))


def _with_words(
    connection: Connection, query: Select[*tuple[Any, ...]], words: str
) -> Select[*tuple[Any, ...]]:
    if len(words) > _MOST_QUERY_CHARACTERS:
        raise UsageError(f"a search has at most {_MOST_QUERY_CHARACTERS:,} characters")
    wanted = func.websearch_to_tsquery(_ENGLISH, search_expression(words))
    if not connection.scalar(func.numnode(wanted).select()):
        warn("the search has only punctuation or very common words, which match nothing")
    wanted = _under_all_names(connection, wanted, folded(words))
    vector = func.to_tsvector(_ENGLISH, entry_version.c.words)
    return query.where(vector.bool_op("@@")(wanted)).order_by(func.ts_rank(vector, wanted).desc())


def _under_all_names(connection: Connection, wanted: Any, words: str) -> Any:
    """Where the words hold a taxon's name, as a phrase or not, its other names will do too."""
    named = [
        (n, names)
        for n, names in other_names(connection).items()
        if f" {folded(n)} " in f" {words} "
    ]
    for name, names in sorted(named, key=lambda each: each[0])[:_MOST_NAMES_REWRITTEN]:
        spelt = " or ".join(f'"{folded(each)}"' for each in sorted(names))
        any_name = func.websearch_to_tsquery(_ENGLISH, spelt)
        for written in (func.phraseto_tsquery, func.plainto_tsquery):
            wanted = func.ts_rewrite(wanted, written(_ENGLISH, folded(name)), any_name)
    return wanted


def _taxon_conditions(connection: Connection, taxa: list[str]) -> Iterable[ColumnElement[bool]]:
    """A taxon is found under any of its names: an entry may be older than a synonym."""
    names = other_names(connection) if taxa else {}
    for given in taxa:
        name = taxon_name(storable("a taxon", given))
        yield taxon_set.c.taxa.overlap(sorted(names.get(name, [name])))


def _several(names: str | Iterable[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())
