"""Every sample of some files, ready to be written in another format."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from phylodb.errors import require_choice, some_of, warn
from phylodb.formats.records import Chain
from phylodb.formats.writers.stream import Weighted
from phylodb.network.graph import VIEWS, View
from phylodb.network.normal import normalised
from phylodb.network.topology import with_spare_roots


def weighted_samples(
    chains: Iterable[Chain],
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    skip_invalid: bool = False,
) -> Iterator[Weighted]:
    """The networks as read, with their weights. Only `pop_bubbles` changes a graph."""
    require_choice("view", view or "rooted", VIEWS)
    has_scores = False
    for chain in chains:
        if chain.burnin:
            warn(
                f"{chain.name} marks its first {chain.burnin:,} samples as burn-in; "
                "they are written too, without that mark"
            )
        for record, network in chain.samples(skip_invalid):
            if record.scores and not has_scores:
                has_scores = True
                warn(f"scores are not written: left out {some_of(record.scores)} of {chain.name}")
            network = replace(network, view=view or network.view)
            if pop_bubbles:
                network = with_spare_roots(normalised(network, "popped", network.view))
            yield Weighted(network, record.weight)
