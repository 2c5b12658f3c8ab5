"""An entry as reference managers, DOI registries and search engines take it.

An entry's DOI is that of its publication, so no format gives it as the entry's own.
"""

import json
import re
from collections.abc import Callable
from datetime import UTC
from typing import Any, NamedTuple

from packaging.licenses import InvalidLicenseExpression, canonicalize_license_expression

from phylodb.errors import require_choice
from phylodb.store.archive.citation import doi_address
from phylodb.store.archive.entries import Entry

# DataCite's code for a required value that is not available.
_UNAVAILABLE = "(:unav)"
_SPDX_IDENTIFIER = re.compile(r"(?!licenseref-)[a-z0-9.-]+", re.IGNORECASE)
_BREAKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
# BibTeX counts even escaped braces, so they go by name.
_LATEX_NAMES = {
    "\\": "backslash",
    "{": "braceleft",
    "}": "braceright",
    "~": "asciitilde",
    "^": "asciicircum",
    "<": "less",
    ">": "greater",
    "|": "bar",
    "`": "asciigrave",
}
_LATEX = str.maketrans(
    {sign: f"{{\\text{name}}}" for sign, name in _LATEX_NAMES.items()}
    | {sign: f"\\{sign}" for sign in "%&$#_"}
)
_LIGATURE = re.compile(r"([-',])(?=\1)")
_AND = re.compile(r"(?:^| )and(?: |$)", re.IGNORECASE)


class _Name(NamedTuple):
    """Only `Family, Given` is known to be a person's; any other name is kept whole."""

    text: str
    family: str = ""
    given: str = ""


def reference(entry: Entry, format: str) -> str:
    """The text of a file in that format."""
    require_choice("format", format.lower(), _WRITERS)
    return _WRITERS[format.lower()](entry) + "\n"


def spdx_licence(licence: str | None) -> tuple[str, str] | None:
    """The identifier and its address, also from a spelling such as `cc by 4.0`."""
    text = "-".join((licence or "").split())
    try:
        name = canonicalize_license_expression(text) if _SPDX_IDENTIFIER.fullmatch(text) else None
    except InvalidLicenseExpression:
        return None
    return (name, f"https://spdx.org/licenses/{name}.html") if name else None


def schema_org(entry: Entry) -> dict[str, Any]:
    """JSON-LD of the type Dataset."""
    spdx, home = spdx_licence(entry.licence), entry.home
    creators = [
        {"@type": "Person", "name": n.text, "familyName": n.family, "givenName": n.given}
        if n.family
        else {"name": n.text}
        for n in _authors(entry)
    ]
    catalogue = _present({"@type": "DataCatalog", "name": home.name, "url": home.url})
    return _present(
        {
            "@context": "https://schema.org/",
            "@type": "Dataset",
            "@id": entry.url,
            "url": entry.url,
            "name": entry.title,
            "description": "\n\n".join(filter(None, (_abstract(entry), entry.notes))),
            "identifier": [entry.versioned, entry.key],
            "version": str(entry.version),
            "creator": creators,
            "datePublished": str(_year(entry)),
            "dateModified": _day(entry),
            "keywords": list(entry.tags),
            "measurementTechnique": entry.method,
            "license": spdx[1]
            if spdx
            else entry.licence and {"@type": "CreativeWork", "name": entry.licence},
            "citation": entry.doi and doi_address(entry.doi),
            "publisher": home.publisher and {"@type": "Organization", "name": home.publisher},
            "includedInDataCatalog": catalogue if len(catalogue) > 1 else None,
            "creativeWorkStatus": entry.retraction and "Retracted",
        }
    )


def _bibtex(entry: Entry) -> str:
    fields = {
        "author": " and ".join(map(_bibtex_name, _authors(entry))),
        # The second pair of braces keeps the capitals of taxa.
        "title": f"{{{_latex(entry.title)}}}",
        "year": _year(entry),
        "howpublished": _latex(entry.home.name or ""),
        "publisher": entry.home.publisher and f"{{{_latex(entry.home.publisher)}}}",
        "version": entry.version,
        "note": _latex(_note(entry)),
        "url": entry.url,
    }
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in _present(fields).items())
    return f"@misc{{{entry.versioned},\n{lines}}}"


def _bibtex_name(name: _Name) -> str:
    if name.family and not _AND.search(name.text.replace(",", " ")):
        return f"{_latex(name.family)}, {_latex(name.given)}"
    return f"{{{_latex(name.text)}}}"


def _latex(text: str) -> str:
    return _LIGATURE.sub(r"\1{}", _line(text).translate(_LATEX))


