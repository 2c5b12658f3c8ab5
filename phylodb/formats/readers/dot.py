"""Graphviz's DOT. `->` and `--` may be mixed, as PhyloZoo does for semidirected networks.

A node's name is its label, else its id. An edge label such as `30%` is a gamma, as in qpGraph.
In qpGraph's own pictures, a population may sit on an inner node, and labels give the drift.
"""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.numbers import is_number
from phylodb.formats.readers.graph_records import Graph, edge_values
from phylodb.formats.readers.window import Window
from phylodb.formats.records import Contents, Record

_HEADER = r'(?>strict\s++)?+(?>di)?+graph\b\s*+(?:"[^"\n]*+"|[^\s{]*+)\s*+\{'
_SIGNATURE = re.compile(rf"^[ \t]*+{_HEADER}", re.I | re.M)
_PASSED = re.compile(r"(?>\s++|//.*+|#.*+|/\*(?s:.*?)\*/)*+")
_TOKEN = re.compile(
    r"""->|--|[{}\[\];,=:+]|"(?>[^"\\]++|\\.)*+"|<(?>[^<>]++|<[^<>]*+>)*+>"""
    r"""|-?[0-9.]++[eE][-+][0-9]++|(?:-(?=[0-9.]))?[^\s{}\[\];,=:+"<>/#-]++""",
    re.S,
)
_ESCAPE = re.compile(r"\\(.)|&#?\w{1,32}+;", re.S)
_ESCAPED = {"\\": "\\", '"': '"', "n": "\n", "r": "\r", "\n": ""}
_SIGNS = frozenset(["->", "--", *"{}[];,=:+"])
_QPGRAPH_SIZE = "7.5,10"
_MOST_DEPTH = 100

Attributes = dict[str, str]


class _Unfinished(Exception):
    """The window ends within the graph."""


@dataclass
class _Scope:
    """A graph or subgraph, with the statement that is being read in it."""

    edge_defaults: Attributes
    nodes: dict[str, None] = field(default_factory=dict)
    ends: list[list[str]] = field(default_factory=list)
    operators: list[str] = field(default_factory=list)


def recognises(head: str) -> bool:
    return "{" in head and _SIGNATURE.search(head) is not None


def read(source: Source) -> Contents:
    return Contents(partial(_records, source))


def _records(source: Source) -> Iterator[Record]:
    window = Window(source)
    window.widen()
    if first := _SIGNATURE.search(window.text):
        window.at = first.start()
    while True:
        parser = _Parser(window)
        try:
            record = parser.record()
        except _Unfinished:
            if window.widen():
                continue
            if parser.is_started:
                raise window.error("the DOT text ends within a graph", len(window.text)) from None
            return
        window.at = parser.at
        yield record


