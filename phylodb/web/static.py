"""The archive as a static site. Its links are relative and name files, so it opens anywhere."""

import json
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from jinja2 import Environment

from phylodb.errors import ConflictError, PhylodbWarning, warn
from phylodb.parallel.workers import Workers
from phylodb.results import Result
from phylodb.store.archive.entries import Entry, all_versions
from phylodb.store.archive.history import changes_in
from phylodb.store.archive.identity import ArchiveIdentity, own_identity
from phylodb.store.archive.references import reference
from phylodb.store.database import Database
from phylodb.version import __version__
from phylodb.web import files
from phylodb.web.folder import Folder, holds, put
from phylodb.web.inputs import Given
from phylodb.web.public import public_entry
from phylodb.web.templating import templates

ENTRIES_ON_A_PAGE = 50
_ENTRIES_IN_A_TASK = 8


@dataclass(frozen=True)
class PublishResult(Result):
    """How many entries, versions and files the site has, and how many files this run changed."""

    folder: str
    url: str | None
    entries: int
    versions: int
    files: int
    written: int
    removed: int


class _Task(NamedTuple):
    """`drawn` has the checksums of the drawings that an earlier run of this release made."""

    root: Path
    identity: ArchiveIdentity
    entries: list[list[Entry]]
    drawn: dict[str, str]


class _Done(NamedTuple):
    entries: int
    checksums: dict[str, str]
    written: int


