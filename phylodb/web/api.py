"""The JSON API. Its answers have the fields that the commands print with --json."""

import json
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Query, Response

from phylodb.errors import LimitError
from phylodb.posterior.consensus.results import Consensus
from phylodb.posterior.summary import Summary
from phylodb.results import as_json
from phylodb.store.archive.entries import Entry
from phylodb.store.archive.history import EntryChange
from phylodb.store.collections.catalogue import Collection
from phylodb.store.search.find import FindResult
from phylodb.store.search.list import ListResult, StoredTopology
from phylodb.store.search.near import NearResult
from phylodb.web import collection_names
from phylodb.web.comparison import Comparison, compared
from phylodb.web.guard import in_lane
from phylodb.web.inputs import given
from phylodb.web.limits import LIMITS, Limits
from phylodb.web.parameters import (
    ArchiveSearch,
    CompareRequest,
    ConsensusRequest,
    FindRequest,
    ListRequest,
    NearRequest,
    SummaryRequest,
)
from phylodb.web.repository import EntryPage, Served
from phylodb.web.schemas import answers

PREFIX = "/api/v1"

router = APIRouter(prefix=PREFIX, generate_unique_id_function=lambda route: route.name)


def answer(result: object, status: int = 200) -> Response:
    text = json.dumps(as_json(result), separators=(",", ":"))
    return Response(text, status, media_type="application/json")


@router.get("/entries", responses=answers(EntryPage))
def entries(repository: Served, search: Annotated[ArchiveSearch, Query()]) -> Response:
    """The latest versions of the entries that have all the words and pass all the filters."""
    return answer(repository.entries(search))


@router.get("/entries/{accession}", responses=answers(Entry))
def entry(repository: Served, accession: str) -> Response:
    """PN000001 is the latest version and PN000001.2 one version, even after a retraction."""
    return answer(repository.database.archive.show(accession))


@router.get("/entries/{accession}/history", responses=answers(list[EntryChange]))
def history(repository: Served, accession: str) -> Response:
    """Every change to an entry, oldest first."""
    return answer(repository.database.archive.history(accession))


@router.get("/collections", responses=answers(list[Collection]))
def collections(repository: Served) -> Response:
    """The collections, by name."""
    return answer(repository.database.collections())


@router.get(collection_names.ROUTE, responses=answers(Summary), dependencies=in_lane("summary"))
def summary(repository: Served, name: str, asked: Annotated[SummaryRequest, Query()]) -> Response:
    """A collection's summary, with one page of its `distinct` topologies."""
    whole = repository.summary(repository.database.collection(name), asked)
    return answer(replace(whole, topologies=whole.topologies[asked.offset :][: asked.size]))


# A collection's name may hold slashes, so it comes last.
@router.get(
    "/consensus/{name:collection}", responses=answers(Consensus), dependencies=in_lane("summary")
)
def consensus(
    repository: Served, name: str, asked: Annotated[ConsensusRequest, Query()]
) -> Response:
    """One network for a collection, with its hybridisations and their alternatives."""
    stored = repository.database.collection(name)
    counted = repository.summary(stored, SummaryRequest.model_validate(asked.model_dump()))
    result = repository.consensus(stored, counted, asked, asked.threshold, asked.hybrids).result
    if isinstance(result, str):
        raise LimitError(f"there is no consensus: {result}")
    return answer(result)


@router.get("/topologies/{key}", responses=answers(StoredTopology))
def topology(repository: Served, key: str) -> Response:
    """A stored topology, by its key or the first 8 or more digits of it."""
    return answer(repository.database.topology(key))


@router.post("/find", responses=answers(FindResult), dependencies=in_lane("search"))
def find(repository: Served, asked: FindRequest) -> Response:
    """Where a network's topology occurs."""
    return answer(repository.find(given(repository.database, asked.network).alone(), asked))


@router.post("/near", responses=answers(NearResult), dependencies=in_lane("search"))
def near(repository: Served, asked: NearRequest) -> Response:
    """Exactly the nearest stored topologies on a network's taxa."""
    return answer(repository.near(given(repository.database, asked.network).alone(), asked))


@router.post("/list", responses=answers(ListResult), dependencies=in_lane("search"))
def list_topologies(repository: Served, asked: ListRequest) -> Response:
    """The topologies that pass all the filters; for a collection, with their frequency."""
    return answer(repository.topologies(asked))


@router.post("/compare", responses=answers(Comparison), dependencies=in_lane("comparison"))
def compare(repository: Served, asked: CompareRequest) -> Response:
    """Whether two networks are isomorphic, and all distances between them."""
    pair = [given(repository.database, text).alone() for text in (asked.a, asked.b)]
    view = asked.view or max(each.subject.view for each in pair)
    return answer(compared(*(each.topology(view, asked.form) for each in pair)))


@router.get("/limits", responses=answers(Limits))
async def limits() -> Response:
    """What one request may ask for."""
    return answer(LIMITS)
