"""A tree-child network from its μ-vectors: Algorithm 2 of Cardona, Rosselló and Valiente (2009).

As Maxfield, Xu and Ané (2025) extend it, there may be several roots and parallel edges.
"""

from collections.abc import Iterable, Sequence

from phylodb.errors import NetworkError
from phylodb.network.graph import Edge, Network, require_size

Vector = tuple[int, ...]


def vector_text(vector: Vector) -> str:
    shown = [str(count) if count < 10**30 else "…" for count in vector[:20]]
    return "(" + ",".join(shown) + (",…)" if len(vector) > 20 else ")")


def tree_child_from_mu(taxa: Sequence[str], vectors: Iterable[Vector]) -> Network:
    """Each node takes as its children the greatest later vectors that still fit into its own.

    The nodes are numbered in decreasing order of their vectors. Every taxon must have its unit
    vector. The result has these vectors, and is tree-child if any such network is.
    """
    ordered = sorted(vectors, reverse=True)
    # In one integer a vector, with a spare bit on each coordinate that a borrow would clear.
    width = max(map(max, ordered)).bit_length() // 8 + 1
    packed = [int.from_bytes(b"".join(n.to_bytes(width) for n in vector)) for vector in ordered]
    spare = int.from_bytes(b"\x80".ljust(width, b"\0") * len(taxa))
    names, edges = [""] * len(ordered), []
    for node, vector in enumerate(ordered):
        rest = packed[node]
        if sum(vector) == 1 and packed[node + 1 : node + 2] != [rest]:
            names[node] = taxa[vector.index(1)]
            continue
        child = node + 1
        while rest:
            # A packed vector that is greater as a number cannot fit.
            while packed[child] > rest or ((rest | spare) - packed[child]) & spare != spare:
                child += 1
            rest -= packed[child]
            edges.append(Edge(node, child))
            require_size(len(ordered), len(edges))
    return Network(tuple(names), tuple(edges))


def require_tree_child(network: Network, vectors: Iterable[Vector]) -> None:
    """For a result of `tree_child_from_mu`, and the vectors that it was given."""
    for vector, edges in zip(sorted(vectors, reverse=True), network.outgoing):
        if edges and all(len(network.incoming[edge.child]) > 1 for edge in edges):
            raise NetworkError(f"the node {vector_text(vector)} would have only hybrid children")
