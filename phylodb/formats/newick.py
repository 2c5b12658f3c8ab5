"""One text of extended Newick: its network, its outline, and what in it looks mistaken.

The core parses it. Readers find its words and comments without parsing.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from phylodb import _core
from phylodb.errors import excerpt, some_of
from phylodb.faults import too_long
from phylodb.network.graph import FIXED_MARK, Edge, Network, View, taxon_name

QUOTED = r"""'(?>[^']++|'')*+'|"(?>[^"]++|"")*+\""""
COMMENTS = r"(?>\[[^\[\]]*+\]\s*+)*+"
TOO_LONG = too_long()

_BRACKETS = re.compile(r"\[++|\]++")
_QUOTED = re.compile(QUOTED)
_ROOTING = re.compile(r"\s*+(?:\[[^\[\]]*+\]\s*+)*?\[&([RrUu])\]")
_NODE = re.compile(
    rf"\[[^\[\]]*+\]|([(,)])\s*+{COMMENTS}({QUOTED}|[^()\[\]:,;]*+)\s*+({COMMENTS})(#?+)"
)

# For `lint_newick`.
_NOT_STRUCTURE = re.compile(r"\[[^\[\]]*+\]|(?<=[(,)])'[^']*+'")
# Numbers are left out: support values and node numbers often equal a leaf's number.
_UNTAGGED_NAME = r"\s*+([^\W\d][^\s()\[\]:,;#]*+)\s*+(?=[:,);])"
_LEAF = re.compile(rf"[(,]{_UNTAGGED_NAME}")
_INNER = re.compile(rf"\){_UNTAGGED_NAME}")
_DECIMAL_COMMA = re.compile(r":-?[0-9]++,[0-9]++(?>[eE]-?[0-9]++)?+(?=[,);])")
_DECIMAL_POINT = re.compile(r":-?[0-9]*+\.")
_TAG = re.compile(r"#([A-Za-z]++[0-9]++)")
_CURLY_QUOTES = "\u2018\u2019\u201c\u201d\u201e"
_INVISIBLE = "\x80-\xa0\xad\u034f\u061c\u180e\u2000-\u200f\u2028-\u202f\u205f-\u2069\u3000\ufeff"
_ODD_CHARACTER = f"[{_CURLY_QUOTES}{_INVISIBLE}]"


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
    """The names and the branching, found without parsing numbers or tags."""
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


def lint_name(name: str) -> str | None:
    if name.isascii():
        return None
    if name[0] in _CURLY_QUOTES:
        return f"the curly quotes of {excerpt(name)} were read as part of the name"
    if hidden := re.search(f"[{_INVISIBLE}]", name):
        called = unicodedata.name(hidden[0], "control character").lower()
        return f"the name {excerpt(name)} holds an invisible {called}, which stays part of it"
    return None


def lint_newick(newick: str) -> Iterator[str]:
    """Warnings about valid Newick that probably does not mean what its author meant."""
    text = _NOT_STRUCTURE.sub("", newick) if "[" in newick or "'" in newick else newick
    if (inner := set(_INNER.findall(text))) and (both := inner.intersection(_LEAF.findall(text))):
        yield (
            f"a leaf and an inner node share the name {some_of(both)}, and were read as two "
            "nodes; if they are one hybrid, add a tag such as #H1 or use the format bpp"
        )
    if (comma := _DECIMAL_COMMA.search(text)) and not _DECIMAL_POINT.search(text):
        yield (
            f"{excerpt(comma[0])} was read as a length and then a leaf; "
            "if it is one number, write it with a decimal point"
        )
    tags = set(_TAG.findall(text))
    for tag in sorted(tag for tag in tags if tag != tag.upper() and tag.upper() in tags)[:1]:
        yield f"the tags #{tag} and #{tag.upper()} differ only by case, and count as the same tag"
    if not newick.isascii() and re.search(_ODD_CHARACTER, newick):
        yield from filter(None, map(lint_name, sorted(outline(newick).leaves)))
