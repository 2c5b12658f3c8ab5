"""The options that describe an entry and sign a change to the archive."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from phylodb.errors import UsageError, excerpt

if TYPE_CHECKING:
    from phylodb.store.archive.description import Details


def _field(*flags: str, metavar: str = "TEXT", help: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel="Description")


def _signing(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Record of the change")


def entry_filter(flag: str, metavar: str, which: str) -> Any:
    help = f"Only entries {which}."
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Filters")


Accession = Annotated[
    str, typer.Argument(metavar="ACCESSION", help="Such as PN000001, or PN000001.2 for a version.")
]
Title = Annotated[str, _field("--title", help="The entry's title.")]
NewTitle = Annotated[str | None, _field("--title", help="A new title.")]
Authors = Annotated[
    list[str] | None,
    _field("--author", "--authors", metavar="NAME", help="May be repeated, or joined by ;."),
]
Year = Annotated[str | None, _field("--year", metavar="YEAR", help="The year of publication.")]
Doi = Annotated[str | None, _field("--doi", metavar="DOI", help="The publication's DOI.")]
Method = Annotated[str | None, _field("--method", help="How the network was inferred.")]
Licence = Annotated[str | None, _field("--licence", "--license", help="Such as CC0-1.0.")]
Tags = Annotated[
    list[str] | None, _field("--tag", metavar="TAG", help="May be repeated, or joined by commas.")
]
Notes = Annotated[str | None, _field("--notes", help="Free text.")]
Metadata = Annotated[
    list[str] | None, _field("--meta", metavar="KEY=VALUE", help="Free metadata. May be repeated.")
]
AllowDuplicate = Annotated[
    bool, typer.Option("--allow-duplicate", help="Accept a network isomorphic to an entry's.")
]
Curator = Annotated[
    str | None,
    _signing("--curator", "NAME", "Who. Default: PHYLODB_CURATOR, else your login name."),
]
Reason = Annotated[str | None, _signing("--reason", "TEXT", "Why.")]
RequiredReason = Annotated[str, _signing("--reason", "TEXT", "Why.")]


def details(
    authors: list[str] | None,
    year: str | None,
    doi: str | None,
    method: str | None,
    licence: str | None,
    tags: list[str] | None,
    notes: str | None,
    metadata: list[str] | None,
) -> "Details":
    """The options that were given, as the archive's keyword arguments."""
    given = {
        "authors": ";".join(authors) if authors else None,
        "year": year,
        "doi": doi,
        "method": method,
        "licence": licence,
        "tags": ";".join(tags) if tags else None,
        "notes": notes,
        "metadata": dict(map(_key_and_value, metadata or ())),
    }
    return cast("Details", {name: value for name, value in given.items() if value is not None})


def _key_and_value(text: str) -> tuple[str, str | None]:
    key, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"--meta takes KEY=VALUE, not {excerpt(text)}")
    return key.strip(), value or None


def rows(results: Iterable[object], columns: Sequence[str]) -> Iterator[list[object]]:
    return ([getattr(result, name) for name in columns] for result in results)
