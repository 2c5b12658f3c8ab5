"""`phylodb archive`: the commands that only read."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import entry_options as entry
from phylodb.cli import options, output
from phylodb.cli.conventions import with_output
from phylodb.cli.options import open_database
from phylodb.errors import warn

if TYPE_CHECKING:
    from phylodb.store.archive.entries import Entry

reading = typer.Typer()

_SHOWN = ("title", "authors", "year", "doi", "method", "licence", "tags", "notes")
_FORMAT_OF_END = {
    ".bib": "bibtex",
    ".csl.json": "csl-json",
    ".ris": "ris",
    ".datacite.json": "datacite",
}
_MEASURED = ("key", "view", "form", "taxa", "hybrids", "level", "classes", "newick")


@reading.command()
@with_output
def show(accession: entry.Accession, json: options.Json = False) -> None:
    """Show an entry: the version that is named, else the latest.

    Examples:
      phylodb archive show PN000001
      phylodb archive show PN000001.2 --json
    """
    with open_database() as database:
        found = database.archive.show(accession)
    if json:
        output.print_json(found)
    else:
        output.print_fields(field for field in _fields(found) if field[1] != ())


def _fields(found: "Entry") -> Iterator[tuple[str, object]]:
    later = f" (the latest version is {found.latest_version})"
    yield "accession", found.versioned + later * (found.version < found.latest_version)
    if tombstone := found.retraction:
        yield "RETRACTED", [tombstone.time, f"by {tombstone.curator}: {tombstone.reason}"]
    for name in _SHOWN:
        value = "; ".join(found.authors) if name == "authors" else getattr(found, name)
        # Notes may run over several lines, each of which is printed on its own.
        for place, line in enumerate(value.splitlines() if isinstance(value, str) else [value]):
            yield "" if place else name, line
    yield from (("metadata", f"{key} = {value}") for key, value in found.metadata.items())
    yield from ((name, getattr(found, name)) for name in _MEASURED)
    if found.deposited != found.newick:
        yield "deposited", " ".join(found.deposited.splitlines())
    origin = dict(found.provenance)
    made = origin.pop("consensus", {})
    for key, value in origin.items():
        for item in value if isinstance(value, list) else [value]:
            parts = [f"{k}: {v}" for k, v in item.items()] if isinstance(item, dict) else [item]
            yield "provenance", f"{key} = {', '.join(map(str, parts))}"
    if made:
        yield "provenance", f"consensus = {made['method']}, from the {made['basis']}"
    for event in made.get("hybridisations", ()):
        yield "hybridisation", f"{', '.join(event['taxa'])}: frequency {event['frequency']:.3g}"
    yield "home", found.home.name or ()
    yield "recorded", [found.time, f"by {found.curator}: {found.reason}"]
    yield "cite as", found.citation


@reading.command()
def cite(
    accession: entry.Accession,
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="text, bibtex, csl-json, ris or datacite. Default: as the output's name ends "
            "(.bib, .csl.json, .ris, .datacite.json), else text.",
        ),
    ] = None,
    json: options.Json = False,
    file: options.Output = None,
) -> None:
    """Print a citation of one version of an entry, with its key and its address.

    Examples:
      phylodb archive cite PN000001.2
      phylodb archive cite PN000001.2 --format bibtex
    """
    named_so = (kind for end, kind in _FORMAT_OF_END.items() if str(file).lower().endswith(end))
    format = format or next(named_so, "text")
    with open_database() as database:
        found = database.archive.show(accession)
        citation = database.archive.cite(found.versioned, format).removesuffix("\n")
    if not found.url and format != "text":
        warn("the citation has no address; `phylodb archive configure --url URL` gives it one")
    with output.printing_to(file):
        if json:
            named = {name: getattr(found, name) for name in ("accession", "version", "url")}
            output.print_json(named | {"citation": citation})
        else:
            print(citation)


@reading.command("list")
@reading.command()
def search(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORDS]...", help="Words of the description or the taxa."),
    ] = None,
    taxon: options.Taxa = None,
    classes: options.Classes = None,
    tag: Annotated[
        list[str] | None, entry.entry_filter("--tag", "TAG", "with this tag. May be repeated")
    ] = None,
    year: Annotated[str | None, entry.entry_filter("--year", "YEAR", "of this year")] = None,
    doi: Annotated[str | None, entry.entry_filter("--doi", "DOI", "with this DOI")] = None,
    retracted: Annotated[
        bool, typer.Option("--retracted", help="Include retracted entries.")
    ] = False,
    limit: Annotated[
        int | None, typer.Option("--limit", min=0, metavar="N", help="At most N entries.")
    ] = None,
    offset: Annotated[
        int, typer.Option("--offset", min=0, metavar="N", help="Pass over the first N.")
    ] = 0,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """List the entries that have all the words and pass all the filters.

    `list` and `search` are one command. With words, the best match comes first.

    Examples:
      phylodb archive list --taxon Xiphophorus_hellerii --class tree-child
      phylodb archive search 'hybrid speciation -plants' --year 2016
    """
    with open_database() as database:
        found = database.archive.search(
            " ".join(words or ()),
            taxa=taxon or (),
            tags=";".join(tag or ()),
            classes=classes or (),
            year=year,
            doi=doi,
            retracted=retracted,
            limit=limit,
            offset=offset,
        )
    columns = ("accession", "version", "key", "view", "taxa", "hybrids", "year", "title")
    rows = (
        (e.accession, e.version, e.key, e.view, len(e.taxa), e.hybrids, e.year, _title(e))
        for e in found
    )
    heading = output.counted(len(found), "entry", "entries")
    output.show({"entries": found}, columns, rows, json=json, tsv=tsv, heading=heading)


def _title(found: "Entry") -> str:
    return f"RETRACTED: {found.title}" if found.retraction else found.title


@reading.command()
def history(
    accession: entry.Accession, json: options.Json = False, tsv: options.Tsv = False
) -> None:
    """List every change to an entry: who, when and why.

    Examples:
      phylodb archive history PN000001
    """
    with open_database() as database:
        changes = database.archive.history(accession)
    columns = ("version", "action", "time", "curator", "changed", "reason")
    output.show({"changes": changes}, columns, entry.rows(changes, columns), json=json, tsv=tsv)
