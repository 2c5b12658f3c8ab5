"""What a reader of one consensus should know, in words."""

from collections.abc import Iterator

from phylodb.errors import some_of
from phylodb.posterior.consensus.results import Consensus
from phylodb.posterior.evidence import is_search

_OFTEN = 0.1


def cautions(result: Consensus, asked: int | None, eventless: float) -> Iterator[str]:
    """`eventless` is the mean number of hybrids in a sample that have no event."""
    if any(chain.length > 1 and is_search(chain.name, chain.format) for chain in result.chains):
        yield (
            "These networks are the runs or candidates of a search, good and bad alike, so their "
            "frequencies are no support. For the best one with a bootstrap's support, use "
            "`phylodb support BOOTSTRAP --onto SEARCH`."
        )
    for event in result.alternatives:
        if event.obstacle:
            yield (
                f"The clade {some_of(event.taxa, 3)}, hybrid in {event.clade_frequency:.2f}, "
                f"is not joined to {some_of(event.minor_sister, 3) or 'itself'}: {event.obstacle}."
            )
    for event in result.hybridisations:
        clade = some_of(event.taxa, 3)
        if event.donor_frequency <= event.clade_frequency / 2:
            yield (
                f"The donor to {clade} is uncertain: the clade is hybrid in "
                f"{event.clade_frequency:.2f} of the samples, with this donor in "
                f"{event.donor_frequency:.2f}."
            )
        if event.swapped >= _OFTEN and event.major_sister != event.minor_sister:
            yield (
                f"The minor edge to {clade} is the major one in {event.swapped:.2f} of its "
                "samples. They were counted as if it were not, so the clades on its cycle are "
                "displayed that often, but less often in the major tree."
            )
    if asked is not None and len(result.hybridisations) < asked != result.hybrids:
        yield f"Only {len(result.hybridisations)} of the {asked} reticulations could be placed."
    if (
        asked is None
        and result.method == "backbone"
        and result.mean_hybrids - result.hybrids >= 0.5
    ):
        yield (
            f"The samples have {result.mean_hybrids:.1f} hybrids on average, and the consensus "
            f"{result.hybrids}: the others differ from sample to sample, which is no evidence "
            "that there are none. --hybrids K adds the K best."
        )
    if eventless >= 0.5 and result.basis == "greedy consensus":
        yield (
            f"A sample has on average {eventless:.1f} hybrids with only minor edges below them. "
            "They have no clade, so this method cannot place them; the medoid or a median may."
        )
    if result.method == "median" and result.mean_hybrids - result.hybrids >= 0.5 and asked is None:
        yield "The distance favours few hybrids: do not read their number from the median."
    if not all(row.settled for row in result.medians):
        yield "The search used up its budget, so better medians may lie a move away."
