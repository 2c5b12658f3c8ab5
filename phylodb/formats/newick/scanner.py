"""From ordinary extended Newick straight to the normal form, without building a Network.

This is the hot path of every import. It gives up, with None, on anything odd or wrong; the full
parser then reads the text or names its fault.
"""

import re
from collections.abc import Mapping

from phylodb.network.graph import annotations_in, taxon_name
from phylodb.network.numbering import Skeleton

_NUMBER = r"-?+(?:[0-9]{1,30}+(?:\.[0-9]*+)?+|\.[0-9]++)(?:[eE][-+]?+[0-9]{1,2}+)?+"
_PROBABILITY = r"[0-9]\.[0-9]++[eE]-0?[1-9][0-9]?|0?\.[0-9]++|1(?:\.0*+)?|0"
_FIELDS = re.compile(rf":(?:{_NUMBER})?+(?::(?:{_NUMBER})?+(?::(?:{_PROBABILITY})?)?)?(?=[,);])")
_COMMENT = re.compile(r"\[(?:(?<=:\[)[^\[\]]*+\]|[^\[\]]*+\](?=[:,);\[]))")
_LEADING_COMMENTS = re.compile(r"(?:\[[^\[\]]*+\] *)*+")
_WORD = r"""[^\s()\[\]{}'",:;#=\\\x00-\x1f\x7f]++"""
_LABEL = re.compile(
    rf" *(?:({_WORD}(?: {_WORD})*)|'({_WORD}(?: {_WORD})*)')?(?:#([A-Z]*)([0-9]{{1,9}}))? *"
)
_OCCURRENCE = re.compile(
    r"#\w++ *+((?:\[[^\]]*+\])*+)(?::[^:,);\[]*+(?::[^:,);\[]*+(?::([^:,);\[]*+))?)?)?(\[?)"
)
_ODD_GAMMA = re.compile(rf"gamma\s*+=(?!(?:{_PROBABILITY})[,\]])")
_SURROGATE = re.compile("[\ud800-\udfff]")
_BRACKET = -1
_MOST_NODES = 25_000
_MOST_CHARACTERS_KEPT = 2_000_000

# A hybrid's number, letters and name, which must agree wherever it occurs.
Tag = tuple[int, str, str]
# What stands between two commas: opening brackets, a taxon or a tag, and closing brackets.
Item = tuple[tuple[int, ...], str, Tag | None, tuple[Tag | None, ...]]


