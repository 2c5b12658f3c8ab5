"""Where on a consensus network the hybridisations that it lacks would run."""

from collections.abc import Iterator
from itertools import islice

from phylodb.draw.layout.backbone import carriers
from phylodb.draw.panel import Alternative
from phylodb.network.graph import Network
from phylodb.posterior.consensus.results import Consensus, ConsensusEvent

# More would hide the network.
MOST_DRAWN = 6


def placed_alternatives(network: Network, consensus: Consensus) -> tuple[Alternative, ...]:
    """The most frequent of those whose hybrid clade and donor are clades of the major tree.

    `network` is the consensus as it is drawn, perhaps with another root.
    """
    return tuple(islice(_placed(network, consensus), MOST_DRAWN))


def _placed(network: Network, consensus: Consensus) -> Iterator[Alternative]:
    carrier = carriers(network)
    parent = {node: network.edges[edge].parent for node, edge in carrier.items()}
    clades = {node: frozenset[str]() for node in network.bottom_up}
    for node in network.bottom_up:
        clades[node] = clades[node] if network.outgoing[node] else frozenset([network.names[node]])
        if node in parent:
            clades[parent[node]] |= clades[node]
    # A donor's edge leads to the lowest node with its clade, and a recipient's to a hybrid.
    lowest = {clade: node for node, clade in reversed(clades.items())}
    recipients = lowest | {clades[hybrid]: hybrid for hybrid in network.hybrids}
    beside = {
        clade: clades[parent[node]] - clade
        for node, clade in clades.items()
        if node in parent and clades[parent[node]] != clade
    }
    if consensus.view == "semidirected":
        everything = frozenset(network.taxa)
        lowest = {everything - clade: node for clade, node in lowest.items()} | lowest
    # An event that differs only in its major sister has no other donor to show.
    drawn = {_flow(event) for event in consensus.hybridisations}
    for event in sorted(consensus.alternatives, key=lambda event: -event.donor_frequency):
        taxa, sister, from_ancestor = flow = _flow(event)
        # With a gamma near 0.5, the network may have the edge that the event calls minor.
        major = frozenset(event.major_sister)
        if sister != major and beside.get(taxa) == sister:
            sister = major
        wanted = (sister | taxa, sister) if from_ancestor else (sister, sister | taxa)
        donor = next((lowest[clade] for clade in wanted if sister and clade in lowest), None)
        if donor is not None and taxa in recipients and flow not in drawn:
            drawn.add(flow)
            yield Alternative(donor, recipients[taxa], event.donor_frequency)


def _flow(event: ConsensusEvent) -> tuple[frozenset[str], frozenset[str], bool]:
    return frozenset(event.taxa), frozenset(event.minor_sister), event.from_ancestor
