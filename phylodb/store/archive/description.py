"""What a curator says about a network, checked and tidied before it is stored."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict, Unpack
from unicodedata import normalize
from urllib.parse import unquote

from phylodb.errors import UsageError, excerpt, require_choice

_DOI_PREFIX = re.compile(r"(?P<url>(?:https?://)?(?:dx\.|www\.)?doi\.org/)|doi:?\s*", re.IGNORECASE)
_DOI = re.compile(r"10\.[0-9]+(?:\.[0-9]+)*/\S+")
# Spreadsheets may give a year a thousands separator or decimals.
_YEAR = re.compile(r"([12])[\s,.'’]?([0-9]{3})(?:[.,]0+)?")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class Details(TypedDict, total=False):
    """The fields beside the title. In a string, `;` separates authors, and `;` or `,` tags."""

    authors: str | Iterable[str]
    year: int | str | None
    doi: str | None
    method: str | None
    licence: str | None
    tags: str | Iterable[str]
    notes: str | None
    metadata: Mapping[str, Any]


@dataclass(frozen=True)
class Description:
    title: str = ""
    authors: tuple[str, ...] = ()
    year: int | None = None
    doi: str | None = None
    method: str | None = None
    licence: str | None = None
    tags: tuple[str, ...] = ()
    notes: str | None = None
    metadata: dict[str, Any] = field(default_factory=dict)

    def updated(self, title: str | None = None, **details: Unpack[Details]) -> "Description":
        """With the given fields replaced. Metadata is merged, and a value of None removes a key."""
        given: dict[str, Any] = dict(details)
        changes: dict[str, Any] = {}
        for name, value in given.items():
            require_choice("field", name, list(Details.__annotations__))
            if name == "metadata":
                changes[name] = _json_object({**self.metadata, **(value or {})})
            elif name == "authors":
                changes[name] = _listed("an author", value, ";")
            elif name == "tags":
                changes[name] = tag_list(value)
            elif name == "year":
                changes[name] = year_number(value)
            elif name == "doi":
                changes[name] = bare_doi(value)
            else:
                changes[name] = storable(f"the {name}", value or "").strip() or None
        heading = required("a title", self.title if title is None else title)
        return replace(self, title=heading, **changes)


def storable(what: str, text: str) -> str:
    """Any text but the two kinds of character that PostgreSQL cannot hold."""
    if not isinstance(text, str):
        raise UsageError(f"{what} must be text, not {type(text).__name__}")
    if found := _UNSTORABLE.search(text):
        fault = "a NUL character" if found[0] == "\x00" else "bytes that are not UTF-8"
        raise UsageError(f"{what} cannot hold {fault}")
    return text


def required(what: str, text: str) -> str:
    if not storable(what, text).strip():
        raise UsageError(f"{what} is needed")
    return text.strip()


def year_number(year: int | str | None) -> int | None:
    text = "" if year is None else str(year).strip()
    if not text:
        return None
    match = _YEAR.fullmatch(text)
    if match is None:
        raise UsageError(f"{excerpt(text)} is no year; write four digits, such as 2009")
    return int(match[1] + match[2])


def bare_doi(doi: str | None) -> str | None:
    """`10.1000/x`, also from `doi:10.1000/x` or a doi.org address."""
    text = bare = storable("the DOI", doi or "").strip()
    if not text:
        return None
    if prefix := _DOI_PREFIX.match(text):
        bare = text[prefix.end() :]
        bare = storable("the DOI", unquote(bare)) if prefix["url"] else bare
    if not _DOI.fullmatch(bare):
        raise UsageError(f"{excerpt(text)} is no DOI; one looks like 10.1000/xyz123")
    return bare


def tag_list(tags: str | Iterable[str] | None) -> tuple[str, ...]:
    """In lower case, so that one tag has one spelling."""
    names = (
        " ".join(normalize("NFC", tag).lower().split()) for tag in _listed("a tag", tags, ";,")
    )
    return tuple(dict.fromkeys(names))


def _listed(what: str, items: str | Iterable[str] | None, separators: str) -> tuple[str, ...]:
    parts = re.split(f"[{separators}\n]", items) if isinstance(items, str) else items or ()
    return tuple(filter(None, (storable(what, part).strip() for part in parts)))


def _json_object(metadata: Mapping[str, Any]) -> dict[str, Any]:
    kept = {required("a metadata key", k): v for k, v in metadata.items() if v is not None}
    try:
        text = json.dumps(kept, ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError, RecursionError) as error:
        raise UsageError(f"metadata must be JSON: {error}") from None
    return dict(json.loads(storable("metadata", text)))
