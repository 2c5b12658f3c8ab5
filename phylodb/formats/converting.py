"""Every sample of some files, ready to be written in another format."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from phylodb.errors import ParseError, require_choice, warn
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
    for chain in chains:
        if chain.burnin:
            warn(
                f"{chain.name} marks its first {chain.burnin:,} samples as burn-in; "
                "they are written too, without that mark"
            )
        for record in chain.records():
            try:
                network = chain.network(record)
            except ParseError as error:
                if not skip_invalid:
                    raise
                warn(f"left out {error}")
                continue
            network = replace(network, view=view or network.view)
            if pop_bubbles:
                network = with_spare_roots(normalised(network, "popped", network.view))
            yield Weighted(network, record.weight)
