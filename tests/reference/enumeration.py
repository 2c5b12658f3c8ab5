"""Classes enumerated the slow way: change networks in every way, and keep what is new."""

from itertools import permutations

from phylodb.network.classes import is_in
from phylodb.network.graph import Network
from phylodb.network.mutable import MutableNetwork
from phylodb.network.topology import topology_of


def members(network_class, leaves):
    """Add leaves, then edges between edges, then contract edges; the class is tested last."""
    found = {topology_of(Network(("1",), ()))}
    for taxon in range(2, leaves + 1):
        found = {grown for tree in found for grown in _with_leaf(tree, str(taxon))}
    if network_class == "tree":
        return found
    if network_class == "sbtstc":
        for _ in range(2 * leaves - 4):
            found |= {grown for topology in found for grown in _with_edge(topology)}
        found = _closure(found, _contracted, lambda t: True)
    else:
        found = _closure(found, _with_edge, _is_simple_tree_child)
    return {topology for topology in found if is_in(topology, network_class)}


def _is_simple_tree_child(topology):
    return is_in(topology, "tree-child") and not topology.has_parallel_edges


def _closure(start, changes, keep):
    found, pending = set(start), list(start)
    while pending:
        fresh = set(filter(keep, changes(pending.pop()))) - found
        found |= fresh
        pending += fresh
    return found


def _with_stem(topology):
    mutable = MutableNetwork(topology.graph())
    (root,) = mutable.roots()
    mutable.link(mutable.add_node(), root)
    return mutable


def _with_leaf(tree, taxon):
    for edge in _with_stem(tree).edges:
        mutable = _with_stem(tree)
        mutable.link(mutable.subdivide(edge), mutable.add_node(taxon))
        yield topology_of(mutable.freeze())


def _with_edge(topology):
    for edges in permutations(_with_stem(topology).edges, 2):
        mutable = _with_stem(topology)
        source, hybrid = map(mutable.subdivide, edges)
        if source not in mutable.descendants(hybrid):
            mutable.link(source, hybrid)
            yield topology_of(mutable.freeze())


def _contracted(topology):
    network = topology.graph()
    for edge in network.edges:
        if network.outgoing[edge.child] and not {*edge[:2]} & {*network.hybrids}:
            mutable = MutableNetwork(network)
            for child in mutable.children(edge.child):
                mutable.link(edge.parent, child)
            mutable.remove_node(edge.child)
            yield topology_of(mutable.freeze())
