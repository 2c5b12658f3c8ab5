"""The site as an ASGI application."""

import asyncio
from http import HTTPStatus

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from starlette.requests import ClientDisconnect
from starlette.routing import BaseRoute

from phylodb.store.database import Database
from phylodb.version import __version__
from phylodb.web import api, browsing, citing, forms, pictures, problems
from phylodb.web.cache import Cache
from phylodb.web.guard import LANES, Guard, require_short_address
from phylodb.web.rendering import page
from phylodb.web.repository import Repository


def create_app(database: Database, *, archive_only: bool = False) -> FastAPI:
    """Pages and API over an open database, which they only read and never close.

    With `archive_only` they show nothing of the collections, of files' names or of curators.
    """
    app = FastAPI(
        title="phylodb",
        version=__version__,
        description="A read-only view of a repository of phylogenetic networks.",
        # FastAPI's own documentation pages load scripts from other hosts.
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(require_short_address)],
    )
    app.state.repository = repository = Repository(database, archive_only)
    app.state.lanes = {kind: asyncio.Semaphore(width) for kind, width in LANES.items()}
    for module in (api, browsing, citing, forms, pictures):
        routes = [r for r in module.router.routes if not (archive_only and _is_private(r))]
        app.include_router(APIRouter(routes=routes))
    for kind in problems.KINDS:
        app.add_exception_handler(kind, _refusal)
    app.add_exception_handler(ClientDisconnect, _abandoned)
    app.add_middleware(Cache, state=repository.state)
    app.add_middleware(Guard)
    return app


def _is_private(route: BaseRoute) -> bool:
    path = getattr(route, "path", "")
    return "/collections" in path or ":collection}" in path


async def _abandoned(request: Request, error: Exception) -> Response:
    """Nobody is left to read the answer, and the log needs no traceback."""
    return Response(status_code=400)


async def _refusal(request: Request, error: Exception) -> Response:
    status, cause = problems.explained(error)
    if request.scope["path"].startswith(api.PREFIX):
        response = api.answer({"detail": cause}, status)
    else:
        response = page(request, "problem.html", status, cause=cause, kind=HTTPStatus(status))
    response.headers.update(getattr(error, "headers", None) or {})
    return response
