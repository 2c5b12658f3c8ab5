"""The distinct topologies of files, with no database."""

from typing import Unpack

from phylodb.posterior.sources import SampleOptions, Sources, tallying
from phylodb.posterior.summary import Summary, require_level


def dedupe(
    sources: Sources,
    *,
    credible: float = 0.95,
    mixed_taxa: bool = False,
    **options: Unpack[SampleOptions],
) -> Summary:
    """Group samples by isomorphism, exactly, and rank the topologies by frequency.

    Each file is a chain. The view is the one that the files state, unless `view` is given.
    Runs on different taxa are an error, unless `mixed_taxa` is set.
    """
    require_level(credible)
    with tallying(sources, options) as tally:
        return tally.count(mixed_taxa).summary(credible)
