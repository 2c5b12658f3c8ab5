"""`phylodb archive`: the commands that name an archive, join it to others and publish it."""

from pathlib import Path
from typing import Annotated

import typer

from phylodb.cli import entry_options as entry
from phylodb.cli import options, output
from phylodb.cli.options import open_database
from phylodb.errors import UsageError, warn

sharing = typer.Typer()

_MOST_LISTED = 10


@sharing.command()
def configure(
    name: Annotated[
        str | None, typer.Option("--name", metavar="TEXT", help="What the archive is called.")
    ] = None,
    prefix: Annotated[
        str | None,
        typer.Option("--prefix", metavar="LETTERS", help="What later accessions start with."),
    ] = None,
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="Where its site is published.")
    ] = None,
    publisher: Annotated[
        str | None,
        typer.Option("--publisher", metavar="TEXT", help="The lab or institution behind it."),
    ] = None,
    curator: entry.Curator = None,
    reason: entry.Reason = None,
    json: options.Json = False,
) -> None:
    """Give the archive an identity for its citations and its site, or show it.

    What is not given is kept; "" clears a field. Existing accessions never change.

    Examples:
      phylodb archive configure --name "Fish networks" --prefix FN --url https://example.org/fish
      phylodb archive configure
    """
    with open_database() as database:
        identity = database.archive.configure(
            name=name, prefix=prefix, url=url, publisher=publisher, curator=curator, reason=reason
        )
    if json:
        output.print_json(identity)
    else:
        output.print_fields((field, value or "not set") for field, value in vars(identity).items())


@sharing.command()
def merge(
    dump: Annotated[str, typer.Argument(metavar="DUMP", help="A file from `db dump`, or -.")],
    prefix: Annotated[
        list[str] | None,
        typer.Option(
            "--prefix",
            metavar="[OLD=]NEW",
            help="Give the dump's PN accessions, or its OLD ones, another prefix. May be repeated.",
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would come, and store nothing.")
    ] = False,
    curator: entry.Curator = None,
    reason: entry.Reason = None,
    json: options.Json = False,
) -> None:
    """Bring in another archive's entries with all their versions, whole or not at all.

    Merging again adds only what is new. The dump's collections and synonyms stay out.

    Examples:
      phylodb archive merge plants.jsonl.gz
      phylodb archive merge old-archive.jsonl.gz --prefix OLD
    """
    renaming: dict[str, str] = {}
    for old, _, new in (each.upper().rpartition("=") for each in prefix or ()):
        if renaming.setdefault(old or "PN", new) != new:
            raise UsageError(f"--prefix gives the {old or 'PN'} entries two prefixes; keep one")
    with open_database() as database:
        merged = database.archive.merge(
            dump, prefix=renaming, dry_run=dry_run, curator=curator, reason=reason
        )
    for accession, others in list(merged.duplicates.items())[:_MOST_LISTED]:
        warn(f"{accession} is isomorphic to {', '.join(others)}; both are kept")
    if len(merged.duplicates) > _MOST_LISTED:
        warn(f"--json lists all {len(merged.duplicates):,} entries that have a duplicate")
    if json:
        output.print_json(merged)
        return
    output.print_line("A dry run: nothing was stored" if dry_run else "Merged the dump")
    changes = [(name, _listed(getattr(merged, name))) for name in ("added", "revised", "retracted")]
    output.print_fields([*changes, ("unchanged", merged.unchanged)])


@sharing.command()
def publish(
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="Where the site is written.")],
    jobs: options.Jobs = None,
    json: options.Json = False,
) -> None:
    """Write the archive as a static site, for any web host or to open from disk.

    Publishing again writes only what has changed, and leaves other files in the folder alone.

    Examples:
      phylodb archive publish site
    """
    with open_database() as database:
        from phylodb.web.static import publish

        with output.progress("Publishing", database.status().entries, "entries") as progress:
            site = publish(database, folder, jobs=jobs, progress=progress)
    if json:
        output.print_json(site)
        return
    entries = output.counted(site.entries, "entry", "entries")
    output.print_line(f"Published {entries} with {output.counted(site.versions, 'version')}")
    output.print_line(f"{site.files:,} files: {site.written:,} written, {site.removed:,} removed")
    advice = f", or copy the folder to {site.url}" if site.url else ""
    output.print_line(f"Open {Path(folder, 'index.html')}{advice}")


def _listed(accessions: tuple[str, ...]) -> str:
    if len(accessions) > _MOST_LISTED:
        return f"{len(accessions):,}: {accessions[0]} … {accessions[-1]}"
    return f"{len(accessions)}: {', '.join(accessions)}" if accessions else "0"
