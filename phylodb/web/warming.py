"""Work that would fall on the first visitors, and hold up all others meanwhile."""

from contextlib import suppress

from phylodb.errors import PhylodbError
from phylodb.web.inputs import Given
from phylodb.web.parameters import NearRequest, SummaryRequest
from phylodb.web.rendering import served_templates
from phylodb.web.repository import KEPT_SUMMARIES, Repository

# A smaller collection is summarised in about the time of any other page.
_TOPOLOGIES_WORTH_IT = 5_000


def warm_up(repository: Repository) -> None:
    """Compiles the templates, and makes the largest collections' summaries and consensuses."""
    templates = served_templates(repository.edition)
    for name in templates.list_templates(["html"]):
        templates.get_template(name)
    large = [c for c in repository.database.collections() if c.distinct >= _TOPOLOGIES_WORTH_IT]
    for collection in sorted(large, key=lambda each: each.distinct)[-KEPT_SUMMARIES:]:
        with suppress(PhylodbError):
            asked = SummaryRequest.model_validate({})
            summary = repository.summary(collection, asked)
            _ = repository.consensus(collection, summary, asked).drawing
            first = summary.topologies[0]
            repository.near(
                Given(first.topology), NearRequest.model_validate({"network": first.key})
            )
