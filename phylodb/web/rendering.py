"""Templates into responses."""

from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment

from phylodb.web import collection_names
from phylodb.web.problems import for_visitors
from phylodb.web.templating import Edition, templates


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    def here(**changes: object) -> str:
        """The present address with some parameters changed."""
        kept = [pair for pair in request.query_params.multi_items() if pair[0] not in changes]
        return "?" + urlencode([*kept, *changes.items()])

    repository = request.app.state.repository
    found = served_templates(repository.edition).get_template(template)
    html = found.render(values, request=request, here=here, identity=repository.identity)
    return HTMLResponse(html.encode(errors="backslashreplace"), status)


def address(*path: str, **parameters: object) -> str:
    """Each part of the path is quoted whole, and parameters that are not set are left out."""
    if path[:1] == ("collections",):
        path = tuple(map(collection_names.in_address, path))
    given = {name: value for name, value in parameters.items() if value}
    query = "?" + urlencode(given, doseq=True) if given else ""
    return "/" + "/".join([quote(part, safe="") for part in path]) + query


@cache
def served_templates(edition: Edition) -> Environment:
    found = templates(edition, address)
    found.filters["for_visitors"] = for_visitors
    return found