def publish(
    database: Database,
    folder: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> PublishResult:
    """Write the archive of `database` into `folder`, as a site for any web host.

    Only files that changed are written, and those that it did not write are left alone. `jobs` is
    the number of processes, by default one for each core. `progress` is told of entries done.
    """
    with database.reading() as connection:
        identity, versions = own_identity(connection), all_versions(connection)
    public = map(public_entry, versions)
    entries = [list(group) for _, group in groupby(public, lambda entry: entry.accession)]
    site = Folder(folder)
    _require_same_archive(site, versions)
    if not identity.url:
        warn(
            "the archive has no address, so its citations have none and its sitemap is relative; "
            "set one with `phylodb archive configure --url URL`"
        )
    shared = _shared_files(identity, entries)
    site.claim([*shared, "catalogue.json", *(p for each in entries for p in _paths(each))])
    checksums: dict[str, str] = {}
    written = 0
    with Workers(jobs, processes=True) as workers:
        for done in workers.map(_write_entries, _tasks(site, identity, entries), ahead=2):
            checksums |= done.checksums
            written += done.written
            if progress:
                progress(done.entries)
    shared["catalogue.json"] = files.catalogue(
        identity, ((entry, _checksums_of(entry, checksums)) for entry in versions)
    )
    for path, content in shared.items():
        written += put(site.root / path, content)
        checksums[path] = files.checksum(content)
    counts = len(entries), len(versions), len(checksums), written, site.close(checksums)
    return PublishResult(os.fspath(folder), identity.url, *counts)


def _require_same_archive(site: Folder, versions: Sequence[Entry]) -> None:
    """Pages that are cited must not vanish because of a wrong --db."""
    published = {path: digest for path, digest in site.earlier.items() if path.endswith(".nwk")}
    for entry in versions if published else ():
        digest = published.get(path := files.file_path(entry.versioned, "nwk"))
        # Another release may write the same network in another way.
        comparable = digest and site.release == __version__
        if not comparable or digest == files.checksum(files.network_file(entry.network, "nwk")):
            published.pop(path, None)
    if published:
        raise ConflictError(
            f"{site.root} has published {Path(min(published)).stem}, which this archive lacks or "
            "has otherwise; check --db, or publish into another folder"
        )


def _tasks(site: Folder, identity: ArchiveIdentity, entries: list[list[Entry]]) -> Iterator[_Task]:
    earlier = site.earlier if site.release == __version__ else {}
    for start in range(0, len(entries), _ENTRIES_IN_A_TASK):
        some = entries[start : start + _ENTRIES_IN_A_TASK]
        paths = (path for versions in some for path in _paths(versions) if path.endswith(".svg"))
        yield _Task(site.root, identity, some, {path: earlier.get(path, "") for path in paths})


def _suffixes(entry: Entry) -> list[str]:
    return (
        ["nwk", *files.CITATIONS] if entry.retraction else [*files.TEXTS, *files.CITATIONS, "svg"]
    )


def _paths(versions: list[Entry]) -> Iterator[str]:
    yield _page_path(versions[0].accession)
    for entry in versions:
        yield _page_path(entry.versioned)
        yield from (files.file_path(entry.versioned, suffix) for suffix in _suffixes(entry))


def _page_path(name: str) -> str:
    return f"entries/{name}/index.html"


def _checksums_of(entry: Entry, checksums: Mapping[str, str]) -> dict[str, str]:
    paths = (files.file_path(entry.versioned, suffix) for suffix in _suffixes(entry))
    return {path: checksums[path] for path in paths if path in checksums}


def _write_entries(task: _Task) -> _Done:
    checksums, written = {}, 0

    def write(path: str, content: bytes) -> None:
        nonlocal written
        checksums[path] = files.checksum(content)
        written += put(task.root / path, content)

    # What a download's format cannot hold is no news for the curator.
    with warnings.catch_warnings(action="ignore", category=PhylodbWarning):
        for versions in task.entries:
            history = changes_in(versions)
            for entry in versions:
                for suffix, text in _texts(entry).items():
                    write(files.file_path(entry.versioned, suffix), text)
                network, path = Given(entry.network, entry), files.file_path(entry.versioned, "svg")
                if path in task.drawn and network.fits:
                    if holds(task.root / path, task.drawn[path]):
                        checksums[path] = task.drawn[path]
                    else:
                        write(path, files.site_drawing(network.graph(entry.view)).render("svg"))
                page = _page("entry.html", 2, identity=task.identity, entry=entry, history=history)
                write(_page_path(entry.versioned), page)
            write(_page_path(entry.accession), page)
    return _Done(len(task.entries), checksums, written)


def _texts(entry: Entry) -> dict[str, bytes]:
    network = entry.network
    return {
        suffix: files.network_file(network, suffix)
        if suffix in files.TEXTS
        else reference(entry, files.CITATIONS[suffix][0]).encode()
        for suffix in _suffixes(entry)
        if suffix != "svg"
    }


def _shared_files(identity: ArchiveIdentity, entries: list[list[Entry]]) -> dict[str, bytes]:
    latest = [versions[-1] for versions in entries]
    found = files.sitemaps(identity.url or "", (entry for each in entries for entry in each))
    found |= {name: _page(name, 0) for name in ("site.css", "search.js")}
    found["search-index.js"] = (
        f"showMatches({json.dumps(list(map(_searched, latest)))});\n".encode()
    )
    for number, start in enumerate(range(0, len(latest) or 1, ENTRIES_ON_A_PAGE), 1):
        found[_list_path(number)] = _page(
            "published.html",
            2 * (number > 1),
            identity=identity,
            entries=latest[start : start + ENTRIES_ON_A_PAGE],
            total=len(latest),
            number=number,
            more=start + ENTRIES_ON_A_PAGE < len(latest),
            here=lambda page, up="../../" * (number > 1): up + _list_path(page),
        )
    return found


def _searched(entry: Entry) -> list[str]:
    """The accession, the title and the line below it; then whatever else is searched."""
    credit = [entry.retraction and "RETRACTED", "; ".join(entry.authors), entry.year, entry.method]
    more = [entry.key, entry.doi or "", *entry.tags, *entry.classes, *entry.taxa]
    return [
        entry.accession,
        entry.title,
        " · ".join(map(str, filter(None, credit))),
        " ".join(more),
    ]


def _list_path(number: int) -> str:
    return f"page/{number}/index.html" if number > 1 else "index.html"


def _page(template: str, depth: int, **values: Any) -> bytes:
    return _templates(depth).get_template(template).render(values).encode(errors="backslashreplace")


@cache
def _templates(depth: int) -> Environment:
    return templates("static", partial(_address, "../" * depth))


def _address(root: str, *path: str, **parameters: str) -> str:
    match path:
        case ():
            words = " ".join(parameters.values())
            return f"{root}index.html" + (words and f"?{urlencode({'q': words})}")
        case "entries", name:
            return root + _page_path(name)
        case "downloads" | "drawings" | "citations", file:
            accession, version, suffix = file.split(".", 2)
            return root + files.file_path(f"{accession}.{version}", suffix)
    return root + "/".join(path)