def _ris(entry: Entry) -> str:
    fields = [
        ("TY", "DATA"),
        *(("AU", name.text) for name in _authors(entry)),
        ("TI", entry.title),
        ("PY", _year(entry)),
        ("DB", entry.home.name),
        ("PB", entry.home.publisher),
        ("ET", entry.version),
        ("AN", entry.versioned),
        *(("KW", tag) for tag in entry.tags),
        ("N1", _note(entry)),
        ("UR", entry.url),
    ]
    return "".join(f"{tag}  - {_line(str(value))}\n" for tag, value in fields if value) + "ER  - "


def _csl_json(entry: Entry) -> str:
    item = {
        "id": entry.versioned,
        "type": "dataset",
        "title": _line(entry.title),
        "author": [
            {"family": name.family, "given": name.given} if name.family else {"literal": name.text}
            for name in _authors(entry)
        ],
        "issued": {"date-parts": [[_year(entry)]]},
        "archive": entry.home.name,
        "publisher": entry.home.publisher,
        "number": entry.versioned,
        "version": str(entry.version),
        "keyword": _line(", ".join(entry.tags)),
        "status": entry.retraction and "retracted",
        "note": _note(entry),
        "URL": entry.url,
    }
    return _json([_present(item)])


def _datacite(entry: Entry) -> str:
    """The attributes of a DOI in the JSON form of the DataCite Metadata Schema 4.5."""
    publisher = entry.home.publisher or entry.home.name or _UNAVAILABLE
    creators = [
        {"name": n.text, "nameType": "Personal", "familyName": n.family, "givenName": n.given}
        if n.family
        else {"name": n.text}
        for n in _authors(entry)
    ]
    rights = {"rights": entry.licence}
    if spdx := spdx_licence(entry.licence):
        rights |= dict(zip(("rightsIdentifier", "rightsUri"), spdx), rightsIdentifierScheme="SPDX")
    dates = {"Updated" if entry.version > 1 else "Available": _day(entry)}
    if entry.retraction:
        dates["Withdrawn"] = entry.retraction.time.astimezone(UTC).date().isoformat()
    texts = {"Abstract": _abstract(entry), "Methods": entry.method, "Other": entry.notes}
    paper = {"relatedIdentifierType": "DOI", "relationType": "IsSupplementTo"}
    record = {
        "schemaVersion": "http://datacite.org/schema/kernel-4",
        "url": entry.url,
        "types": {"resourceTypeGeneral": "Dataset", "resourceType": "Phylogenetic network"},
        "creators": creators or [{"name": publisher}],
        "titles": [{"title": _line(entry.title)}],
        "publisher": {"name": publisher},
        "publicationYear": str(_year(entry)),
        "version": str(entry.version),
        "alternateIdentifiers": [
            {"alternateIdentifier": entry.versioned, "alternateIdentifierType": "accession"},
            {"alternateIdentifier": entry.key, "alternateIdentifierType": "phylodb key"},
        ],
        "relatedIdentifiers": entry.doi and [{"relatedIdentifier": entry.doi} | paper],
        "subjects": [{"subject": tag} for tag in entry.tags],
        "dates": [{"date": day, "dateType": kind} for kind, day in dates.items()],
        "rightsList": entry.licence and [rights],
        "descriptions": [
            {"description": text, "descriptionType": kind} for kind, text in _present(texts).items()
        ],
    }
    return _json(_present(record))


def _authors(entry: Entry) -> list[_Name]:
    names = []
    for text in filter(None, map(_line, entry.authors)):
        parts = [part.strip() for part in text.split(",")]
        names.append(_Name(text, *parts) if len(parts) == 2 and all(parts) else _Name(text))
    return names


def _note(entry: Entry) -> str:
    status = " (retracted)" if entry.retraction else ""
    paper = f". Described in {doi_address(entry.doi)}" if entry.doi else ""
    return f"Phylogenetic network {entry.versioned}{status}, key {entry.key}{paper}"


def _abstract(entry: Entry) -> str:
    hybrids = f"{entry.hybrids} hybrid{'s' * (entry.hybrids != 1)}"
    return (
        f"A {entry.view} phylogenetic network on {len(entry.taxa)} taxa with {hybrids}, "
        f"archived as {entry.versioned}."
    )


def _year(entry: Entry) -> int:
    return entry.year or entry.time.astimezone(UTC).year


def _day(entry: Entry) -> str:
    return entry.time.astimezone(UTC).date().isoformat()


def _line(text: str) -> str:
    return _BREAKS.sub(" ", text).strip()


def _present(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}


def _json(value: object) -> str:
    text = json.dumps(value, indent=2, ensure_ascii=False)
    # A terminal would obey these.
    return re.sub("[\x7f-\x9f]", lambda match: f"\\u{ord(match[0]):04x}", text)


_WRITERS: dict[str, Callable[[Entry], str]] = {
    "text": lambda entry: _line(entry.citation),
    "bibtex": _bibtex,
    "csl-json": _csl_json,
    "ris": _ris,
    "datacite": _datacite,
}
