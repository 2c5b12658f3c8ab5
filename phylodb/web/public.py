"""The archive as the public sees it: nothing of collections, of files' names or of curators."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NoReturn

from phylodb.errors import NotFoundError, excerpt
from phylodb.network.graph import Network
from phylodb.network.topology import Topology
from phylodb.store.archive.curation import Archive
from phylodb.store.archive.entries import Entry
from phylodb.store.archive.history import EntryChange
from phylodb.store.database import Database
from phylodb.store.search.find import FindResult
from phylodb.store.search.list import ListResult, StoredTopology
from phylodb.store.search.near import NearResult

# What is not named here stays private, also if a later release records more.
_PUBLIC_PROVENANCE = (
    *("format", "checksum", "scores", "synonyms", "rank", "count", "frequency", "samples", "thin"),
    *("consensus", "simplification"),
)
_PUBLIC_OF_A_FILE = ("chain", "format", "checksum", "burnin")


def public_entry(entry: Entry) -> Entry:
    known = entry.provenance
    provenance = {name: value for name, value in known.items() if name in _PUBLIC_PROVENANCE}
    if "files" in known:
        provenance["files"] = [{n: f.get(n) for n in _PUBLIC_OF_A_FILE} for f in known["files"]]
    retraction = entry.retraction and replace(entry.retraction, curator="")
    # The deposited text is a piece of a file, and may have its comments.
    return replace(
        entry, curator="", retraction=retraction, provenance=provenance, deposited=entry.newick
    )


class ArchiveOnly:
    """Stands in for a Database. It has only what the site calls, so anything else fails shut."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.archive = _PublicArchive(database.archive)

    def collections(self) -> list[NoReturn]:
        return []

    def topology(self, key: str) -> StoredTopology:
        """Whether a collection has the key cannot be told from the answer."""
        try:
            stored = self._database.topology(key)
        except NotFoundError:
            stored = None
        if stored is None or not stored.accessions:
            raise NotFoundError(f"no current entry has the key {excerpt(key)}")
        return replace(stored, occurrences=[])

    def find(self, network: Network | Topology, **options: Any) -> FindResult:
        _refuse_collection(options)
        found = self._database.find(network, **options)
        matches = [
            replace(match, occurrences=[], entries=_public(match.entries))
            for match in found.matches
            if match.entries
        ]
        answer = {"found": bool(matches), "matches": matches, "entries": _public(found.entries)}
        return replace(found, occurrences=[], note=None, **answer)  # type: ignore[arg-type]

    def near(self, network: Network | Topology, k: int | None, **options: Any) -> NearResult:
        _refuse_collection(options)
        options["archive"] = True
        found = self._database.near(network, k, **options)
        results = [
            replace(each, neighbours=[replace(n, occurrences=[]) for n in each.neighbours])
            for each in found.results
        ]
        return replace(found, results=results)

    def topologies(self, **options: Any) -> ListResult:
        _refuse_collection(options)
        options["archive"] = True
        found = self._database.topologies(**options)
        return replace(found, topologies=[replace(t, occurrences=[]) for t in found.topologies])


class _PublicArchive:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive

    def show(self, accession: str) -> Entry:
        return public_entry(self._archive.show(accession))

    def history(self, accession: str) -> list[EntryChange]:
        return [replace(change, curator="") for change in self._archive.history(accession)]

    def search(self, words: str | None = None, **filters: Any) -> list[Entry]:
        return _public(self._archive.search(words, **filters))


def _public(entries: Iterable[Entry]) -> list[Entry]:
    return list(map(public_entry, entries))


def _refuse_collection(options: dict[str, Any]) -> None:
    if options.get("collection") is not None:
        raise NotFoundError("this site has no collections")
