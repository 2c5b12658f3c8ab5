"""Where a semidirected network's root can lie (Maxfield, Xu and Ané 2025)."""

from collections.abc import Collection, Iterable, Mapping, Sequence

Neighbours = Sequence[Sequence[int]] | Mapping[int, Sequence[int]]


def root_components(
    roots: Iterable[int], children: Neighbours, parents: Neighbours, fixed: Collection[int]
) -> list[list[int]]:
    """For each root, the nodes that undirected edges join to it, the root first.

    An edge keeps its direction if it enters a leaf, a hybrid or one of the `fixed` nodes.
    """
    components = [[root] for root in roots]
    for component in components:
        for node in component:
            component += [
                child
                for child in children[node]
                if children[child] and len(parents[child]) == 1 and child not in fixed
            ]
    return components
