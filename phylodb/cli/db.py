"""`phylodb db`: setting a database up and keeping it safe."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.output import counted, notice, print_fields, print_json, print_line, progress
from phylodb.errors import PhylodbError, UsageError

if TYPE_CHECKING:
    from phylodb.store.admin.dump_format import DumpContents
    from phylodb.store.admin.methods import Admin
    from phylodb.store.admin.status import DatabaseStatus

commands = typer.Typer()
db = typer.Typer()
commands.add_typer(db, name="db", help="Set up, back up, check and repair the database.")


@db.command()
def init(json: options.Json = False) -> None:
    """Make the database and its tables now. Any other command would make them on first use.

    Examples:
      phylodb --db ~/networks db init
      phylodb --db postgresql://curator@localhost/phylodb db init
    """
    with options.open_database() as database:
        _show_status(database.status(), json)


@db.command()
def setup(
    major: Annotated[
        int | None,
        typer.Option(metavar="N", help="This major version. Default: the folder's."),
    ] = None,
    download: Annotated[
        bool,
        typer.Option(
            "--download",
            help="Install conda-forge's build even if this machine has a PostgreSQL, for machines "
            "that share its home folder and have none.",
        ),
    ] = False,
    json: options.Json = False,
) -> None:
    """Find or install the PostgreSQL of an embedded database now, while there is a network.

    Any other command would do so on first use. The database itself is neither made nor opened.

    Examples:
      phylodb db setup
      phylodb --db ~/networks db setup --download
    """
    from phylodb.store.postgres.hosting import setup_server

    found = setup_server(options.chosen_location.get(), major=major, download=download)
    if json:
        print_json(found)
    else:
        print_line(f"PostgreSQL {found.major} is ready, in {found.programs}")


@db.command("take-over")
def take_over(
    host: Annotated[str, typer.Argument(metavar="HOST", help="The machine that last used it.")],
    json: options.Json = False,
) -> None:
    """Free an embedded database from a machine, or a job on it, that died while using it.

    It watches for signs of life for five seconds, and refuses if it sees any. A machine that is
    only suspended or cut off shows none, so first make sure that its job has ended.

    Examples:
      phylodb --db ~/networks db take-over node17
    """
    from phylodb.store.postgres import hosting

    freed = hosting.take_over(host, options.chosen_location.get())
    if json:
        print_json({"taken_over": freed})
    elif freed:
        print_line(f"Freed the database from {host}; the next command recovers it")
    else:
        print_line("No machine holds the database")


@db.command()
def status(json: options.Json = False) -> None:
    """Show where the database is, its versions, and how much it holds.

    Examples:
      phylodb db status
    """
    with _open_at_any_revision() as database:
        _show_status(database.status(), json)


@db.command()
def upgrade(json: options.Json = False) -> None:
    """Bring a database of an earlier release up to date, in one transaction.

    Earlier releases refuse it afterwards.

    Examples:
      phylodb db upgrade
    """
    with _open_at_any_revision() as database:
        before = database.status().revision
        after = database.upgrade()
        if json:
            print_json(database.status())
        elif before == after:
            print_line(f"The database is up to date, at revision {after}")
        else:
            print_line(f"Upgraded the database to revision {after}")


@db.command()
def dump(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Where to write, or - for standard output.")
    ],
    archive_only: Annotated[
        bool,
        typer.Option("--archive-only", help="Leave out the collections, as for `archive merge`."),
    ] = False,
    json: options.Json = False,
) -> None:
    """Write one consistent, compressed snapshot of all collections and the archive.

    Others may go on reading and writing. An existing file is replaced only by a whole dump.

    Examples:
      phylodb db dump networks.jsonl.gz
    """
    if file == "-" and (json or sys.stdout.isatty()):
        raise UsageError("a dump on standard output needs it to itself: a pipe, and no --json")
    with options.open_database() as database, progress("Dumping") as advance:
        snapshot = database.dump(file, archive_only=archive_only, progress=advance)
    if json:
        print_json(snapshot)
    elif file == "-":
        notice(f"Dumped {_contents(snapshot)}")
    else:
        print_line(f"Dumped {_contents(snapshot)} to {file}")


@db.command()
def restore(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A dump, or - for standard input.")],
    skip_invalid: Annotated[
        bool,
        typer.Option(
            "--skip-invalid",
            help="Leave out samples that were damaged beyond reading before they were dumped.",
        ),
    ] = False,
    jobs: options.Jobs = None,
    json: options.Json = False,
) -> None:
    """Bring a dump back into an empty database, whole or not at all.

    Examples:
      phylodb --db ~/restored db restore networks.jsonl.gz
      phylodb db dump - | phylodb --db postgresql://curator@localhost/phylodb db restore -
    """
    with options.open_database() as database, progress("Restoring") as advance:
        snapshot = database.restore(file, skip_invalid=skip_invalid, jobs=jobs, progress=advance)
    if json:
        print_json(snapshot)
    else:
        when = f"{snapshot.created.astimezone():%Y-%m-%d %H:%M}"
        print_line(f"Restored {_contents(snapshot)}, as of {when}")


@db.command()
def verify(jobs: options.Jobs = None, json: options.Json = False) -> None:
    """Recompute keys, hashes, counts and the search index from the stored texts.

    Names each difference, and exits with 1 if there is any. It changes nothing.

    Examples:
      phylodb db verify
    """
    with options.open_database() as database, progress("Verifying") as advance:
        result = database.verify(jobs=jobs, progress=advance)
    if json:
        print_json(result)
    elif result.ok:
        checked = counted(result.samples, "sample"), _topologies(result.topologies)
        print_line(f"No differences in {', '.join(checked)} and {_entries(result.entries)}")
    else:
        for difference in result.differences:
            print_line(difference)
    if not result.ok:
        raise PhylodbError(
            f"{counted(len(result.differences), 'difference')}; `phylodb db reindex` repairs what "
            "is derived, and a changed or missing text needs a dump or its original file"
        )


@db.command()
def reindex(jobs: options.Jobs = None, json: options.Json = False) -> None:
    """Repair topologies, counts and the search index from the stored texts.

    Names any damage to the texts themselves, which it leaves alone, and then exits with 1.

    Examples:
      phylodb db reindex
    """
    with options.open_database() as database, progress("Reindexing") as advance:
        result = database.reindex(jobs=jobs, progress=advance)
    if json:
        print_json(result)
    else:
        print_line(
            f"Rebuilt the counts and the search index; corrected {_topologies(result.topologies)} "
            f"and the keys of {counted(result.samples, 'sample')}"
        )
        for fault in result.unrepaired:
            print_line(fault)
    if result.unrepaired:
        raise PhylodbError(
            f"{counted(len(result.unrepaired), 'difference')} cannot be repaired; restore a dump, "
            "or delete the collection and import its files again"
        )


@db.command()
def gc(
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only count what would be removed.")
    ] = False,
    yes: options.Yes = False,
    jobs: options.Jobs = None,
    json: options.Json = False,
) -> None:
    """Remove the topologies that no sample and no version of an entry has.

    A deleted collection leaves them behind. Their keys no longer resolve afterwards.

    Examples:
      phylodb db gc --dry-run
      phylodb db gc --yes
    """
    with options.open_database() as database:
        if not (yes or dry_run) and (unused := database.gc(dry_run=True).removed):
            options.confirm(f"Remove {_topologies(unused)} that nothing uses?", yes)
        result = database.gc(dry_run=dry_run, jobs=jobs)
    if json:
        print_json(result)
    else:
        verb = "Would remove" if dry_run else "Removed"
        print_line(f"{verb} {_topologies(result.removed)}, leaving {result.kept:,}")


@contextmanager
def _open_at_any_revision() -> Iterator["Admin"]:
    from phylodb.store.admin.methods import Admin

    with Admin(options.chosen_location.get(), migrate=False) as database:
        yield database


def _show_status(status: "DatabaseStatus", json: bool) -> None:
    if json:
        print_json(status)
        return
    if status.revision is None:
        schema = "none yet; the first command will make it"
    elif status.revision == status.latest_revision:
        schema = f"revision {status.revision}, up to date"
    else:
        schema = f"revision {status.revision}; run `phylodb db upgrade`"
    print_fields(
        [
            ("location", status.location),
            ("server", f"PostgreSQL {status.postgresql}{', embedded' if status.embedded else ''}"),
            ("programs", status.programs),
            ("schema", schema),
            ("size", f"{status.bytes / 1e6:,.1f} MB"),
            ("collections", status.collections),
            ("samples", status.samples),
            ("topologies", status.topologies),
            ("entries", status.entries),
        ]
    )


def _contents(snapshot: "DumpContents") -> str:
    held = counted(snapshot.collections, "collection"), counted(snapshot.samples, "sample")
    return f"{', '.join(held)} and {_entries(snapshot.entries)}"


def _topologies(number: int) -> str:
    return counted(number, "topology", "topologies")


def _entries(number: int) -> str:
    return counted(number, "entry", "entries")
