"""A strongly tree-child semidirected network from its edge-based μ-representation.

Algorithms 2 and 3 of Maxfield, Xu and Ané (2025).
"""

from collections import Counter
from collections.abc import Sequence
from operator import add, le, sub

from phylodb.construct.reconstruct.from_mu import (
    Vector,
    require_tree_child,
    tree_child_from_mu,
    vector_text,
)
from phylodb.errors import NetworkError
from phylodb.network.graph import Network
from phylodb.network.semidirected import mixed_network

Entry = tuple[str, tuple[Vector, ...]]


def semidirected_from_edge_mu(taxa: Sequence[str], entries: Sequence[Entry]) -> Network:
    directed, downward = _partner_vectors(entries)
    vectors = sorted(directed + downward, reverse=True)
    partner = tree_child_from_mu(taxa, vectors)
    require_tree_child(partner, vectors)
    # Algorithm 3. Edges come in the order of their parents, so along a path the first come first.
    to_undirect = Counter(downward)
    fixed, free = [], []
    for edge in partner.edges:
        if to_undirect[vectors[edge.child]]:
            to_undirect[vectors[edge.child]] -= 1
            free.append(edge)
        else:
            fixed.append(edge)
    return mixed_network(partner.names, fixed, free)


def _partner_vectors(entries: Sequence[Entry]) -> tuple[list[Vector], list[Vector]]:
    """Algorithm 2: the vectors of a rooted partner; apart, those below its undirected edges."""
    tree_nodes = [vectors[0] for tag, vectors in entries if tag == "tree"]
    hybrids = {vectors[0] for tag, vectors in entries if tag == "hybrid"}
    roots = {vectors[0] for tag, vectors in entries if tag == "root"}
    if not roots:
        raise NetworkError("no entry is tagged root")
    first_step: dict[Vector, Vector] = {}
    downward = []
    for sides in (vectors for tag, vectors in entries if tag == "undirected"):
        root = tuple(map(add, *sides))
        if root not in roots:
            sum_text = " + ".join(map(vector_text, sides))
            raise NetworkError(f"the undirected edge {sum_text} adds up to no root vector")
        # The root is placed so that the first edge met in its component leaves it.
        chosen = first_step.setdefault(root, sides[0])
        below = [side for side in sides if all(map(le, side, chosen))]
        behind = [tuple(map(sub, root, side)) for side in sides if all(map(le, chosen, side))]
        if not below + behind:
            sides_text = " and ".join(map(vector_text, (sides[0], chosen)))
            raise NetworkError(f"the undirected edges with {sides_text} cannot lie in one tree")
        downward.append((below + behind)[0])
    return [*tree_nodes, *hybrids, *roots], downward
