"""The T, TR, H and HR reductions of sbTSTC networks, and their inverses (Cardona et al. 2008).

In T(i,j) and TR(i,j) the leaf j is a sibling of i, and goes. In H(i,j) and HR(i,j) the hybrid
above j is a sibling of i, and loses that edge. An R says that the parent of i has two children,
and goes too. Unlike the paper's, TR also applies to the tree with two leaves.
"""

from collections.abc import Iterator

from phylodb.construct.leaf_graph import LeafGraph
from phylodb.construct.reductions.steps import Step
from phylodb.errors import NetworkError, excerpt


def step_for(anchor: str, other: str, *, is_hybrid: bool, two_children: bool) -> Step:
    rule = ("H" if is_hybrid else "T") + ("R" if two_children else "")
    return Step("sbtstc", rule, (anchor, other))


def applicable(graph: LeafGraph) -> Iterator[Step]:
    if len(graph.names) == 1:
        return
    for anchor in graph.taxa:
        siblings = graph.children(graph.parent(anchor))
        for sibling in siblings:
            is_hybrid = graph.is_hybrid(sibling)
            other = graph.names[graph.children(sibling)[0] if is_hybrid else sibling]
            if other and other != anchor:
                yield step_for(anchor, other, is_hybrid=is_hybrid, two_children=len(siblings) == 2)


def reduce(graph: LeafGraph, step: Step) -> None:
    anchor, other = step.leaves
    parent, above_other = graph.parent(anchor), graph.parent(other)
    is_hybrid, siblings = step.rule.startswith("H"), graph.children(parent)
    if is_hybrid and not graph.is_hybrid(above_other):
        raise NetworkError(f"the parent of {excerpt(other)} is no hybrid")
    if (above_other if is_hybrid else graph.leaf(other)) not in siblings:
        relation = "quasi-sibling" if is_hybrid else "sibling"
        raise NetworkError(f"{excerpt(other)} is no {relation} of {excerpt(anchor)}")
    fitting = step_for(anchor, other, is_hybrid=is_hybrid, two_children=len(siblings) == 2)
    if step != fitting:
        children = f"{len(siblings)} children"
        raise NetworkError(f"the parent of {excerpt(anchor)} has {children}, so use {fitting}")
    if is_hybrid:
        graph.remove_edge(graph.outgoing[parent][siblings.index(above_other)])
        graph.lift(other)
    else:
        graph.remove_leaf(other)
    if step.rule.endswith("R"):
        graph.lift(anchor)


def expand(graph: LeafGraph, step: Step) -> None:
    anchor, other = step.leaves
    parent = graph.lower(anchor) if step.rule.endswith("R") else graph.parent(anchor)
    if step.rule.startswith("H"):
        graph.link(parent, graph.lower(other))
    else:
        graph.add_leaf(other, [parent])
