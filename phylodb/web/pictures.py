"""Drawings within the site's limits, and the files that can be downloaded."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from markupsafe import Markup

from phylodb.draw.markup import picture
from phylodb.network.graph import Network
from phylodb.web.files import PICTURES, TEXTS, network_file, site_drawing
from phylodb.web.guard import in_lane
from phylodb.web.inputs import Given, stored
from phylodb.web.parameters import Structure
from phylodb.web.repository import Served

router = APIRouter(include_in_schema=False)


def inline(graphs: Sequence[Network], description: str) -> Markup:
    return picture(site_drawing(*graphs).svg(), description)


@router.get("/drawings/{name}.{suffix}", dependencies=in_lane("drawing"))
def drawing(
    repository: Served, name: str, suffix: str, match: Annotated[Structure, Query()]
) -> Response:
    if suffix not in PICTURES:
        raise HTTPException(404, f"a drawing's name ends in one of: {', '.join(PICTURES)}")
    network = stored(repository.database, name).within_limits()
    if match.structure:
        drawn = repository.drawn_match(network.topology(network.subject.view), match)
        return Response(drawn.render(suffix), media_type=PICTURES[suffix])
    graph = network.graph(network.subject.view)
    content = _svg(graph) if suffix == "svg" else site_drawing(graph).render(suffix)
    return Response(content, media_type=PICTURES[suffix], headers=_lasting(name, network))


@router.get("/downloads/{name}.{suffix}")
def download(repository: Served, name: str, suffix: str) -> Response:
    if suffix not in TEXTS:
        raise HTTPException(404, f"a download's name ends in one of: {', '.join(TEXTS)}")
    network = stored(repository.database, name)
    attachment = {"Content-Disposition": f'attachment; filename="{network.name}.{suffix}"'}
    headers = attachment | _lasting(name, network)
    return Response(network_file(network.subject, suffix), media_type="text/plain", headers=headers)


def _lasting(name: str, network: Given) -> dict[str, str]:
    """A bare accession moves on to new versions; a key or a version never changes."""
    return {"Cache-Control": "public, max-age=86400"} if name == network.name else {}


@lru_cache(maxsize=256)
def _svg(graph: Network) -> bytes:
    return site_drawing(graph).render("svg")
