"""The library calls behind pages and API alike, each within the limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import PurePath
from time import monotonic
from typing import Annotated, Any, cast

from fastapi import Depends, Request
from markupsafe import Markup

from phylodb import limits
from phylodb.compare.filters import Filters, chosen_filter
from phylodb.draw.drawing import Drawing, draw_network
from phylodb.draw.markup import picture
from phylodb.draw.matches import draw_match
from phylodb.errors import DatabaseError, LimitError, NetworkError, NotFoundError, PhylodbError
from phylodb.network.graph import View
from phylodb.network.topology import Topology
from phylodb.posterior.consensus.results import Consensus
from phylodb.posterior.summary import ChainSummary, Summary
from phylodb.store.archive.entries import Entry, all_versions
from phylodb.store.archive.identity import ArchiveIdentity, own_identity
from phylodb.store.collections.catalogue import Collection
from phylodb.store.database import Database
from phylodb.store.postgres.server import visible_state
from phylodb.store.search.find import FindResult
from phylodb.store.search.list import ListResult
from phylodb.store.search.near import NearResult
from phylodb.store.tables.synonyms import other_names
from phylodb.web.files import MOST_LABELLED_NODES
from phylodb.web.inputs import Given, given
from phylodb.web.limits import LIMITS
from phylodb.web.parameters import (
    ArchiveSearch,
    FindRequest,
    ListRequest,
    NearRequest,
    Sampling,
    Structure,
    SummaryRequest,
)
from phylodb.web.public import ArchiveOnly, public_entry
from phylodb.web.templating import Edition

KEPT_SUMMARIES = 4
# Semidirected trees on fewer taxa all agree.
FEWEST_SIMILAR = 4


@dataclass(frozen=True)
class EntryPage:
    """`more` says whether there is a next page."""

    page: int
    size: int
    more: bool
    entries: list[Entry]


@dataclass(frozen=True)
class ShownConsensus:
    """Where `result` or `drawing` is plain text, it says why there is none."""

    result: Consensus | str

    @cached_property
    def drawing(self) -> Markup | str:
        if isinstance(self.result, str) or len(self.result.network.names) > MOST_LABELLED_NODES:
            return "Too large to draw here; `phylodb consensus --figure` draws it."
        return picture(draw_network(self.result).svg(), "Drawing of the consensus")


class Repository:
    def __init__(self, database: Database, archive_only: bool = False) -> None:
        self._whole = database
        self.database = cast(Database, ArchiveOnly(database)) if archive_only else database
        self.edition: Edition = "archive" if archive_only else "whole"
        self.identity, self._state = ArchiveIdentity(), ""
        # A Collection holds its counts and time of creation, so a changed one misses this cache.
        self._summary = lru_cache(KEPT_SUMMARIES)(self._summarised)
        self._consensus = lru_cache(KEPT_SUMMARIES)(self._consensus_of)

    def state(self) -> str:
        """It differs after any change. `identity` is kept up to date on the way."""
        with self._whole.reading() as connection:
            state = visible_state(connection)
            if state != self._state:
                self.identity, self._state = own_identity(connection), state
        return state

    def versions(self) -> list[Entry]:
        with self._whole.reading() as connection:
            return list(map(public_entry, all_versions(connection)))

    def entries(self, search: ArchiveSearch) -> EntryPage:
        found = self.database.archive.search(
            search.q,
            taxa=search.taxon,
            tags=search.tag,
            classes=search.classes,
            year=search.year,
            doi=search.doi,
            retracted=search.retracted,
            limit=search.size + 1,
            offset=search.offset,
        )
        return EntryPage(
            search.page, search.size, len(found) > search.size, [*found[: search.size]]
        )

    def summary(self, collection: Collection, asked: SummaryRequest) -> Summary:
        if collection.distinct > LIMITS.summarised_topologies:
            raise LimitError(
                f"the collection has {collection.distinct:,} topologies, and the site summarises "
                f"at most {LIMITS.summarised_topologies:,}; `phylodb summary` has no such limit"
            )
        view = asked.view or collection.view
        return self._summary(collection, view, asked.burnin, asked.thin, asked.credible)

    def consensus(
        self,
        collection: Collection,
        summary: Summary,
        asked: Sampling,
        threshold: float = 0.5,
        hybrids: int | None = None,
    ) -> ShownConsensus:
        """Unlike a summary, it needs every sample's text parsed."""
        taxa, most = len(summary.topologies[0].topology.taxa), summary.hybrids[-1].hybrids
        if collection.samples * (taxa + most) > LIMITS.consensus_size:
            return ShownConsensus(
                "the collection is too large for the site; `phylodb consensus` has no such limit"
            )
        return self._consensus(
            collection, summary.view, asked.burnin, asked.thin, threshold, hybrids
        )

    def _consensus_of(
        self,
        collection: Collection,
        view: View,
        burnin: str | None,
        thin: int,
        threshold: float,
        hybrids: int | None,
    ) -> ShownConsensus:
        try:
            result = self.database.consensus(
                collection.name,
                threshold=threshold,
                hybrids=hybrids,
                view=view,
                burnin=burnin,
                thin=thin,
                jobs=1,
            )
        except (NetworkError, LimitError):
            # The error would name the curator's files.
            return ShownConsensus(
                "it needs all samples on the same taxa, each on one leaf, "
                f"and at most {limits.CONSENSUS_TAXA:,} of them"
            )
        return ShownConsensus(replace(result, chains=_without_folders(result.chains)))

    def find(self, network: Given, asked: FindRequest) -> FindResult:
        pop_bubbles, as_written = _flags(network, asked)
        return self.database.find(
            network.subject,
            collection=asked.collection,
            view=asked.view,
            pop_bubbles=pop_bubbles,
            as_written=as_written,
        )

    def near(self, network: Given, asked: NearRequest) -> NearResult:
        pop_bubbles, as_written = _flags(network, asked)
        return self.database.near(
            network.subject,
            asked.k,
            within=asked.within,
            metric=asked.metric,
            collection=asked.collection,
            archive=asked.archive,
            view=asked.view,
            pop_bubbles=pop_bubbles,
            as_written=as_written,
            shared_taxa=asked.shared_taxa,
            penalty=asked.penalty,
            min_shared=asked.min_shared,
            jobs=1,
            progress=_deadline(),
            **self._structure(asked),
        )

    def topologies(self, asked: ListRequest) -> ListResult:
        chosen = asked.model_dump(exclude={"page", "size", *Structure.model_fields})
        chosen |= {"limit": asked.size, "offset": asked.offset, **self._structure(asked)}
        try:
            return self.database.topologies(jobs=1, progress=_deadline(), **chosen)
        except DatabaseError:
            raise
        except PhylodbError as error:
            if asked.burnin is None or asked.collection is None or isinstance(error, NotFoundError):
                raise
            raise self._without_paths(error, asked.collection) from None

    def drawn_match(self, topology: Topology, asked: Structure) -> Drawing:
        chosen = self._structure(asked)
        induced, displayed = (
            [Given(each).topology(topology.view) for each in chosen.get(name, ())]
            for name in ("induces", "displays")
        )
        wanted = chosen_filter(cast(Filters, chosen), induced, displayed, topology.view, "normal")
        with self._whole.reading() as connection:
            return draw_match(topology, wanted.structure, other_names(connection))

    def _structure(self, asked: Structure) -> dict[str, Any]:
        """As lists of names and as networks, so that no visitor's text is tried as a path."""

        def read(name: str, value: Any) -> object:
            if name in ("induces", "displays"):
                return given(self.database, value).alone().subject
            return [each.strip() for each in value.split(",")] if isinstance(value, str) else value

        return {name: [read(name, v) for v in values] for name, values in asked.structure.items()}

    def near_anywhere(self, network: Given, asked: NearRequest) -> NearResult:
        """As `near`, over the collections and the archive together unless one is asked for."""
        search = self.near(network, asked)
        if asked.collection or asked.archive or self.edition == "archive":
            return search
        archived = self.near(network, asked.model_copy(update={"archive": True}))
        found = {n.key: n for each in (search, archived) for n in each.results[0].neighbours}
        nearest = sorted(found.values(), key=lambda n: (n.distance, not n.isomorphic, n.key))
        return replace(search, results=[replace(search.results[0], neighbours=nearest[: asked.k])])

    def similar(self, network: Given, asked: NearRequest) -> NearResult:
        """As `near_anywhere`, with defaults for shared taxa that hold small overlaps back."""
        if asked.shared_taxa:
            defaults = {"penalty": 1, "min_shared": min(FEWEST_SIMILAR, len(network.subject.taxa))}
            asked = asked.model_copy(update=defaults | asked.model_dump(exclude_unset=True))
        return self.near_anywhere(network, asked)

    def _summarised(
        self, collection: Collection, view: View, burnin: str | None, thin: int, credible: float
    ) -> Summary:
        """Where the files lay on the curator's machine is not for visitors, even in a refusal."""
        name = collection.name
        try:
            summary = self.database.summary(
                name, view=view, burnin=burnin, thin=thin, credible=credible, mixed_taxa=True
            )
        except DatabaseError:
            raise
        except PhylodbError as error:
            raise self._without_paths(error, name) from None
        return replace(summary, chains=_without_folders(summary.chains))

    def _without_paths(self, error: PhylodbError, collection: str) -> PhylodbError:
        message = str(error)
        paths = [chain.name for chain in self.database.source(collection).chains]
        for path in sorted(paths, key=len, reverse=True):
            message = message.replace(path, PurePath(path).name)
        return PhylodbError(message)


def _without_folders(chains: list[ChainSummary]) -> list[ChainSummary]:
    return [replace(chain, name=PurePath(chain.name).name) for chain in chains]


def _deadline() -> Callable[[int], None]:
    """Ends a search that reads topologies for longer than one query may take."""
    end = monotonic() + LIMITS.statement_seconds

    def check(_: int) -> None:
        if monotonic() > end:
            raise LimitError(
                f"the search took longer than {LIMITS.statement_seconds} seconds; "
                "choose a collection, or add a clade"
            )

    return check


def _flags(network: Given, asked: FindRequest) -> tuple[bool, bool]:
    form = asked.form or network.form
    return form == "popped", form == "as-written"


async def _repository(request: Request) -> Repository:
    repository: Repository = request.app.state.repository
    return repository


Served = Annotated[Repository, Depends(_repository)]
