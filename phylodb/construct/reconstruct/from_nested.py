"""A network from its nested labels, where they allow only one.

If no two nodes share a label, the labels are the graph. That covers tree-child, sbTSTC and reduced
networks. A multi-labelled tree is the label of its root, written out.
"""

from collections.abc import Sequence

from phylodb.errors import NetworkError
from phylodb.network.graph import Edge, Network, require_size

Label = str | tuple[int, ...]


def network_from_nested(labels: Sequence[Label], counts: Sequence[int]) -> Network:
    """A label is a leaf's name, or the places of its members, which come before it."""
    names = [label if isinstance(label, str) else "" for label in labels]
    members = [() if isinstance(label, str) else label for label in labels]
    if max(counts) == 1:
        edges = [Edge(node, child) for node, below in enumerate(members) for child in below]
        return Network(tuple(names), tuple(edges))
    in_a_tree = [0] * (len(labels) - 1) + [1]
    for place in reversed(range(len(labels))):
        if in_a_tree[place] != counts[place]:
            raise NetworkError("several nodes share a label, but not as often as in a tree")
        for member in members[place]:
            in_a_tree[member] += counts[place]
    require_size(sum(counts), sum(counts) - 1)
    places, edges = [len(labels) - 1], []
    for node, place in enumerate(places):
        edges += [Edge(node, len(places) + offset) for offset in range(len(members[place]))]
        places += members[place]
    return Network(tuple(names[place] for place in places), tuple(edges))
