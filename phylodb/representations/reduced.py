"""The reduced version R(N) of Moret, Nakhleh, Warnow et al., and indistinguishable networks.

The steps are those in section 2.4 of Cardona, Llabrés, Rosselló and Valiente, "On Nakhleh's
latest metric for phylogenetic networks". Two nodes converge if they have the same taxa below.
"""

from collections import Counter

from phylodb.network.classes import clusters, require_distinct_labels
from phylodb.network.mutable import MutableNetwork
from phylodb.network.topology import Topology, topology_of


def reduced_version(topology: Topology) -> Topology:
    """R(N), as written. Where the root itself converges, it falls apart into several."""
    require_distinct_labels(topology, "R(N)")
    children, parents, below = topology.children, topology.parents, clusters(topology)
    in_clade: list[bool] = []
    for above, mine in zip(parents, children):
        in_clade.append(len(above) < 2 and all(in_clade[child] for child in mine))
    sharing = Counter(below)
    removed: set[int] = set()
    for node in reversed(range(len(topology.labels), len(children))):
        if not in_clade[node] and (sharing[below[node]] > 1 or removed.intersection(parents[node])):
            removed.add(node)

    # What hangs below the removed nodes: tops of clades, and hybrid leaves.
    ends: dict[int, set[int]] = {}
    for node in sorted(removed):
        ends[node] = set().union(*(ends.get(child, {child}) for child in children[node]))
    mutable = MutableNetwork(topology.graph())
    symbolic = {
        end: mutable.insert_above(end) if in_clade[end] else end
        for end in {child for node in removed for child in children[node]} - removed
    }
    for node in removed:
        mutable.remove_node(node)
    for node in set(range(len(children))) - removed:
        lost = set().union(*(ends[child] for child in children[node] if child in removed))
        for end in lost.difference(children[node]):
            mutable.link(node, symbolic[end])
    mutable.suppress_elementary(mutable.names)
    return topology_of(mutable.freeze(), "rooted", "as-written")
