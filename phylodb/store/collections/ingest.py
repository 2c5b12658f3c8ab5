"""An import: chains into a collection, within one transaction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Literal

from sqlalchemy import Connection, Row, delete, func, insert, select, text, update

from phylodb.errors import ConflictError, ParseError, excerpt, require_choice, warn
from phylodb.formats.reading import chains_view
from phylodb.formats.records import Chain
from phylodb.formats.taxon_names import warn_of_similar_names
from phylodb.network.graph import VIEWS, View
from phylodb.network.normal import Form
from phylodb.parallel.workers import Workers
from phylodb.samples.canonicalise import Progress
from phylodb.samples.chains import Selection, require_samples_left
from phylodb.store.collections.catalogue import chain_rows, list_collections, opened_collection
from phylodb.store.collections.resume import Overlap, name_the_same_taxa, overlap_with_stored
from phylodb.store.index import membership
from phylodb.store.index.segments import catch_up
from phylodb.store.tables import schema
from phylodb.store.tables.samples import store_samples
from phylodb.store.tables.synonyms import synonym_map
from phylodb.store.tables.tallies import recount
from phylodb.store.tables.topologies import TopologyWriter, stored_taxa
from phylodb.version import __version__

_SAMPLES_WORTH_STATISTICS = 10_000
_FORM_FLAGS = {"normal": "no such option", "popped": "--pop-bubbles", "as-written": "--as-written"}


@dataclass(frozen=True)
class ImportedFile:
    """`added` samples came from this file; `skipped` has the error of each record left out."""

    file: str
    format: str
    status: Literal["new", "grown", "known"]
    added: int = 0
    skipped: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ImportResult:
    """`samples` and `distinct` are the whole collection's, before any burn-in; `added` are new."""

    collection: str
    view: View
    form: Form
    samples: int
    distinct: int
    added: int
    files: list[ImportedFile]


@dataclass(frozen=True)
class ImportOptions:
    """A `view` or `form` of None is that of the collection, or for a new one that of the files."""

    view: View | None
    form: Form | None
    selection: Selection
    skip_invalid: bool
    allow_duplicate: bool
    # As the user gave them, for the record.
    given: Mapping[str, Any]


def import_chains(
    connection: Connection,
    chains: Sequence[Chain],
    name: str,
    options: ImportOptions,
    workers: Workers,
    progress: Progress | None,
) -> ImportResult:
    view = options.view or chains_view(chains)
    require_choice("view", view, VIEWS)
    target = opened_collection(connection, name, view, options.form or "normal")
    _require_same_identity(target, options)
    importer = _Importer(connection, target, options, workers, progress)
    files = [importer.store(chain) for chain in chains]
    importer.finish()
    added = sum(file.added for file in files)
    if added >= _SAMPLES_WORTH_STATISTICS:
        _update_statistics(connection)
    (now,) = list_collections(connection, name)
    return ImportResult(now.name, now.view, now.form, now.samples, now.distinct, added, files)


def _require_same_identity(target: Row[Any], options: ImportOptions) -> None:
    if options.form not in (None, target.form):
        raise ConflictError(
            f"the collection {excerpt(target.name)} was imported with {_FORM_FLAGS[target.form]}; "
            f"leave {_FORM_FLAGS[options.form or 'normal']} out, or import into a new collection"
        )
    if options.view not in (None, target.view):
        raise ConflictError(
            f"the collection {excerpt(target.name)} has the {target.view} view; leave --view out "
            "here, and give it to `summary`, since every sample is stored in both views"
        )


def _update_statistics(connection: Connection) -> None:
    """An embedded server rarely runs long enough to do this by itself."""
    columns = "sample (chain_id, position), topology (id, taxon_set_id, view, hybrids, level)"
    others = "search_page (slot), search_segment, tally, chain, collection, taxon_set"
    connection.execute(text(f"ANALYZE {columns}, {others}"))


