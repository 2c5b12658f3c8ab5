"""Templates into responses."""

from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import PackageLoader

from phylodb.draw.markup import environment
from phylodb.web.inputs import Given
from phylodb.web.limits import LIMITS
from phylodb.web.pictures import PICTURES, TEXTS
from phylodb.web.problems import for_visitors

TEMPLATES = environment(PackageLoader("phylodb.web"))


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    def here(**changes: object) -> str:
        """The present address with some parameters changed."""
        kept = [pair for pair in request.query_params.multi_items() if pair[0] not in changes]
        return "?" + urlencode([*kept, *changes.items()])

    html = TEMPLATES.get_template(template).render(values, request=request, here=here)
    return HTMLResponse(html.encode(errors="backslashreplace"), status)


def address(*path: str, **parameters: object) -> str:
    """Each part of the path is quoted whole, and parameters that are not set are left out."""
    query = urlencode({name: value for name, value in parameters.items() if value})
    return "/" + "/".join(quote(part, safe="") for part in path) + (query and f"?{query}")


TEMPLATES.globals |= {"address": address, "limits": LIMITS, "pictures": PICTURES, "texts": TEXTS}
TEMPLATES.tests["drawable"] = lambda network: Given(network).fits
TEMPLATES.filters["for_visitors"] = for_visitors
