"""Orchard networks: those that cherry picking reduces to one leaf (Janssen and Murakami 2021)."""

from phylodb.network.topology import Topology


def is_orchard(topology: Topology) -> bool:
    """The order of the picks does not matter, so any will do.

    A node whose children are all gone has become a leaf: the one that was left below it.
    """
    parents = topology.parents
    if len(topology.roots) > 1:
        return False
    remaining = list(map(len, topology.children))
    has_leaf = [False] * len(parents)
    # For each hybrid that has become a leaf, the parents that it is still attached to.
    attached: dict[int, list[int]] = {}
    hybrid_leaves_of: dict[int, list[int]] = {}
    leaves = list(range(len(topology.labels)))
    for leaf in leaves:
        above = attached.pop(leaf) if leaf in attached else parents[leaf]
        if len(above) == 1:
            parent = above[0]
            has_leaf[parent] = True
            remaining[parent] -= 1
            if not remaining[parent]:
                leaves.append(parent)
            if parent not in hybrid_leaves_of:
                continue
            cuts = [(parent, hybrid) for hybrid in hybrid_leaves_of.pop(parent)]
        elif above:
            attached[leaf] = list(above)
            for parent in above:
                hybrid_leaves_of.setdefault(parent, []).append(leaf)
            cuts = [(parent, leaf) for parent in above if has_leaf[parent]]
        else:
            return True
        for parent, hybrid in cuts:
            rest = attached.get(hybrid, [])
            if len(rest) > 1 and parent in rest:
                rest.remove(parent)
                remaining[parent] -= 1
                if not remaining[parent]:
                    leaves.append(parent)
                if len(rest) == 1:
                    leaves.append(hybrid)
    return False
