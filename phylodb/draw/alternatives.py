"""Where on a network the hybridisations that it lacks would run."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Protocol

from phylodb.draw.layout.backbone import carriers
from phylodb.draw.panel import Alternative
from phylodb.network.graph import Network

# More would hide the network.
MOST_DRAWN = 8


class Event(Protocol):
    @property
    def taxa(self) -> Sequence[str]: ...
    @property
    def major_sister(self) -> Sequence[str]: ...
    @property
    def minor_sister(self) -> Sequence[str]: ...
    @property
    def frequency(self) -> float: ...


def placed_alternatives(network: Network, events: Iterable[Event]) -> tuple[Alternative, ...]:
    """The most frequent of those whose hybrid clade and donor are clades of the major tree."""
    ranked = sorted(events, key=lambda event: -event.frequency)
    return tuple(islice(_placed(network, ranked), MOST_DRAWN))


def _placed(network: Network, events: list[Event]) -> Iterator[Alternative]:
    parent = {node: network.edges[edge].parent for node, edge in carriers(network).items()}
    clades = {node: frozenset[str]() for node in network.bottom_up}
    for node in network.bottom_up:
        clades[node] = clades[node] if network.outgoing[node] else frozenset([network.names[node]])
        if node in parent:
            clades[parent[node]] |= clades[node]
    everything, drawn = frozenset(network.taxa), set()
    for event in events:
        taxa = frozenset(event.taxa)
        carrying = [node for node, clade in clades.items() if clade == taxa]
        if not carrying:
            continue
        recipient = next((n for n in carrying if len(network.incoming[n]) > 1), carrying[0])
        present = clades[parent.get(carrying[-1], carrying[-1])] - taxa
        sides = {clade - taxa: node for node, clade in reversed(clades.items())}
        if network.view == "semidirected":
            sides = {everything - taxa - side: node for side, node in sides.items()} | sides
        donors = (frozenset(sister) for sister in (event.minor_sister, event.major_sister))
        donor = sides.get(next((each for each in donors if each and each != present), present))
        if donor is not None and donor not in carrying and (donor, recipient) not in drawn:
            drawn.add((donor, recipient))
            yield Alternative(donor, recipient, event.frequency)
