"""From the Newick that BPP writes (Flouri and others 2020) to extended Newick.

In `((A,(B)H[&phi=0.3])S,(H,C)T)R;` the childless `H` is the inner node `H`. ` #0.01` after a node
is its population size.
"""

import re
from dataclasses import replace

from phylodb.errors import NetworkError, excerpt
from phylodb.formats.numbers import NUMBER, gamma_in
from phylodb.formats.records import Record, rewritten
from phylodb.network.graph import Edge, Network, annotations_in, with_complete_gammas

# A whole number after `#` is a hybrid's tag.
SIZE = r"-?+(?:[0-9]*+\.[0-9]++(?>[eE][-+]?[0-9]++)?+|[0-9]++[eE]-[0-9]++)"

_THETA = re.compile(rf"[ \t]*+#[ \t]?+({SIZE})(?=\s*+[:,);\[$]|$)")
_NAME = r"[^\s()\[\]:,;]++"
_INNER_NAME = re.compile(rf"\)\s*+{_NAME}")
_ROOT_NUMBER = re.compile(r"\)[^():]*+:[^()]*+$")
_PIECE = re.compile(rf"\[[^\[\]]*+\]|:[^,()\[]*+|\(|\)(?>({_NAME}(?>,{_NAME})++))?+|({_NAME})")
_GHOST = re.compile(rf",\s*+ghost_({_NAME})\s*+:\s*+({NUMBER})")
_LEAF_LENGTH = re.compile(rf"(?<=[(,])\s*+({_NAME})\s*+:\s*+({NUMBER})")


def translated(record: Record, file: str) -> Record:
    """`record.newick`, if given, is the text without what stood around it."""
    if record.problem:
        return record
    text = _THETA.sub(r"[&theta=\1]", record.newick or record.text)
    if not (_INNER_NAME.search(text) or _ROOT_NUMBER.search(text)):
        return record if text == record.text else record._replace(newick=text)
    text = _with_whole_names(_without_ghosts(text))
    return rewritten(record._replace(text=text), file, _network)._replace(text=record.text)


def _without_ghosts(text: str) -> str:
    """FakeTree.tre makes a hybrid's two occurrences binary with leaves that reach the present."""
    ages = {name: float(age) for name, age in _GHOST.findall(text)}

    def shortened(leaf: re.Match[str]) -> str:
        return (
            f"{leaf[1]}:{round(float(leaf[2]) - ages[leaf[1]], 12)}" if leaf[1] in ages else leaf[0]
        )

    return _LEAF_LENGTH.sub(shortened, _GHOST.sub("", text)) if ages else text


def _with_whole_names(text: str) -> str:
    """BPP names a node after those below it, as in `((A,B)A,B,C)`. Those commas become `|`."""
    letters = list(text)
    opened: list[int] = []
    seen: dict[str, int] = {}
    at = 0
    while piece := _PIECE.search(text, at):
        at = piece.end()
        if piece[2]:
            seen[piece[2]] = piece.start()
        elif piece[0] == "(":
            opened.append(piece.start())
        elif piece[0][0] == ")" and opened:
            start, at = opened.pop(), piece.start() + 1
            below: dict[str, None] = {}
            for word in (piece[1] or "").split(","):
                if seen.get(word, -1) < start or word in below:
                    break
                below[word] = None
            if len(below) > 1:
                name = "|".join(below)
                letters[at : at + len(name)] = name
                at += len(name)
    return "".join(letters)


def _network(tree: Network) -> Network:
    taxa = set(tree.taxa)
    hybrids: dict[str, int] = {}
    for node, name in enumerate(tree.names):
        if name in taxa and tree.outgoing[node] and hybrids.setdefault(name, node) != node:
            raise NetworkError(f"the hybrid {excerpt(name)} is defined twice")
    kept = [node for node, name in enumerate(tree.names) if hybrids.get(name, node) == node]
    numbers = {node: number for number, node in enumerate(kept)}

    def joined(edge: Edge) -> Edge:
        child = hybrids.get(tree.names[edge.child])
        if child is not None and edge.gamma is None:
            edge = edge._replace(gamma=gamma_in(annotations_in(edge.comments).get("phi", "")))
        return edge._replace(
            parent=numbers[edge.parent], child=numbers[edge.child if child is None else child]
        )

    edges = with_complete_gammas(list(map(joined, tree.edges)))
    network = replace(tree, names=tuple(tree.names[n] for n in kept), edges=tuple(edges), tags={})
    if network.cycle():
        raise NetworkError("the network has a cycle, as BPP's bidirectional introgression does")
    tips = (edge for leaf in network.leaves for edge in network.incoming[leaf])
    has_ages = network.root_length is not None and all(edge.length is None for edge in tips)
    return _with_lengths(network) if has_ages else network


def _with_lengths(dated: Network) -> Network:
    """Where the root has a number and no tip has one, the numbers are ages."""
    ages = dict.fromkeys(dated.leaves, 0.0) | {dated.roots[0]: dated.root_length or 0.0}
    ages |= {edge.child: edge.length for edge in dated.edges if edge.length is not None}

    def measured(edge: Edge) -> Edge:
        is_dated = edge.parent in ages and edge.child in ages
        length = round(ages[edge.parent] - ages[edge.child], 12) if is_dated else None
        return edge._replace(length=length)

    return replace(dated, edges=tuple(map(measured, dated.edges)), root_length=None)
