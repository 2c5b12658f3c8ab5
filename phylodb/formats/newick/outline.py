"""The names and the branching of a Newick text, found without parsing its numbers or its tags."""

import re
from typing import NamedTuple

from phylodb.formats.newick.parser import QUOTED, unquoted
from phylodb.network.graph import taxon_name

_COMMENTS = r"(?:\[[^\[\]]*+\]\s*+)*+"
_NODE = re.compile(
    rf"\[[^\[\]]*+\]|([(,)])\s*+{_COMMENTS}({QUOTED}|[^()\[\]:,;]*+)\s*+({_COMMENTS})(#?+)"
)


class Unary(NamedTuple):
    """A named inner node with one child and no tag: its `)` and name span `start` to `end`."""

    name: str
    written: str
    comments: str
    start: int
    end: int


class Outline(NamedTuple):
    """`leaves` lacks those with a tag. `top_degree` is the number of the root's children."""

    leaves: set[str]
    unary: list[Unary]
    top_degree: int


def outline(text: str) -> Outline:
    leaves: set[str] = set()
    unary: list[Unary] = []
    degrees: list[int] = []
    degree = 0
    for node in _NODE.finditer(text):
        sign, written, comments, tag = node.groups()
        if sign == "(":
            degrees.append(1)
        elif not sign or not degrees:
            continue
        elif sign == ",":
            degrees[-1] += 1
        else:
            degree = degrees.pop()
        written = written.rstrip()
        if not written or tag or ("#" in written and written[0] not in "'\""):
            continue
        name = taxon_name(unquoted(written))
        if sign != ")":
            leaves.add(name)
        elif degree == 1:
            unary.append(Unary(name, written, comments, node.start(), node.end(2)))
    return Outline(leaves, unary, degree)
