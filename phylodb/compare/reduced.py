"""The reduced version R(N) of Moret, Nakhleh, Warnow et al., and indistinguishable networks.

The steps are those in section 2.4 of Cardona, Llabrés, Rosselló and Valiente, "On Nakhleh's
latest metric for phylogenetic networks". Two nodes converge if they have the same taxa below.
"""

from collections import Counter
from dataclasses import dataclass

from phylodb.compare.given import rooted_pair
from phylodb.formats.reading import NetworkLike
from phylodb.network.classes import clusters, require_distinct_labels
from phylodb.network.draft import Draft
from phylodb.network.graph import View
from phylodb.network.normal import chosen_form
from phylodb.network.topology import Topology, topology_of


@dataclass(frozen=True)
class Indistinguishability:
    """True or false as `indistinguishable` is."""

    view: View
    indistinguishable: bool
    isomorphic: bool
    a_reduced: Topology
    b_reduced: Topology

    def __bool__(self) -> bool:
        return self.indistinguishable


def indistinguishable(
    a: NetworkLike,
    b: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
) -> Indistinguishability:
    """Whether two rooted networks have isomorphic reduced versions."""
    first, second = rooted_pair("R(N)", a, b, view, chosen_form(pop_bubbles, as_written))
    reduced = reduced_version(first), reduced_version(second)
    return Indistinguishability("rooted", reduced[0] == reduced[1], first == second, *reduced)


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
    draft = Draft(topology.graph())
    symbolic = {
        end: draft.insert_above(end) if in_clade[end] else end
        for end in {child for node in removed for child in children[node]} - removed
    }
    for node in removed:
        draft.remove_node(node)
    for node in set(range(len(children))) - removed:
        lost = set().union(*(ends[child] for child in children[node] if child in removed))
        for end in lost.difference(children[node]):
            draft.link(node, symbolic[end])
    draft.suppress_elementary(draft.names)
    return topology_of(draft.freeze(), "rooted", "as-written")
