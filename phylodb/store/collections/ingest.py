"""An import: chains into a collection, within one transaction."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import islice
from typing import Any, Literal

from sqlalchemy import Connection, Row, func, insert, text, update

from phylodb.errors import ConflictError, ParseError, UsageError, excerpt, require_choice, warn
from phylodb.formats.reading import chains_view
from phylodb.formats.records import Chain
from phylodb.formats.taxon_names import warn_of_similar_names
from phylodb.network.graph import VIEWS, View
from phylodb.network.normal import Form
from phylodb.parallel.workers import Workers
from phylodb.results import Result
from phylodb.samples.canonicalise import Progress
from phylodb.samples.chains import Selection, require_samples_left, warn_of_varying_taxa
from phylodb.store.collections.catalogue import list_collections, opened_collection
from phylodb.store.collections.overlap import Overlap, is_valid
from phylodb.store.collections.resume import (
    Match,
    Origin,
    StoredChain,
    StoredChains,
    checksum_in_background,
    origin_of,
    printable,
)
from phylodb.store.index import membership
from phylodb.store.index.segments import catch_up
from phylodb.store.tables import schema
from phylodb.store.tables.samples import cut_samples, store_samples
from phylodb.store.tables.synonyms import collection_spelling, synonym_map
from phylodb.store.tables.tallies import recount
from phylodb.store.tables.topologies import TopologyWriter, stored_taxa
from phylodb.version import __version__

_SAMPLES_WORTH_STATISTICS = 10_000
_FORM_FLAGS = {"normal": "no such option", "popped": "--pop-bubbles", "as-written": "--as-written"}


@dataclass(frozen=True)
class ImportedFile(Result):
    """What an import did with one file.

    `added` samples came from it, and `removed` ones of its chain gave way to them. `skipped` has
    the error of each record left out.
    """

    file: str
    format: str
    status: Literal["new", "grown", "known", "replaced"]
    added: int = 0
    skipped: list[str] = field(default_factory=list)
    removed: int = 0


@dataclass(frozen=True)
class ImportResult(Result, table="files"):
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
    skip_invalid: bool
    allow_duplicate: bool
    replace: bool
    # As the user gave them, for the record.
    given: Mapping[str, Any]

    def __post_init__(self) -> None:
        # Refuses a malformed burn-in before any file is read.
        Selection(self.given["burnin"])
        if self.replace and self.allow_duplicate:
            raise UsageError("choose one of --replace and --allow-duplicate")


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
    checksum_in_background(chains)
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
    columns = "sample_block (chain_id, position), tally_block (block, chain_id, view)"
    columns += ", topology (id, taxon_set_id, view, hybrids, level)"
    others = "search_page (slot), search_segment, chain, collection, taxon_set"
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
        self._given = {name: value for name, value in options.given.items() if value}
        self._writer = TopologyWriter(connection)
        self._synonyms = synonym_map(connection)
        # With other names than the earlier chains, a new one could not be counted beside them.
        self._spelling = self._synonyms | collection_spelling(connection, target.id)
        self._stored = StoredChains(connection, target.id)
        self._changed: set[int] = set()
        self._has_cut = False

    def store(self, chain: Chain) -> ImportedFile:
        origin, options, match = cache(partial(origin_of, chain)), self._options, None
        if self._stored and not options.allow_duplicate:
            match = self._stored.match(
                chain, origin(), self._given.get("taxon_map"), options.replace
            )
        if match is None:
            chain = _renamed(chain, self._spelling)
            added, errors = self._write(self._new_chain(chain), chain, origin, Overlap("whole"))
            return ImportedFile(chain.name, chain.format, "new", added, errors)
        stored, overlap, same_names = match
        if self._has_nothing_new(chain, origin(), match):
            return self._known(chain, origin(), stored)
        is_growth = same_names and overlap.kind == "whole"
        # Of two files of one command, neither is the later state.
        may_replace = stored.row.id not in self._changed
        if not is_growth and not (options.replace and may_replace):
            raise ConflictError(_conflict(chain, origin(), match, may_replace))
        if same_names:
            chain = replace(chain, names=stored.row.names)
        else:
            chain, overlap = _renamed(chain, self._synonyms), Overlap("parted")
        removed = stored.row.samples - overlap.shared
        if overlap.kept < stored.row.samples:
            cut_samples(self._connection, stored.row.id, overlap.kept)
            self._has_cut = True
        added, errors = self._write(stored.row.id, chain, origin, overlap, stored.option("burnin"))
        status: Literal["grown", "replaced"] = "grown" if is_growth else "replaced"
        return ImportedFile(chain.name, chain.format, status, added, errors, removed)

    def finish(self) -> None:
        if self._has_cut:
            membership.rebuild_membership(self._connection)
        else:
            membership.add_chains(self._connection, self._changed)
        catch_up(self._connection, self._workers, self._writer.groups)
        if self._writer.new_taxa:
            warn_of_similar_names(self._writer.new_taxa, stored_taxa(self._connection))

    def _has_nothing_new(self, chain: Chain, origin: Origin, match: Match) -> bool:
        stored, overlap, same_names = match
        is_renamed = self._options.replace or "taxon_map" in self._given
        if not same_names and (is_renamed or (chain.names and not stored.had_content(origin))):
            return False
        if overlap.kind != "whole":
            return overlap.kind == "short" and not stored.follows(origin)
        if overlap.shared < stored.row.samples:
            return False
        if overlap.kept < overlap.shared:
            # A copy may differ in its lines alone.
            valid = (record for record in chain.records() if not record.problem)
            return not stored.follows(origin) and sum(1 for _ in valid) == overlap.shared
        rest = islice(chain.records(), overlap.records, None)
        were_reported = stored.had_content(origin)
        return all(were_reported and not is_valid(chain, record) for record in rest)

    def _known(self, chain: Chain, origin: Origin, stored: StoredChain) -> ImportedFile:
        row, burnin = stored.row, self._given.get("burnin")
        warn(
            f"{chain.name} is in {excerpt(self._target.name)} already, from {row.name}, and is "
            "not counted twice; --allow-duplicate would store it again"
        )
        if burnin not in (None, stored.option("burnin")):
            # The chain goes on following the file that it last came from.
            last = stored.imports[-1] if stored.imports else origin
            start = _burnin(row.name, row.samples, Selection(burnin), None)
            self._record(row.id, {"burnin": start}, last.file, last.checksum, 0, [])
        return ImportedFile(chain.name, chain.format, "known")

    def _new_chain(self, chain: Chain) -> int:
        values = {"collection_id": self._target.id, "name": printable(chain.name), "samples": 0}
        statement = insert(schema.chain).values(values | _reading_of(chain))
        number: int = self._connection.execute(statement.returning(schema.chain.c.id)).one().id
        return number

    def _write(
        self,
        chain_id: int,
        chain: Chain,
        origin: Callable[[], Origin],
        overlap: Overlap,
        earlier_burnin: str | None = None,
    ) -> tuple[int, list[str]]:
        """Store what follows the samples kept. Gives the number of new ones, and the errors."""
        records, skipped = chain.records, list[ParseError]()
        taxon_sets: dict[tuple[str, ...], None] = {}
        samples = overlap.kept + store_samples(
            self._connection,
            chain_id,
            replace(chain, records=lambda: islice(records(), overlap.records, None)),
            self._target,
            self._workers,
            self._writer,
            first_position=overlap.kept,
            skipped=skipped if self._options.skip_invalid else None,
            progress=self._progress,
            taxon_sets=taxon_sets,
        )
        if len(taxon_sets) > 1:
            warn_of_varying_taxa(chain.name, list(taxon_sets))
        require_samples_left(chain.name, samples, 0)
        selection = Selection(self._given.get("burnin", earlier_burnin))
        burnin = _burnin(chain.name, samples, selection, chain.burnin)
        columns = _reading_of(chain) | {"samples": samples, "burnin": burnin}
        added, errors = samples - overlap.shared, [printable(str(error)) for error in skipped]
        self._record(chain_id, columns, origin().file, origin().checksum, added, errors)
        recount(self._connection, chain_id)
        self._changed.add(chain_id)
        return added, errors

    def _record(
        self,
        chain_id: int,
        columns: Mapping[str, object],
        file: str,
        checksum: str,
        added: int,
        errors: list[str],
    ) -> None:
        """Change the chain's `columns`, and note the import that did so."""
        change = update(schema.chain).filter_by(id=chain_id).values(columns)
        note = insert(schema.chain_import).values(
            chain_id=chain_id,
            file=file,
            checksum=checksum,
            options=self._given,
            time=func.now(),
            version=__version__,
            samples=added,
            skipped=errors,
        )
        row = self._connection.execute(change.returning(schema.chain)).one()
        self._stored.add(row, self._connection.execute(note.returning(schema.chain_import)).one())


