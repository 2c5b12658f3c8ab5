"""Drawings within the site's limits, and the files that can be downloaded."""

from collections.abc import Sequence
from functools import lru_cache

from fastapi import APIRouter, HTTPException, Response
from markupsafe import Markup

from phylodb.draw.drawing import Drawing, draw_network
from phylodb.draw.markup import picture
from phylodb.formats.writing import render
from phylodb.network.graph import Network
from phylodb.web.guard import in_lane
from phylodb.web.inputs import stored
from phylodb.web.repository import Served

# Beyond this, labels cannot be read and take most of the time.
MOST_LABELLED_NODES = 300
PICTURES = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
# By suffix: the format, and what a visitor knows it as.
TEXTS = {
    "nwk": ("newick", "Extended Newick"),
    "nex": ("nexus", "NEXUS"),
    "tsv": ("edges", "Edge table"),
    "dot": ("dot", "DOT"),
    "graphml": ("graphml", "GraphML"),
    "json": ("json", "JSON"),
}

router = APIRouter(include_in_schema=False)


def inline(graphs: Sequence[Network], description: str) -> Markup:
    return picture(_drawing(*graphs).svg(), description)


@router.get("/drawings/{name}.{suffix}", dependencies=in_lane("drawing"))
def drawing(repository: Served, name: str, suffix: str) -> Response:
    if suffix not in PICTURES:
        raise HTTPException(404, f"a drawing's name ends in one of: {', '.join(PICTURES)}")
    network = stored(repository.database, name).within_limits()
    graph = network.graph(network.subject.view)
    content = _svg(graph) if suffix == "svg" else _drawing(graph).render(suffix)
    # A bare accession moves on to new versions; a key or a version never changes.
    lasting = {"Cache-Control": "public, max-age=86400"} if name == network.name else None
    return Response(content, media_type=PICTURES[suffix], headers=lasting)


@router.get("/downloads/{name}.{suffix}")
def download(repository: Served, name: str, suffix: str) -> Response:
    if suffix not in TEXTS:
        raise HTTPException(404, f"a download's name ends in one of: {', '.join(TEXTS)}")
    network = stored(repository.database, name)
    attachment = {"Content-Disposition": f'attachment; filename="{network.name}.{suffix}"'}
    text = "".join(render(network.subject, TEXTS[suffix][0]))
    return Response(text, media_type="text/plain", headers=attachment)


@lru_cache(maxsize=256)
def _svg(graph: Network) -> bytes:
    return _drawing(graph).render("svg")


def _drawing(graph: Network, other: Network | None = None) -> Drawing:
    labelled = max(len(each.names) for each in (graph, other or graph)) <= MOST_LABELLED_NODES
    titles = ("A", "B") if other else ()
    return draw_network(
        graph, other, as_written=True, gammas=labelled, support=labelled, titles=titles
    )
