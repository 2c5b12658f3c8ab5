"""One set of templates for three editions: the whole database, its archive, and a static site."""

from collections.abc import Callable
from datetime import UTC
from typing import Literal

from jinja2 import Environment, PackageLoader

from phylodb.draw.markup import environment
from phylodb.store.archive.citation import doi_address
from phylodb.store.archive.references import reference, schema_org, spdx_licence
from phylodb.web.files import CITATIONS, PICTURES, TEXTS
from phylodb.web.inputs import Given
from phylodb.web.limits import LIMITS

Edition = Literal["whole", "archive", "static"]


def templates(edition: Edition, address: Callable[..., str]) -> Environment:
    """`address` takes the parts of a served page's path, and its parameters."""
    found = environment(PackageLoader("phylodb.web"))
    pictures = ["svg"] if edition == "static" else list(PICTURES)
    found.globals |= {"edition": edition, "address": address, "limits": LIMITS}
    found.globals |= {"pictures": pictures, "texts": TEXTS, "citations": CITATIONS}
    found.tests["drawable"] = lambda network: Given(network).fits
    found.filters |= {
        "day": lambda time: time.astimezone(UTC).date(),
        "doi_address": doi_address,
        "reference": reference,
        "schema_org": schema_org,
        "spdx_licence": spdx_licence,
    }
    return found