class _Parser:
    """Reads one graph. Subgraphs are kept on a stack, since they nest."""

    def __init__(self, window: Window) -> None:
        self._window, self.at = window, window.at
        self.is_started = False
        self._peeked = -1, ""
        self._graph = Graph(window.source, 1)
        self._is_strict = False
        self._joined: set[tuple[str, str]] = set()

    def record(self) -> Record:
        word = self._take().lower()
        start = self.at - len(word)
        self._graph.line = self._line()
        if word == "strict":
            self._is_strict, word = True, self._take().lower()
        if word not in ("graph", "digraph"):
            raise self._window.error(f"expected a graph or a digraph, not {excerpt(word)}", start)
        scopes = [self._opened(_Scope({}))]
        while scopes:
            scope, token = scopes[-1], self._peek()
            if token == "}":
                self._take()
                scopes.pop()
                if scopes:
                    self._reached(scopes[-1], list(scope.nodes), is_group=True)
            elif token == "{" or token.lower() == "subgraph":
                self.at += len(token) if token != "{" else 0
                if len(scopes) > _MOST_DEPTH:
                    raise self._window.error("subgraphs are nested too deeply", self.at)
                scopes.append(self._opened(scope))
            elif token in (";", ",") and not scope.ends:
                self._take()
            else:
                self._statement(scope, is_top=len(scopes) == 1)
        self._place_populations()
        return self._graph.record(self._window.text[start : self.at])

    @property
    def _is_qpgraph(self) -> bool:
        return self._graph.values.get("size") == _QPGRAPH_SIZE

    def _place_populations(self) -> None:
        graph = self._graph
        if "view" in graph.values:
            return
        children, roots = graph.children(), graph.roots()
        inner = {node: label for node, label in graph.labels.items() if children[node]}
        for node, label in inner.items():
            is_stem = node in roots and children[node] == 1
            # qpGraph labels a vertex that has no population with the vertex's name.
            is_renamed = re.sub(r"[\W_]", "", label) != re.sub(r"[\W_]", "", node)
            if self._is_qpgraph and (is_renamed or is_stem):
                graph.add_leaf(node, label, graph.line)
            elif is_stem and is_renamed and len(inner) == 1 and label.lower() != "root":
                message = f"{excerpt(label)} names the root, and so is no taxon"
                graph.source.warn_once("root", graph.line, message)

    def _line(self) -> int:
        return self._window.line_at(self.at)

    def _peek(self) -> str:
        if self._peeked[0] == self.at:
            return self._peeked[1]
        text = self._window.text
        passed = _PASSED.match(text, self.at)
        self.at = passed.end() if passed else self.at
        self.is_started = self.is_started or self.at < len(text)
        if token := _TOKEN.match(text, self.at):
            self._peeked = self.at, token[0]
            return token[0]
        if self.at == len(text) or text.startswith(('"', "<", "/*"), self.at):
            raise _Unfinished
        raise self._window.error(f"{text[self.at]!r} needs quotes in DOT", self.at)

    def _take(self) -> str:
        token = self._peek()
        self.at += len(token)
        return token

    def _takes(self, sign: str) -> bool:
        return self._peek() == sign and bool(self._take())

    def _name(self) -> str:
        if (token := self._peek()) in _SIGNS:
            raise self._window.error(f"expected a name, not {token!r}", self.at)
        parts = [_decoded(self._take())]
        while self._takes("+"):
            parts.append(_decoded(self._take()))
        return "".join(parts)

    def _opened(self, outer: _Scope) -> _Scope:
        if not self._takes("{"):
            self._name()
            if not self._takes("{"):
                raise self._window.error("expected '{'", self.at)
        return _Scope(dict(outer.edge_defaults))

    def _attributes(self) -> Attributes:
        found = {}
        while self._takes("["):
            while not self._takes("]"):
                if not (self._takes(",") or self._takes(";")):
                    name = self._name().lower()
                    found[name] = self._name() if self._takes("=") else "true"
        return found

    def _statement(self, scope: _Scope, is_top: bool) -> None:
        keyword, name = self._peek().lower(), self._name()
        graph_values = self._graph.values if is_top else {}
        if keyword == "graph":
            graph_values.update(self._attributes())
        elif keyword == "node":
            self._attributes()
        elif keyword == "edge":
            # `edge [dir=none]` only hides the arrows of a picture.
            scope.edge_defaults.update(self._attributes())
            if scope.edge_defaults.get("dir") == "none":
                del scope.edge_defaults["dir"]
        elif self._takes("="):
            graph_values[name] = self._name()
        else:
            while self._takes(":"):
                self._name()
            self._graph.node(name, self._line())
            self._reached(scope, [name], is_group=False)

    def _reached(self, scope: _Scope, nodes: list[str], is_group: bool) -> None:
        """Go on after a node or subgraph: to the next end of an edge, or the statement's end."""
        scope.nodes.update(dict.fromkeys(nodes))
        scope.ends.append(nodes)
        line = self._line()
        if self._peek() in ("->", "--"):
            scope.operators.append(self._take())
            if self._peek() == "}":
                raise self._window.error("an edge needs two ends", self.at)
            return
        attributes = self._attributes()
        label = attributes.get("label", "")
        is_own = "view" in self._graph.values
        if label and not (scope.operators or is_group) and (is_own or label != "\\N"):
            self._graph.label(nodes[0], label, line)
        for tails, operator, heads in zip(scope.ends, scope.operators, scope.ends[1:]):
            self._graph.require_room(0, len(tails) * len(heads), line)
            for tail, head in product(tails, heads):
                self._edge(tail, operator, head, scope.edge_defaults | attributes, line)
        scope.ends.clear()
        scope.operators.clear()

    def _edge(self, tail: str, operator: str, head: str, attributes: Attributes, line: int) -> None:
        if "invis" in attributes.get("style", "") or (tail, head) in self._joined:
            return
        if self._is_strict:
            self._joined.add((tail, head))
        direction = attributes.get("dir", "forward" if operator == "->" else "none")
        # `weight` only steers Graphviz's layout.
        values = edge_values(attributes) | {"weight": ""}
        share = attributes.get("label", "").strip()
        if share.endswith("%") and is_number(share := share[:-1].strip()):
            values.setdefault("gamma", repr(float(share) / 100))
        elif is_number(share) and self._is_qpgraph:
            values.setdefault("length", repr(float(share) / 1000))
        elif is_number(share) and values.keys().isdisjoint(("length", "support", "gamma")):
            message = f"left out the edges' labels, such as {excerpt(share)}"
            self._graph.source.warn_once("label", line, f"{message}; give length= or gamma=")
        ends = (head, tail) if direction == "back" else (tail, head)
        self._graph.edge(*ends, line, values, directed=direction in ("forward", "back"))


def _decoded(token: str) -> str:
    if token.startswith("<"):
        return html.unescape(re.sub(r"<[^<>]*+>", "", token[1:-1])).strip()
    if not token.startswith('"'):
        return token
    return _ESCAPE.sub(
        lambda found: _ESCAPED.get(found[1], found[0]) if found[1] else html.unescape(found[0]),
        token[1:-1],
    )