def _renamed(chain: Chain, synonyms: dict[str, str]) -> Chain:
    names = {written: synonyms.get(name, name) for written, name in chain.names.items()}
    return replace(chain, names=synonyms | names)


def _reading_of(chain: Chain) -> dict[str, object]:
    return {"format": chain.format, "view": chain.view, "names": chain.names}


def _burnin(chain: str, samples: int, selection: Selection, stated: int | None) -> int | None:
    if selection.burnin is None:
        return stated
    burnin = selection.start(samples, stated)
    require_samples_left(chain, samples, burnin)
    return burnin


def _conflict(chain: Chain, origin: Origin, match: Match, may_replace: bool) -> str:
    """Why the file cannot simply extend its chain, and the ways on."""
    stored, overlap, same_names = match
    length = stored.row.samples
    theirs = f"the stored chain {stored.row.name}"
    if not same_names:
        cause = f"repeats {theirs}, which was imported with other taxon names"
        cause += " (another --taxon-map, or another table in the file)"
    elif overlap.kind == "short":
        cause = f"now has only the first {overlap.shared:,} of the {length:,} samples of {theirs}"
    elif stored.has_content(origin):
        cause = f"is stored as {stored.row.name}, but is now read differently"
    elif overlap.shared:
        cause = f"parts from {theirs} at line {overlap.line}, "
        cause += f"after {overlap.shared:,} of its {length:,} samples"
    else:
        cause = f"repeats networks of {theirs}, but differs from it at line {overlap.line}"
    way = "--replace makes the chain equal to the file" if may_replace else "leave one of them out"
    return f"{chain.name} {cause}; {way}, or --allow-duplicate stores both"
