"""The pages that take a visitor's networks. A refusal shows the form again, with the text kept."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Depends, Request, Response
from pydantic import ValidationError
from starlette.datastructures import UploadFile

from phylodb.errors import PhylodbError
from phylodb.web import pictures
from phylodb.web.comparison import compared
from phylodb.web.guard import in_lane
from phylodb.web.inputs import given, uploaded_text
from phylodb.web.limits import LIMITS
from phylodb.web.parameters import (
    CompareRequest,
    IndexedMetric,
    ListRequest,
    NearRequest,
    Structure,
)
from phylodb.web.problems import explained
from phylodb.web.rendering import page
from phylodb.web.repository import Repository, Served

router = APIRouter(include_in_schema=False)


async def _sent(request: Request) -> dict[str, str | bytes]:
    """The fields of the address, or of a posted form. A file comes as its content."""
    if request.method == "GET":
        return dict(request.query_params)
    async with request.form(max_files=2, max_fields=20, max_part_size=LIMITS.request_bytes) as form:
        return {
            name: await value.read() if isinstance(value, UploadFile) else value
            for name, value in form.items()
        }


Sent = Annotated[dict[str, str | bytes], Depends(_sent)]


@router.api_route("/search", methods=["GET", "POST"], dependencies=in_lane("search"))
def search(request: Request, repository: Served, sent: Sent) -> Response:
    def results(fields: dict[str, str]) -> dict[str, Any]:
        if isinstance(content := sent.get("file"), bytes) and content:
            fields["network"] = uploaded_text(content)
        has_network = fields.get("network", "").strip()
        if not has_network and (listed := ListRequest.model_validate(fields)).structure:
            return {"asked": listed, "listing": repository.topologies(listed)}
        return _search_results(repository, NearRequest.model_validate(fields))

    choices = {"collections": repository.database.collections(), "metrics": get_args(IndexedMetric)}
    is_asked = request.method == "POST" or not sent.keys().isdisjoint(
        ("network", *Structure.model_fields)
    )
    return _form_page(request, "search.html", sent, results if is_asked else None, choices)


@router.api_route("/compare", methods=["GET", "POST"], dependencies=in_lane("comparison"))
def compare(request: Request, repository: Served, sent: Sent) -> Response:
    def results(fields: dict[str, str]) -> dict[str, Any]:
        asked = CompareRequest.model_validate(fields)
        pair = [given(repository.database, text).alone() for text in (asked.a, asked.b)]
        view = asked.view or max(each.subject.view for each in pair)
        graphs = [each.graph(view, asked.form) for each in pair]
        return {
            "asked": asked,
            "pair": pair,
            "comparison": compared(*(each.topology(view, asked.form) for each in pair)),
            "drawing": pictures.inline(graphs, "Networks A and B, with what differs highlighted"),
        }

    is_asked = request.method == "POST" or {"a", "b"} <= sent.keys()
    return _form_page(request, "compare.html", sent, results if is_asked else None, {})


def _search_results(repository: Repository, asked: NearRequest) -> dict[str, Any]:
    network = given(repository.database, asked.network)
    found = repository.similar(network, asked)
    (around,) = found.results
    graph = network.graph(found.view, asked.form)
    # A collection's own form, or a synonym, can change what was searched for.
    if network.topology(found.view, asked.form) != around.topology:
        graph = around.topology.network()
    return {
        "asked": asked,
        "network": network,
        "search": found,
        "around": around,
        "lookup": repository.find(network, asked.model_copy(update={"view": found.view})),
        "drawing": pictures.inline([graph], "Your network"),
    }


def _form_page(
    request: Request,
    template: str,
    sent: Mapping[str, str | bytes],
    results: Callable[[dict[str, str]], dict[str, Any]] | None,
    choices: dict[str, Any],
) -> Response:
    fields = {name: value for name, value in sent.items() if isinstance(value, str)}
    status, problem, found = 200, None, None
    try:
        found = results(fields) if results else None
    except (PhylodbError, ValidationError) as error:
        status, problem = explained(error)
    return page(request, template, status, fields=fields, problem=problem, found=found, **choices)
