"""The U, T, H, R, H0 and H1 reductions of TCTC networks, and their expansions.

Cardona, Llabrés, Rosselló and Valiente, "Path lengths in tree-child time consistent hybridization
networks". These networks may have hybrid leaves and nodes with one child. U(i) moves i up to its
parent; the other rules remove the leaf before the semicolon. Unlike the paper's, U also applies
to networks with two leaves.
"""

from collections.abc import Iterator
from itertools import product

from phylodb.construct.leaf_graph import LeafGraph
from phylodb.construct.reductions.steps import Step
from phylodb.errors import NetworkError, excerpt, some_of


def tctc_step(rule: str, *leaves: str) -> Step:
    return Step("tctc", rule, leaves)


def applicable(graph: LeafGraph) -> Iterator[Step]:
    """The rules that keep a network binary come first."""
    if len(graph.names) > 1:
        yield from _binary_steps(graph)
        yield from _basic_steps(graph)


def _binary_steps(graph: LeafGraph) -> Iterator[Step]:
    for taxon in graph.taxa:
        rule, node = "H0", graph.leaf(taxon)
        if not graph.is_hybrid(node):
            rule, node = "H1", graph.parent(taxon)
            family = graph.tree_leaves_of(node)
            if len(family) == 2 == len(graph.outgoing[node]):
                family.remove(taxon)
                yield tctc_step("R", taxon, *family)
        parents = graph.parents(node)
        if len(graph.outgoing[node]) < 2 and [len(graph.outgoing[p]) for p in parents] == [2, 2]:
            for siblings in product(*map(graph.tree_leaves_of, parents)):
                yield tctc_step(rule, taxon, *sorted(siblings))


def _basic_steps(graph: LeafGraph) -> Iterator[Step]:
    taxa = graph.taxa
    for taxon in taxa:
        parents = graph.parents(graph.leaf(taxon))
        if len(parents) > 1:
            for siblings in product(*map(graph.tree_leaves_of, parents)):
                yield tctc_step("H", taxon, *sorted(siblings))
        elif len(graph.outgoing[parents[0]]) == 1:
            yield tctc_step("U", taxon)
        elif len(taxa) > 2:
            family = graph.tree_leaves_of(parents[0])
            yield from (tctc_step("T", taxon, other) for other in family if other != taxon)


def reduce(graph: LeafGraph, step: Step) -> None:
    for rule, (taxon, *siblings) in _basic_parts(step):
        if rule == "U":
            graph.lift(taxon)
            continue
        if rule == "T" and graph.parent(taxon) != graph.parent(siblings[0]):
            raise NetworkError(f"{excerpt(taxon)} is no sibling of {excerpt(siblings[0])}")
        parents = sorted(graph.parents(graph.leaf(taxon)))
        if rule == "H" and len(parents) < 2:
            raise NetworkError(f"{excerpt(taxon)} is no hybrid leaf")
        if parents != sorted(map(graph.parent, siblings)):
            raise NetworkError(
                f"the parents of {excerpt(taxon)} are not those of {some_of(siblings)}, one each"
            )
        graph.remove_leaf(taxon)


def expand(graph: LeafGraph, step: Step) -> None:
    for rule, (taxon, *siblings) in reversed(_basic_parts(step)):
        if rule == "U":
            graph.lower(taxon)
        else:
            graph.add_leaf(taxon, list(map(graph.parent, siblings)))


def _basic_parts(step: Step) -> list[tuple[str, tuple[str, ...]]]:
    """A reduction as the U, T and H reductions that make it up."""
    if step.rule in ("U", "T", "H"):
        return [(step.rule, step.leaves)]
    lifts: list[tuple[str, tuple[str, ...]]] = [("U", (taxon,)) for taxon in step.leaves]
    removal = "T" if step.rule == "R" else "H", step.leaves
    return [*(lifts[:1] if step.rule == "H1" else []), removal, *lifts[1:]]
