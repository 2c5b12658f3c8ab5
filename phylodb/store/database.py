"""The door to a repository. Each method is one transaction, and leaves the work to its module."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from sqlalchemy import Connection, Row

from phylodb.compare.filters import Networks
from phylodb.compare.simplification import asked_simplification
from phylodb.formats.reading import NetworkLike, open_chains
from phylodb.formats.simplify_options import SimplifyOptions
from phylodb.keywords import spelt_out
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form, chosen_form
from phylodb.parallel.workers import Workers
from phylodb.results import Table
from phylodb.store.admin.methods import Admin
from phylodb.store.analyses import Analyses
from phylodb.store.collections.catalogue import (
    Collection,
    RemovedChain,
    collection_row,
    delete_collection,
    list_collections,
    remove_chain,
    rename_collection,
    valid_name,
)
from phylodb.store.postgres.location import Location
from phylodb.store.search.methods import Searches
from phylodb.store.search.resolve import (
    one_query,
    resolved,
    topology_with_key,
)

if TYPE_CHECKING:
    from phylodb.samples.canonicalise import Progress
    from phylodb.store.archive.curation import Archive
    from phylodb.store.collections.ingest import ImportResult
    from phylodb.store.search.find import By, FindResult
    from phylodb.store.search.list import StoredTopology


def connect(location: Location = None) -> "Database":
    """Open the repository in a folder, made on first use, or at a postgresql:// URL.

    The default is PHYLODB_DB, else a folder in the user's data folder.
    """
    return Database(location)


class Database(Analyses, Searches, Admin):
    """An open repository, safe to share between threads. Options are the flags of the same name."""

    def import_files(
        self,
        files: Networks,
        collection: str,
        *,
        format: str | None = None,
        taxon_map: Mapping[str, str] | str | os.PathLike[str] | None = None,
        skip_invalid: bool = False,
        allow_duplicate: bool = False,
        replace: bool = False,
        view: View | None = None,
        pop_bubbles: bool = False,
        as_written: bool = False,
        burnin: int | str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: "Progress | None" = None,
    ) -> "ImportResult":
        """Store each file as a chain of the collection, all or nothing.

        Networks and Newick texts may stand in place of files. Every sample is stored in both
        views: `view` and `burnin` only set the defaults of later summaries.

        A file that has grown or was repaired extends its chain. One that has lost or changed
        samples is a `ConflictError`, unless `replace` makes the chain equal to the file, or
        `allow_duplicate` stores both.
        """
        from phylodb.store.collections.ingest import ImportOptions, import_chains

        given = {
            "format": format,
            "taxon_map": dict(taxon_map)
            if isinstance(taxon_map, Mapping)
            else str(taxon_map or ""),
            "skip_invalid": skip_invalid,
            "allow_duplicate": allow_duplicate,
            "replace": replace,
            "view": view,
            "pop_bubbles": pop_bubbles,
            "as_written": as_written,
            "burnin": None if burnin is None else str(burnin),
        }
        form = _given_form(pop_bubbles, as_written)
        options = ImportOptions(view, form, skip_invalid, allow_duplicate, replace, given)
        name = valid_name(collection)
        chains = open_chains(files, format=format, taxon_map=taxon_map)
        with Workers(jobs, scheduler) as workers, self.writing() as connection:
            return import_chains(connection, chains, name, options, workers, progress)

    @spelt_out
    def find(
        self,
        network: NetworkLike,
        *,
        by: "By" = "key",
        collection: str | None = None,
        view: View | None = None,
        pop_bubbles: bool = False,
        as_written: bool = False,
        **simplifying: Unpack[SimplifyOptions],
    ) -> "FindResult":
        """Where the network's topology occurs, or, `by` "mu" or "nested", those that look alike.

        The view and form are by default the collection's, if one is named, else the network's.
        The `SimplifyOptions` apply to the network that is given.
        """
        from phylodb.store.search.find import find

        form = _given_form(pop_bubbles, as_written)
        simplification = asked_simplification(simplifying, as_written)
        with self.reading() as connection:
            query = one_query(connection, network, simplification)
            found = find(connection, query, by, _named(connection, collection), view, form)
        return replace(found, simplification=simplification) if simplification else found

    def topology(self, key: str) -> "StoredTopology":
        """The stored topology with this key, of which the first 8 digits will do."""
        from phylodb.store.search.list import stored_topologies

        with self.reading() as connection:
            number, topology = topology_with_key(connection, key)
            return stored_topologies(connection, topology.view, [number])[0]

    def resolve(self, name: str) -> Network:
        """The network that a key or an accession stands for."""
        with self.reading() as connection:
            return resolved(connection, name)

    def collections(self) -> Table[Collection]:
        """Every collection, with its counts and where its chains came from."""
        with self.reading() as connection:
            return Table(list_collections(connection))

    def rename_collection(self, name: str, new_name: str) -> None:
        """Its samples stay as they are. `new_name` must not be in use."""
        with self.writing() as connection:
            rename_collection(connection, name, new_name)

    def delete_collection(self, name: str) -> None:
        """Delete its chains and samples. `gc` then frees the topologies that nothing else has."""
        with self.writing() as connection:
            delete_collection(connection, name)

    def remove_chain(self, name: str, chain: int | str, *, dry_run: bool = False) -> RemovedChain:
        """Delete one chain of the collection `name`, with its samples.

        `chain` is its number, counted from 1, or the name of its file. Later chains move up by one.
        A `dry_run` only says which chain it is.
        """
        with self.reading() if dry_run else self.writing() as connection:
            return remove_chain(connection, name, chain, dry_run)

    @cached_property
    def archive(self) -> "Archive":
        """The curated entries of this database."""
        from phylodb.store.archive.curation import Archive

        return Archive(self, self.resolve, _archive_rows_in)


def _archive_rows_in(dump: str) -> list[tuple[str, dict[str, Any]]]:
    from phylodb.store.admin.restore import archive_rows_in

    return archive_rows_in(dump)


def _named(connection: Connection, collection: str | None) -> Row[Any] | None:
    return None if collection is None else collection_row(connection, collection)


def _given_form(pop_bubbles: bool, as_written: bool) -> Form | None:
    return chosen_form(pop_bubbles, as_written) if pop_bubbles or as_written else None
