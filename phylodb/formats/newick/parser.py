"""Extended and Rich Newick. The core parses it; readers find its words and comments with these."""

import re

from phylodb import _core
from phylodb.faults import too_long
from phylodb.network.graph import Edge, Network, View
from phylodb.network.text import FIXED_MARK

QUOTED = r"""'(?:[^']++|'')*+'|"(?:[^"]++|"")*+\""""

_BRACKETS = re.compile(r"\[++|\]++")
_QUOTED = re.compile(QUOTED)
_ROOTING = re.compile(r"\s*+(?:\[[^\[\]]*+\]\s*+)*?\[&([RrUu])\]")

TOO_LONG = too_long()


def parse_newick(text: str) -> Network:
    """The network of one extended Newick string. Its final semicolon may be missing.

    An edge is `name#tag[comments]:length:support:gamma`, every part optional. A hybrid edge with
    no gamma field takes it from `[&gamma=...]`, else from the other edges. Underscores stay
    underscores, and blanks inside an unquoted name stay blanks.
    """
    names, edges, root_length, root_comments, tags, defining = _core.parse(text)
    view = stated_view(text) or "rooted"
    return Network(
        names, tuple(map(Edge._make, edges)), view, root_length, root_comments, tags, defining
    )


def stated_view(text: str) -> View | None:
    """The view that a Newick string itself states, by `[&R]`, `[&U]` or a directed tree edge."""
    if FIXED_MARK in text:
        return "semidirected"
    if found := _ROOTING.match(text):
        return "rooted" if found[1] in "Rr" else "semidirected"
    return None


def unquoted(word: str) -> str:
    if _QUOTED.fullmatch(word):
        return word[1:-1].replace(word[0] * 2, word[0])
    return word


def comment_end(text: str, start: int, depth: int = 0) -> tuple[int, int]:
    """Where a comment ends, and 0; or the text's end, and how many comments are still open."""
    for run in _BRACKETS.finditer(text, start):
        if run[0][0] == "[":
            depth += len(run[0])
        elif len(run[0]) >= depth:
            return run.start() + depth, 0
        else:
            depth -= len(run[0])
    return len(text), depth