class _Importer:
    def __init__(
        self,
        connection: Connection,
        target: Row[Any],
        options: ImportOptions,
        workers: Workers,
        progress: Progress | None,
    ) -> None:
        self._connection, self._target, self._options = connection, target, options
        self._workers, self._progress = workers, progress
        self._writer = TopologyWriter(connection)
        self._synonyms = synonym_map(connection)
        self._earlier = {row.id: row for row in chain_rows(connection, target.id)}
        imports = select(schema.chain_import.c.checksum, schema.chain_import.c.file)
        imports = imports.join(schema.chain).filter_by(collection_id=target.id)
        self._files: dict[str, str] = {
            row.checksum: row.file for row in connection.execute(imports)
        }
        self._changed: list[int] = []
        self._sample_replaced = False

    def store(self, chain: Chain) -> ImportedFile:
        file = _printable(str(chain.path.absolute()) if chain.path else chain.name)
        checksum = chain.checksum()
        overlap = None
        if not self._options.allow_duplicate:
            if checksum in self._files:
                return self._known(chain, self._files[checksum])
            overlap = overlap_with_stored(self._connection, list(self._earlier), chain, file)
        if overlap and not overlap.has_more:
            return self._known(chain, self._earlier[overlap.chain_id].name)
        if overlap:
            chain_id, kept, chain = overlap.chain_id, overlap.samples, self._rest(chain, overlap)
        else:
            chain = replace(chain, names=self._with_synonyms(chain.names))
            chain_id, kept = self._new_chain(chain), 0
        skipped: list[ParseError] = []
        added = store_samples(
            self._connection,
            chain_id,
            chain,
            self._target.form,
            self._workers,
            writer=self._writer,
            first_position=kept,
            skipped=skipped if self._options.skip_invalid else None,
            progress=self._progress,
        )
        if overlap and not added and not skipped:
            return self._known(chain, self._earlier[chain_id].name)
        errors = [_printable(str(error)) for error in skipped]
        self._close_chain(chain_id, chain, kept + added)
        self._record(chain_id, file=file, checksum=checksum, samples=added, skipped=errors)
        self._files[checksum] = file
        return ImportedFile(chain.name, chain.format, "grown" if overlap else "new", added, errors)

    def finish(self) -> None:
        if self._sample_replaced:
            membership.rebuild_membership(self._connection)
        else:
            membership.add_chains(self._connection, self._changed)
        catch_up(self._connection, self._workers, self._writer.groups)
        if self._writer.new_taxa:
            warn_of_similar_names(self._writer.new_taxa, stored_taxa(self._connection))

    def _known(self, chain: Chain, stored_as: str) -> ImportedFile:
        warn(
            f"{chain.name} is in {excerpt(self._target.name)} already, from {stored_as}, and is "
            "not counted twice; --allow-duplicate would store it again"
        )
        return ImportedFile(chain.name, chain.format, "known")

    def _with_synonyms(self, names: Mapping[str, str]) -> dict[str, str]:
        synonyms = self._synonyms
        return synonyms | {written: synonyms.get(name, name) for written, name in names.items()}

    def _new_chain(self, chain: Chain) -> int:
        statement = insert(schema.chain).values(
            collection_id=self._target.id,
            name=_printable(chain.name),
            format=chain.format,
            view=chain.view,
            names=chain.names,
            burnin=chain.burnin,
            samples=0,
        )
        number: int = self._connection.execute(statement.returning(schema.chain.c.id)).one().id
        return number

    def _rest(self, chain: Chain, overlap: Overlap) -> Chain:
        """What the file has beyond the stored chain, whose taxon names it takes over."""
        stored = self._earlier[overlap.chain_id]
        if not name_the_same_taxa(self._connection, stored.names, chain.names):
            raise ConflictError(
                f"{chain.name} continues {stored.name}, which was imported with other taxon "
                "names; give the same --taxon-map, or --allow-duplicate to store it apart"
            )
        if overlap.samples < stored.samples:
            cut_off = {"chain_id": stored.id, "position": overlap.samples}
            self._connection.execute(delete(schema.sample).filter_by(**cut_off))
            self._sample_replaced = True
        records = chain.records
        return replace(
            chain,
            names=stored.names,
            burnin=chain.burnin if stored.burnin is None else stored.burnin,
            records=lambda: islice(records(), overlap.records, None),
        )

    def _close_chain(self, chain_id: int, chain: Chain, samples: int) -> None:
        burnin, selection = chain.burnin, self._options.selection
        require_samples_left(chain.name, samples, 0)
        if selection.burnin is not None:
            burnin = selection.start(samples, burnin)
            require_samples_left(chain.name, samples, burnin)
        statement = update(schema.chain).filter_by(id=chain_id).returning(schema.chain)
        row = self._connection.execute(statement.values(samples=samples, burnin=burnin)).one()
        if chain_id in self._earlier:
            self._earlier[chain_id] = row
        recount(self._connection, chain_id)
        self._changed.append(chain_id)

    def _record(self, chain_id: int, **facts: object) -> None:
        given = {name: value for name, value in self._options.given.items() if value}
        values = {"chain_id": chain_id, "options": given, "version": __version__, **facts}
        self._connection.execute(insert(schema.chain_import).values(time=func.now(), **values))


def _printable(name: str) -> str:
    """A file's name may hold bytes that are no text in any encoding."""
    return name.encode(errors="backslashreplace").decode()
