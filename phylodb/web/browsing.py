"""The pages that show what is stored."""

from contextlib import suppress
from functools import cache
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from phylodb.errors import LimitError
from phylodb.network.classes import CLASSES
from phylodb.web import collection_names
from phylodb.web.guard import in_lane
from phylodb.web.inputs import Given
from phylodb.web.parameters import ArchiveSearch, NearRequest, SummaryRequest
from phylodb.web.rendering import page, served_templates
from phylodb.web.repository import Served

NEIGHBOURS = 6

router = APIRouter(include_in_schema=False)


@router.get("/index.html")
@router.get("/")
def archive(
    request: Request, repository: Served, search: Annotated[ArchiveSearch, Query()]
) -> Response:
    found = repository.entries(search)
    is_empty = not found.entries and not repository.database.archive.search(retracted=True, limit=1)
    return page(
        request,
        "archive.html",
        search=search,
        found=found,
        is_empty=is_empty,
        collections=repository.database.collections() if is_empty else [],
        classes=CLASSES,
    )


@router.get("/entries/{accession}/")
@router.get("/entries/{accession}")
def entry(request: Request, repository: Served, accession: str) -> Response:
    archive = repository.database.archive
    shown = archive.show(accession)
    return page(request, "entry.html", entry=shown, history=archive.history(shown.accession))


@router.get("/collections")
def collections(request: Request, repository: Served) -> Response:
    return page(request, "collections.html", collections=repository.database.collections())


@router.get(collection_names.ROUTE, dependencies=in_lane("summary"))
def collection(
    request: Request, repository: Served, name: str, asked: Annotated[SummaryRequest, Query()]
) -> Response:
    stored = repository.database.collection(name)
    summary = repository.summary(stored, asked)
    rows = list(summary.topologies[asked.offset :][: asked.size])
    return page(
        request,
        "collection.html",
        collection=stored,
        summary=summary,
        rows=rows,
        asked=asked,
        consensus=None if asked.offset else repository.consensus(stored, summary, asked),
    )


@router.get("/topologies/{key}", dependencies=in_lane("search"))
def topology(request: Request, repository: Served, key: str) -> Response:
    stored = repository.database.topology(key)
    network, search = Given(stored.topology), None
    if network.fits:
        asked = NearRequest.model_validate(
            {"network": key, "k": NEIGHBOURS + 1, "shared_taxa": True}
        )
        with suppress(LimitError):
            search = repository.similar(network, asked)
    return page(request, "topology.html", stored=stored, search=search)


@router.get("/api")
def interface(request: Request) -> Response:
    return page(request, "api.html", paths=request.app.openapi()["paths"])


@router.get("/site.css")
async def style() -> Response:
    return Response(_style(), media_type="text/css", headers={"Cache-Control": "max-age=3600"})


@cache
def _style() -> str:
    return served_templates("whole").get_template("site.css").render()
