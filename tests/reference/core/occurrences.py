"""From the tree that extended Newick writes to the network that it means.

A hybrid is written once for each parent, with the same tag (Cardona, Rosselló and Valiente 2008).
"""

from collections import Counter
from dataclasses import dataclass, replace

from phylodb.errors import excerpt
from phylodb.formats.numbers import gamma_in, is_number
from phylodb.network.graph import (
    FIXED_MARK,
    ROOTS_MARK,
    Edge,
    Network,
    annotations_in,
    taxon_name,
    with_complete_gammas,
)

_HYBRID_LETTERS = frozenset({"H", "R", "L", "LGT"})


class Fault(Exception):
    """What is wrong with a text, and at which offset."""

    def __init__(self, cause: str, offset: int) -> None:
        super().__init__(cause, offset)
        self.cause, self.offset = cause, offset


@dataclass(slots=True, eq=False)
class Occurrence:
    """One written node, with the values of the edge above it."""

    parent: "Occurrence | None"
    offset: int
    has_children: bool = False
    name: str = ""
    # The tag as written, then its parts: `#H07` has the letters `H` and the number `7`.
    tag: str = ""
    letters: str = ""
    number: str = ""
    comments: str = ""
    length: float | None = None
    support: float | None = None
    gamma: float | None = None
    node: int = -1


def network_of(occurrences: list[Occurrence]) -> Network:
    """Merge the occurrences, given in preorder, that share a tag."""
    first_of: dict[Occurrence, Occurrence] = {}
    for group in _hybrids(occurrences):
        _unite(group)
        first_of.update(dict.fromkeys(group, group[0]))
    top = occurrences[0]
    joins_roots = top.has_children and ROOTS_MARK in top.comments
    names: list[str] = []
    edges = []
    for written in occurrences[joins_roots:]:
        first = first_of.get(written)
        if first is None or first is written:
            if first is None and not (written.name or written.has_children):
                raise Fault("a leaf has no name", written.offset)
            written.node = len(names)
            names.append(written.name)
        else:
            written.node = first.node
        if written.parent is not None and min(written.parent.node, written.node) >= 0:
            edges.append(_edge(written, written.parent.node, is_hybrid=first is not None))
        elif first is not None and joins_roots:
            raise Fault(f"the root {excerpt(written.tag)} is tagged as a hybrid", written.offset)
    network = Network(
        tuple(names),
        tuple(with_complete_gammas(edges)),
        root_length=top.length,
        root_comments=_without(top.comments, ROOTS_MARK, FIXED_MARK),
        tags={first.node: first.tag for first in first_of.values()},
    )
    if first_of and (cycle := set(network.cycle())):
        culprit = next(written for written in first_of if written.node in cycle)
        cause = f"the network has a cycle: the hybrid {excerpt(culprit.tag)} lies below itself"
        raise Fault(cause, culprit.offset)
    return replace(network, view="semidirected") if any(e.fixed for e in edges) else network


def _edge(written: Occurrence, parent: int, is_hybrid: bool) -> Edge:
    comments, gamma = written.comments, written.gamma
    if is_hybrid and gamma is None and "gamma" in comments:
        stated = annotations_in(comments).get("gamma", "")
        try:
            gamma = gamma_in(stated) if is_number(stated) else None
        except ValueError as error:
            raise Fault(str(error), written.offset) from None
    fixed = FIXED_MARK in comments
    comments = _without(comments, FIXED_MARK) if fixed else comments
    return Edge(parent, written.node, written.length, written.support, gamma, comments, fixed)


def _without(comments: str, *marks: str) -> str:
    for mark in marks:
        comments = comments.replace(mark, "")
    return comments


def _hybrids(occurrences: list[Occurrence]) -> list[list[Occurrence]]:
    """The occurrences of each hybrid. Tags that turn out to be part of a name are put back."""
    numbered: dict[str, list[Occurrence]] = {}
    for written in occurrences:
        if written.tag:
            numbered.setdefault(written.number, []).append(written)
    hybrids = []
    for same_number in numbered.values():
        tagged = _without_plain_names(same_number)
        variants: dict[str, list[Occurrence]] = {}
        for written in tagged:
            variants.setdefault(written.letters, []).append(written)
        # `#H1` and `#LGT1` can be two hybrids, yet PhyloX's `#R1` and `#H1` are one.
        distinct = all(len(variant) > 1 for variant in variants.values())
        for group in variants.values() if distinct else [tagged]:
            if len(group) > 1:
                hybrids.append(group)
            elif not group[0].has_children:
                raise Fault(_undefined(group[0]), group[0].offset)
    return hybrids


def _without_plain_names(group: list[Occurrence]) -> list[Occurrence]:
    """Leaves such as `clone#1` are taxa, unless another occurrence needs them for a hybrid."""

    def is_doubtful(written: Occurrence) -> bool:
        return bool(written.name) and not (
            written.has_children or written.letters in _HYBRID_LETTERS
        )

    certain = [written for written in group if not is_doubtful(written)]
    repeats = Counter((written.name, written.letters) for written in group)
    lone = certain[0] if len(certain) == 1 else None
    tagged = []
    for written in group:
        repeated = repeats[written.name, written.letters] > 1
        if (
            not is_doubtful(written)
            or (repeated and (certain or written.number.isdigit()))
            or (lone is not None and lone.letters == written.letters)
        ):
            tagged.append(written)
        else:
            written.name = taxon_name(written.name + written.tag)
    return tagged


def _unite(group: list[Occurrence]) -> None:
    """Check that the occurrences can be one node, and give the first of them its name."""
    tag = excerpt(group[0].tag)
    definitions = [written for written in group if written.has_children]
    if len(definitions) > 1:
        cause = f"the hybrid {tag} is defined twice: only one occurrence may have children"
        raise Fault(cause, definitions[1].offset)
    named = [written for written in group if written.name]
    if not definitions and not named:
        raise Fault(_undefined(group[0]), group[0].offset)
    for written in named:
        if written.name != named[0].name:
            both = f"{excerpt(named[0].name)} and {excerpt(written.name)}"
            raise Fault(f"the hybrid {tag} has two names, {both}", written.offset)
    if named:
        group[0].name = named[0].name


def _undefined(written: Occurrence) -> str:
    if written.name:
        whole = excerpt(written.name + written.tag)
        return f"the hybrid {whole} occurs only once; if this is a taxon's name, put it in quotes"
    return f"the hybrid {excerpt(written.tag)} is never defined: no occurrence has children"
