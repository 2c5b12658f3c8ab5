"""`db.archive`: all that a curator does, each change in one transaction."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Unpack

from sqlalchemy import Connection

from phylodb.errors import ConflictError, UsageError, warn
from phylodb.formats.reading import NetworkLike
from phylodb.formats.taxon_lists import TaxonList
from phylodb.identifiers import names_stored_network
from phylodb.keywords import spelt_out
from phylodb.network.graph import Network, View
from phylodb.network.normal import chosen_form
from phylodb.results import FrozenTable
from phylodb.samples.stream import SampleOptions
from phylodb.store.archive import synonyms as synonymy
from phylodb.store.archive.accessions import Accession, parse_accession
from phylodb.store.archive.deposit import Deposit, Manifest
from phylodb.store.archive.description import Description, Details
from phylodb.store.archive.entries import Entry, description_in, load_entry
from phylodb.store.archive.history import EntryChange, entry_history, overwritten
from phylodb.store.archive.identity import (
    ArchiveIdentity,
    changed_identity,
    next_accession,
    own_identity,
    require_at_home,
    store_identity,
)
from phylodb.store.archive.merge import MergeResult, OtherArchive
from phylodb.store.archive.promotion import promoted, promoted_consensus
from phylodb.store.archive.search import Filters, search_entries
from phylodb.store.archive.signature import Row, Signature, append
from phylodb.store.archive.submission import Submission, submitted
from phylodb.store.archive.versions import (
    Version,
    require_new,
    store_versions,
    warn_of_similar_taxa,
)
from phylodb.store.postgres.transactions import Transactions
from phylodb.store.tables.archive import entry_retraction
from phylodb.store.tables.synonyms import Synonym, current_synonyms, synonym_history, synonym_map


class Archive:
    """Curated networks under accessions. Nothing in it is ever changed or deleted, only added to.

    Every change records its `curator` (by default PHYLODB_CURATOR, else the login name), the time
    and a `reason`. `**details` are authors, year, doi, method, licence, tags, notes and metadata.
    """

    def __init__(
        self,
        database: Transactions,
        resolve: Callable[[str], Network],
        read_dump: Callable[[str], Iterable[tuple[str, Row]]],
    ) -> None:
        self._database, self._resolve, self._read_dump = database, resolve, read_dump

    def configure(
        self,
        *,
        name: str | None = None,
        prefix: str | None = None,
        url: str | None = None,
        publisher: str | None = None,
        curator: str | None = None,
        reason: str | None = None,
    ) -> ArchiveIdentity:
        """Change the archive's identity, and return it. What is not given is kept; "" clears.

        `name` and `publisher` appear in citations and on the site, whose address is `url`. Later
        accessions start with `prefix`; existing ones never change. `curator` and `reason` sign it.
        """
        changes = {"name": name, "prefix": prefix, "url": url, "publisher": publisher}
        if all(value is None for value in changes.values()):
            with self._database.reading() as connection:
                return own_identity(connection)
        signature = Signature.of(curator, reason or "configured")
        with self._database.writing() as connection:
            identity = changed_identity(own_identity(connection), **changes)
            store_identity(connection, identity, signature)
            return identity

    def merge(
        self,
        dump: str | os.PathLike[str],
        *,
        prefix: str | Mapping[str, str] | None = None,
        dry_run: bool = False,
        curator: str | None = None,
        reason: str | None = None,
    ) -> MergeResult:
        """Bring in what is new among the entries of another archive's `dump`, whole or not at all.

        `prefix` replaces PN in their accessions, or maps old prefixes to new. `dry_run` only
        checks. `curator` and `reason` sign the record of where they came from.
        """
        signature = Signature.of(curator, reason or "merged")
        other = OtherArchive(os.fspath(dump), self._read_dump(os.fspath(dump)))
        with self._database.reading() if dry_run else self._database.writing() as connection:
            return other.merge(connection, prefix, signature, dry_run)

    @spelt_out
    def add(
        self,
        network: NetworkLike,
        *,
        title: str,
        view: View | None = None,
        pop_bubbles: bool = False,
        as_written: bool = False,
        allow_duplicate: bool = False,
        curator: str | None = None,
        reason: str | None = None,
        **details: Unpack[Details],
    ) -> Entry:
        """A new entry. A ConflictError names any entry that is isomorphic to it."""
        description = Description().updated(title, **details)
        signature = Signature.of(curator, reason or "first deposit")
        submission = self._submitted(network).seen_as(view, chosen_form(pop_bubbles, as_written))
        return self._add(submission, description, signature, allow_duplicate)

    @spelt_out
    def promote(
        self,
        collection: str,
        topology: int | str = 1,
        *,
        title: str,
        burnin: int | str | None = None,
        thin: int = 1,
        consensus: bool = False,
        consensus_method: str | None = None,
        threshold: float | None = None,
        hybrids: int | None = None,
        min_gamma: float | None = None,
        major_tree: bool = False,
        restrict: TaxonList | None = None,
        exclude: TaxonList | None = None,
        tree_of_blobs: bool = False,
        view: View | None = None,
        pop_bubbles: bool = False,
        allow_duplicate: bool = False,
        curator: str | None = None,
        reason: str | None = None,
        **details: Unpack[Details],
    ) -> Entry:
        """A new entry for a collection's topology, chosen by its rank in the summary or its key.

        Its provenance keeps the topology's frequency, the burn-in and the files' checksums.

        With `consensus` the entry is the collection's consensus instead, with its gammas, support
        and events; `consensus_method`, `threshold` and `hybrids` choose as in `db.consensus`.
        `min_gamma`, `major_tree`, `restrict`, `exclude`, `tree_of_blobs` and `pop_bubbles` first
        simplify the samples, as they do there.
        """
        description = Description().updated(title, **details)
        signature = Signature.of(curator, reason or "promoted from a collection")
        given = {"method": consensus_method, "threshold": threshold, "hybrids": hybrids}
        how = {name: value for name, value in given.items() if value is not None}
        if how and not consensus:
            raise UsageError("--consensus-method, --threshold and --hybrids need --consensus")
        if consensus and str(topology) != "1":
            raise UsageError("promote either a rank or key, or the --consensus")
        # `consensus --method median` is easily carried over, and would describe a backbone.
        if consensus and description.method == "median":
            how.setdefault("method", "median")
        options = SampleOptions(
            burnin=burnin,
            thin=thin,
            view=view,
            pop_bubbles=pop_bubbles,
            min_gamma=min_gamma,
            major_tree=major_tree,
            restrict=restrict,
            exclude=exclude,
            tree_of_blobs=tree_of_blobs,
        )
        with self._database.reading() as connection:
            if consensus:
                submission = promoted_consensus(connection, collection, how, options)
            else:
                submission = promoted(connection, collection, topology, options)
        return self._add(submission, description, signature, allow_duplicate)

    def deposit(
        self,
        manifest: str | os.PathLike[str],
        *,
        dry_run: bool = False,
        view: View | None = None,
        pop_bubbles: bool = False,
        as_written: bool = False,
        allow_duplicate: bool = False,
        curator: str | None = None,
        reason: str | None = None,
    ) -> Deposit:
        """An entry for each row of a CSV, TSV or .xlsx file, or none if any row is faulty."""
        signature = Signature.of(curator, reason or "deposited from a manifest")
        rows = Manifest(manifest, view, chosen_form(pop_bubbles, as_written))
        with self._database.reading() if dry_run else self._database.writing() as connection:
            return rows.deposit(connection, signature, allow_duplicate, dry_run)

    @spelt_out
    def revise(
        self,
        accession: str,
        network: NetworkLike | None = None,
        *,
        reason: str,
        title: str | None = None,
        view: View | None = None,
        pop_bubbles: bool | None = None,
        as_written: bool | None = None,
        allow_duplicate: bool = False,
        curator: str | None = None,
        **details: Unpack[Details],
    ) -> Entry:
        """A new version, which keeps all that is not given.

        PN000001.2 names the version that the curator saw: a ConflictError if there is a later one.
        PN000001 revises the latest: a ConflictError if that would undo another curator's revision.
        """
        signature = Signature.of(curator, reason)
        replacement = None if network is None else self._submitted(network)
        named = parse_accession(accession)
        with self._database.writing() as connection:
            old = _latest(connection, named)
            kept = Submission(old.deposited, old.newick, old.view, old.form, old.provenance)
            keeps_form = pop_bubbles is None and as_written is None
            form = old.form if keeps_form else chosen_form(bool(pop_bubbles), bool(as_written))
            # Bare Newick counts as rooted only by default, which is no reason to change the view.
            view = view or ("semidirected" if old.view == "semidirected" else None)
            submission = replacement.renamed(synonym_map(connection)) if replacement else kept
            before = description_in(vars(old))
            version = Version(
                named._replace(version=old.version + 1),
                submission.seen_as(view, form),
                before.updated(title, **details),
            )
            if version.submission.says_the_same_as(kept) and version.description == before:
                raise UsageError(f"the revision would change nothing in {old.versioned}")
            is_vetted = allow_duplicate or version.submission.key == old.key
            revised = _stored(connection, version, signature, allow_duplicate=is_vetted)
            if named.version is None:
                _guard_earlier_revisions(connection, old, signature)
            return revised

    def retract(self, accession: str, *, reason: str, curator: str | None = None) -> Entry:
        """Leave a tombstone. Searches pass over the entry, but its accession keeps its meaning."""
        signature, named = Signature.of(curator, reason), parse_accession(accession)
        with self._database.writing() as connection:
            _latest(connection, named)
            tombstone = signature.on(connection, {"prefix": named.prefix, "number": named.number})
            append(connection, entry_retraction, tombstone)
            return load_entry(connection, accession)

    def show(self, accession: str) -> Entry:
        """The version that is named, else the latest, even of a retracted entry."""
        with self._database.reading() as connection:
            return load_entry(connection, accession)

    def cite(self, accession: str, format: str = "text") -> str:
        """A citation of the version that `accession` names, else the latest, as a file's text.

        `format` is text, bibtex, csl-json, ris or datacite.
        """
        from phylodb.store.archive.references import reference

        entry = self.show(accession)
        if entry.retraction:
            warn(f"{entry.accession} is retracted: {entry.retraction.reason}")
        return reference(entry, format)

    def history(self, accession: str) -> FrozenTable[EntryChange]:
        """Every change to the entry, oldest first."""
        with self._database.reading() as connection:
            return FrozenTable(entry_history(connection, accession))

    @spelt_out
    def search(self, words: str | None = None, **filters: Unpack[Filters]) -> FrozenTable[Entry]:
        """The latest versions that have all the words and pass all the filters, best first.

        Words are stemmed as English; "a phrase", `or` and -word work as in a web search. The
        filters are taxa, tags, classes, year, doi, retracted, limit and offset.
        """
        with self._database.reading() as connection:
            return FrozenTable(search_entries(connection, words, filters))

    @spelt_out
    def list(self, **filters: Unpack[Filters]) -> FrozenTable[Entry]:
        """As `search` without words, in the order of accessions."""
        return self.search(None, **filters)

    def synonyms(self, *, history: bool = False) -> FrozenTable[Synonym]:
        """The synonyms in force, by name; or every change to them, oldest first."""
        with self._database.reading() as connection:
            return FrozenTable((synonym_history if history else current_synonyms)(connection))

    def add_synonyms(
        self, synonyms: Mapping[str, str], *, curator: str | None = None, reason: str | None = None
    ) -> FrozenTable[Synonym]:
        """From now on, read each key as its value in deposits, imports and queries.

        Returns those that are new.
        """
        signature = Signature.of(curator, reason or "synonym added")
        with self._database.writing() as connection:
            return FrozenTable(synonymy.add_synonyms(connection, synonyms, signature))

    def remove_synonyms(
        self, names: str | Iterable[str], *, curator: str | None = None, reason: str | None = None
    ) -> FrozenTable[Synonym]:
        """From now on, take these names as they are written. Returns the changes."""
        signature = Signature.of(curator, reason or "synonym removed")
        with self._database.writing() as connection:
            listed = [names] if isinstance(names, str) else names
            return FrozenTable(synonymy.remove_synonyms(connection, listed, signature))

    def _submitted(self, network: NetworkLike) -> Submission:
        if isinstance(network, str) and names_stored_network(network):
            return Submission.of(self._resolve(network), copy_of=network)
        return submitted(network)

    def _add(
        self,
        submission: Submission,
        description: Description,
        signature: Signature,
        allow_duplicate: bool,
    ) -> Entry:
        with self._database.writing() as connection:
            accession = next_accession(connection)
            renamed = submission.renamed(synonym_map(connection))
            version = Version(accession, renamed, description)
            return _stored(connection, version, signature, allow_duplicate)


def _stored(
    connection: Connection, version: Version, signature: Signature, allow_duplicate: bool
) -> Entry:
    if not allow_duplicate:
        require_new(connection, version)
    warn_of_similar_taxa(connection, [version])
    store_versions(connection, [version], signature)
    return load_entry(connection, str(version.accession))


def _guard_earlier_revisions(connection: Connection, old: Entry, signature: Signature) -> None:
    """A curator who named no version may not have seen them. Raising undoes the new version."""
    parts = overwritten(connection, old.accession)
    notes = {
        part: f"the {part} of version {made.version}, made by {made.curator} ({made.reason})"
        for part, made in parts.items()
    }
    if others := [notes[part] for part, made in parts.items() if made.curator != signature.curator]:
        raise ConflictError(
            f"this would replace {' and '.join(others)}; look at the entry, "
            f"then name its latest version: {old.versioned}"
        )
    # Two people may share a login name.
    if notes:
        warn(f"this replaces {' and '.join(notes.values())}")


def _latest(connection: Connection, seen: Accession) -> Entry:
    """The entry, if it is still as the curator saw it."""
    entry = load_entry(connection, str(seen))
    require_at_home(connection, seen)
    if tombstone := entry.retraction:
        raise ConflictError(
            f"{entry.accession} was retracted by {tombstone.curator} and cannot be changed: "
            f"{tombstone.reason}"
        )
    if entry.version != entry.latest_version:
        latest = load_entry(connection, entry.accession)
        raise ConflictError(
            f"{entry.accession} is at version {latest.version}, made by {latest.curator} "
            f"({latest.reason}); look at that version, then name it: {latest.versioned}"
        )
    return entry