class SkeletonScanner:
    """The same few items recur in every sample of a file, so each is taken apart only once."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names
        self._items: dict[str, Item] = {}
        self._characters_kept = 0
        # Each tag of the last text: its node, the nodes made before it, and if it has the child.
        self._occurrences: list[tuple[int, int, bool]] = []

    def scan(self, text: str) -> Skeleton | None:
        """The rooted normal form, which may still hold a cycle."""
        bare = _without_values(text)
        if bare is None:
            return None
        pieces, opened = bare[:-1].split(","), bare.count("(")
        most_nodes = len(pieces) + opened + bare.count("#")
        if not opened or opened != bare.count(")") or most_nodes > _MOST_NODES:
            return None
        items = self._items
        occurrences = self._occurrences = []
        taxon_of: dict[int, str] = {}
        parents: list[list[int]] = [[] for _ in range(most_nodes)]
        out_degrees = [0] * most_nodes
        hybrids: dict[Tag, int] = {}
        # The nodes that wait for a parent, and the brackets that are open.
        waiting: list[int] = []
        made = 0
        for piece in pieces:
            item = items.get(piece) or self._take_apart(piece)
            if item is None:
                return None
            openings, taxon, tag, closings = item
            waiting += openings
            if tag is None:
                node = made
                taxon_of[node] = taxon
                made += 1
            else:
                node = hybrids.setdefault(tag, made)
                occurrences.append((node, made, False))
                made += node == made
            for tag in closings:
                if not waiting:
                    return None
                sibling = waiting.pop()
                # Brackets around one child make no node: that drops stems and degree-2 nodes.
                if sibling != _BRACKET:
                    parents[node].append(made)
                    degree = 1
                    while sibling != _BRACKET:
                        if not waiting:
                            return None
                        parents[sibling].append(made)
                        degree += 1
                        sibling = waiting.pop()
                    out_degrees[made] = degree
                    node = made
                    made += 1
                if tag is not None:
                    hybrid = hybrids.setdefault(tag, made)
                    made += hybrid == made
                    out_degrees[hybrid] += 1
                    parents[node].append(hybrid)
                    node = hybrid
                    occurrences.append((node, made, True))
            waiting.append(node)
        if len(waiting) > 1 or len({tag[0] for tag in hybrids}) < len(hybrids):
            return None
        for hybrid in hybrids.values():
            if out_degrees[hybrid] != 1 or len(parents[hybrid]) < 2:
                return None
        return Skeleton(taxon_of, parents[:made], out_degrees[:made])

    def gammas(self, text: str, graph: Skeleton) -> dict[int, list[float | None]] | None:
        """For the text just scanned, each hybrid's gammas in the order of its parents."""
        written = _OCCURRENCE.findall(text)
        if len(written) != len(self._occurrences) or ":[" in text:
            return None
        open_edges: dict[int, list[tuple[int, float | None]]] = {}
        stacked: dict[tuple[int, int], float | None] = {}
        previous = -1
        for (hybrid, made, defines), (comments, field, later) in zip(self._occurrences, written):
            if later:
                return None
            if not field and "gamma" in comments:
                field = annotations_in(comments).get("gamma", "")
                if field and not re.fullmatch(_PROBABILITY, field):
                    return None
            if defines and previous >= 0 and hybrid in graph.parents[previous]:
                stacked[hybrid, previous] = open_edges[previous].pop()[1]
            open_edges.setdefault(hybrid, []).append((made, float(field) if field else None))
            previous = hybrid
        found = {}
        for hybrid, edges in open_edges.items():
            values = []
            for parent in graph.parents[hybrid]:
                if (parent, hybrid) in stacked:
                    values.append(stacked[parent, hybrid])
                    continue
                # Brackets nest, so a parent owns the last occurrence before its own closing one.
                place = len(edges) - 1
                while edges[place][0] > parent:
                    place -= 1
                values.append(edges.pop(place)[1])
            if values.count(None) == 1 and (given := sum(filter(None, values))) <= 1:
                values[values.index(None)] = round(1 - given, 15)
            found[hybrid] = values
        return found

    def _take_apart(self, piece: str) -> Item | None:
        first, *rest = piece.split(")")
        start = first.lstrip("( ")
        labels = []
        for place, text in enumerate([start, *rest]):
            match = _LABEL.fullmatch(text)
            if match is None:
                return None
            bare, quoted, letters, number = match.groups()
            name = taxon_name(bare or quoted or "")
            # PhyloX defines a hybrid as #R0 and refers to it as #H0.
            letters = "H" if place and letters == "R" else letters
            labels.append((name, (int(number), letters, name) if number else None))
        name, tag = labels[0]
        taxon = taxon_name(self._names.get(name, name))
        if not taxon and tag is None:
            return None
        self._characters_kept += len(piece)
        if self._characters_kept > _MOST_CHARACTERS_KEPT:
            self._items.clear()
            self._characters_kept = 0
        closings = tuple(tag for _, tag in labels[1:])
        self._items[piece] = item = (_BRACKET,) * first.count("("), taxon, tag, closings
        return item


def _without_values(text: str) -> str | None:
    """Only the brackets, commas, labels and final semicolon."""
    if not text.isascii() and _SURROGATE.search(text):
        return None
    if "[" in text:
        if "phylodb=" in text or "\0" in text or _ODD_GAMMA.search(text):
            return None
        start = _LEADING_COMMENTS.match(text)
        text = _COMMENT.sub("", text[start.end() if start else 0 :])
    bare = _FIELDS.sub("", text)
    return bare if bare[-1:] == ";" and bare.count(",") < _MOST_NODES else None
