"""Every binary orchard network, by undoing the picking of cherries in every way."""

from itertools import permutations

from phylodb.network.graph import Network
from phylodb.network.mutable import MutableNetwork
from phylodb.network.topology import topology_of


def binary_orchards(leaves, hybrids):
    """The rooted ones on the taxa 1 to `leaves`, with up to so many hybrids."""
    taxa = [str(number + 1) for number in range(leaves)]
    fresh = {topology_of(Network((taxon,), ())) for taxon in taxa}
    found = set()
    while fresh:
        found |= {topology for topology in fresh if len(topology.taxa) == leaves}
        fresh = {grown for topology in fresh for grown in _grown(topology, taxa, hybrids)}
    return found


def _grown(topology, taxa, hybrids):
    network = topology.graph()
    for leaf in network.leaves:
        for taxon in set(taxa).difference(topology.taxa):
            mutable = MutableNetwork(network)
            mutable.link(mutable.insert_above(leaf), mutable.add_node(taxon))
            yield topology_of(mutable.freeze())
    for pair in permutations(network.leaves, 2) if len(network.hybrids) < hybrids else ():
        mutable = MutableNetwork(network)
        mutable.link(*map(mutable.insert_above, pair))
        yield topology_of(mutable.freeze())
