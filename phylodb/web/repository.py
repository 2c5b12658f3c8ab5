"""The library calls behind pages and API alike, each within the limits."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import PurePath
from typing import Annotated, cast

from fastapi import Depends, Request

from phylodb.errors import DatabaseError, LimitError, PhylodbError
from phylodb.network.graph import View
from phylodb.posterior.summary import Summary
from phylodb.store.archive.entries import Entry, all_versions
from phylodb.store.archive.identity import ArchiveIdentity, own_identity
from phylodb.store.collections.catalogue import Collection
from phylodb.store.database import Database
from phylodb.store.postgres.state import visible_state
from phylodb.store.search.find import FindResult
from phylodb.store.search.near import NearResult
from phylodb.web.inputs import Given
from phylodb.web.limits import LIMITS
from phylodb.web.parameters import ArchiveSearch, FindRequest, NearRequest, SummaryRequest
from phylodb.web.public import ArchiveOnly, public_entry
from phylodb.web.templating import Edition

KEPT_SUMMARIES = 4


@dataclass(frozen=True)
class EntryPage:
    """`more` says whether there is a next page."""

    page: int
    size: int
    more: bool
    entries: list[Entry]


class Repository:
    def __init__(self, database: Database, archive_only: bool = False) -> None:
        self._whole = database
        self.database = cast(Database, ArchiveOnly(database)) if archive_only else database
        self.edition: Edition = "archive" if archive_only else "whole"
        self.identity, self._state = ArchiveIdentity(), ""
        # A Collection holds its counts and time of creation, so a changed one misses this cache.
        self._summary = lru_cache(KEPT_SUMMARIES)(self._summarised)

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
            jobs=1,
        )

    def near_anywhere(self, network: Given, asked: NearRequest) -> NearResult:
        """As `near`, over the collections and the archive together unless one is asked for."""
        search = self.near(network, asked)
        if asked.collection or asked.archive or self.edition == "archive":
            return search
        archived = self.near(network, asked.model_copy(update={"archive": True}))
        found = {n.key: n for each in (search, archived) for n in each.results[0].neighbours}
        nearest = sorted(found.values(), key=lambda n: (n.distance, not n.isomorphic, n.key))
        return replace(search, results=[replace(search.results[0], neighbours=nearest[: asked.k])])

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
            paths = [chain.name for chain in self.database.source(name).chains]
            raise PhylodbError(_without_folders(str(error), paths)) from None
        chains = [replace(chain, name=PurePath(chain.name).name) for chain in summary.chains]
        return replace(summary, chains=chains)


def _without_folders(message: str, paths: list[str]) -> str:
    for path in sorted(paths, key=len, reverse=True):
        message = message.replace(path, PurePath(path).name)
    return message


def _flags(network: Given, asked: FindRequest) -> tuple[bool, bool]:
    form = asked.form or network.form
    return form == "popped", form == "as-written"


async def _repository(request: Request) -> Repository:
    repository: Repository = request.app.state.repository
    return repository


Served = Annotated[Repository, Depends(_repository)]
