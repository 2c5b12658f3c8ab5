"""The distinct topologies of files, with no database."""

from typing import Unpack

from phylodb.errors import warn
from phylodb.posterior.samples import Tally, taxon_differences
from phylodb.posterior.sources import SampleOptions, Sources, tallying
from phylodb.posterior.summary import Summary, require_level


def dedupe(
    sources: Sources, *, credible: float = 0.95, **options: Unpack[SampleOptions]
) -> Summary:
    """Group samples by isomorphism, exactly, and rank the topologies by frequency.

    Each file is a chain. The view is the one that the files state, unless `view` is given.
    """
    require_level(credible)
    with tallying(sources, options) as tally:
        tally.count()
    _warn_if_taxa_differ(tally)
    return tally.summary(credible)


def _warn_if_taxa_differ(tally: Tally) -> None:
    """No error, since the networks of a corpus can be counted whatever their taxa."""
    if len(tally.topologies.taxon_sets) == 1:
        return
    taxa = [set[str]().union(*map(tally.topologies.taxa, chain.counts)) for chain in tally.chains]
    for chain, own in zip(tally.chains, taxa):
        if own != taxa[0]:
            differences = taxon_differences(taxa[0], own)
            first = tally.chains[0].name
            warn(f"the chains are on different taxa: beside {first}, {chain.name} {differences}")
            return
