"""From the edges that a file lists to a record: what all the graph formats share."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from math import isclose

from phylodb.errors import LimitError, NetworkError, ParseError, excerpt, some_of
from phylodb.formats.files.source import Source
from phylodb.formats.newick import comment_end
from phylodb.formats.numbers import gamma_in, is_number, number_in
from phylodb.formats.records import Record, newick_with_view
from phylodb.network.graph import VIEWS, Edge, Network, View, require_size, taxon_name
from phylodb.network.semidirected import directed_network, mixed_network, undirected_edges

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# What a heading may be, without its blanks, signs and unit.
_VALUE_NAMES = {
    "length": re.compile(r"(?:branch|br|edge|drift)?len(?:gth)?s?|drift|bl"),
    "support": re.compile(r"(?:bootstrap|branch)?support(?:value)?|bootstrap|confidence"),
    "gamma": re.compile(
        r"(?:inheritance|admixture|admix|mixture|mixing|hybrid|introgression)?"
        r"(?:gamma|γ|phi|φ|prob(?:ability|abilities)?|prop(?:ortion)?)s?(?:value)?"
        r"|inheritance(?:value|weight)?|admixture(?:weight|fraction)"
    ),
}
_NOT_OF_A_NAME = re.compile(r"\(.*\)|[\W_]")
# Numbers that are used, that number a row, or that bound admixtools2's weights.
_ACCOUNTED_FOR = frozenset(
    {"length", "support", "gamma", "weight", "directed", "fixed", "comments", "network"}
    | {"from", "to", "from_name", "to_name", "low", "high", "lower", "upper"}
    | {"", "id", "edge", "edge_id", "index", "key", "row", "...1", "unnamed: 0"}
)
# Proportions are often printed with two decimals.
_ROUNDING = 0.021


class Graph:
    """Collects named nodes and their edges. Its first fault becomes the record's problem.

    phylodb's own exports state a view, and are taken exactly as they stand. Any other graph
    must be connected, and is semidirected if it has an undirected edge.
    """

    def __init__(self, source: Source, line: int) -> None:
        self.source, self.line = source, line
        self.labels: dict[str, str] = {}
        self.values: dict[str, str] = {}
        # Where a foreign file says that its root means nothing.
        self.view: View | None = None
        self._nodes: dict[str, int] = {}
        self._lines: list[int] = []
        self._edges: list[Edge] = []
        self._undirected: set[int] = set()
        self._said_directed: set[int] = set()
        self._weights: dict[int, float] = {}
        self._problem: ParseError | None = None

    def __contains__(self, name: str) -> bool:
        return taxon_name(name) in self._nodes

    def fail(self, cause: str, line: int) -> None:
        self._problem = self._problem or self.source.error(cause, line)

    @contextmanager
    def noting_faults(self, line: int) -> Iterator[None]:
        try:
            yield
        except (ValueError, LimitError) as error:
            self.fail(str(error), line)

    def node(self, name: str, line: int) -> int:
        name = taxon_name(name)
        if name not in self._nodes:
            self.require_room(len(self._nodes) + 1, 0, line)
            self._nodes[name] = len(self._nodes)
            self._lines.append(line)
        return self._nodes[name]

    def label(self, name: str, label: str, line: int) -> None:
        self.node(name, line)
        self.labels[taxon_name(name)] = taxon_name(label)

    def add_leaf(self, name: str, taxon: str, line: int) -> None:
        """A taxon that sits on a node with children becomes a leaf of length 0 below it."""
        leaf = f"{name} {taxon}"
        self.edge(name, leaf, line, {"length": "0"})
        self.label(name, "", line)
        self.label(leaf, taxon, line)

    def children(self) -> Counter[str]:
        """How many each node has."""
        names = list(self._nodes)
        return Counter(names[edge.parent] for edge in self._edges)

    def roots(self) -> set[str]:
        names = list(self._nodes)
        return set(names).difference(names[edge.child] for edge in self._edges)

    def account_for(self, title: str, words: list[str], line: int) -> None:
        """A line above the first edge that names the graph's nodes is probably a damaged edge."""
        named = [taxon_name(word) for word in words if word in self]
        if not named:
            return
        if len(set(named)) > 1 or (words[0] in self and named[0] in self.children()):
            cause = f"expected an edge, not {excerpt(title)}"
            self.fail(f"{cause}; if this line is a title, start it with '#'", line)
        elif any(word in self for word in words[:2]):
            self.source.warn(line, f"took {excerpt(title)} for a title, not an edge")

    def edge(
        self, parent: str, child: str, line: int, values: Mapping[str, str], directed: bool = True
    ) -> None:
        """`values` may give length, support, gamma, comments, fixed, directed and weight."""
        self.require_room(0, len(self._edges) + 1, line)
        with self.noting_faults(line):
            if not parent or not child:
                raise ValueError("an edge needs two ends")
            edge = Edge(
                self.node(parent, line),
                self.node(child, line),
                number_in(values.get("length", ""), "length"),
                number_in(values.get("support", ""), "support"),
                gamma_in(values.get("gamma", "")),
                _as_comments(values.get("comments", "")),
                _truth(values.get("fixed") or "false"),
            )
            if (weight := number_in(values.get("weight", ""), "weight")) is not None:
                self._weights[len(self._edges)] = weight
            if not (_truth(values["directed"]) if values.get("directed") else directed):
                self._undirected.add(len(self._edges))
            elif values.get("directed"):
                self._said_directed.add(len(self._edges))
            self._edges.append(edge)

    def record(self, text: str) -> Record:
        newick = None
        if not self._problem:
            with self.noting_faults(self.line):
                newick = newick_with_view(self._network())
        return Record(text.strip("\n"), self.line, newick=newick, problem=self._problem)

    def require_room(self, nodes: int, edges: int, line: int) -> None:
        try:
            require_size(nodes, edges)
        except LimitError as error:
            raise self.source.error(str(error), line) from None

    def _network(self) -> Network:
        view = self.values.get("view", "").lower()
        names = [
            self.labels.get(name, "" if view and self.labels else name) for name in self._nodes
        ]
        if any("\0" in name for name in names):
            raise NetworkError("a name holds a NUL character")
        edges = self._weighed_edges()
        if view in VIEWS:
            network = self._keeping_directions(replace(directed_network(names, edges), view=view))
        elif view:
            raise NetworkError(f"the view {excerpt(view)} is neither rooted nor semidirected")
        else:
            self._require_connected()
            self._warn_of_repeats()
            network = self._foreign_network(names, edges)
            network = replace(network, view=self.view) if self.view else network
        return replace(
            network,
            root_length=number_in(self.values.get("root_length", ""), "length"),
            root_comments=_as_comments(self.values.get("root_comments", "")),
        )

    def _keeping_directions(self, network: Network) -> Network:
        if network.view == "rooted" or not self._said_directed:
            return network
        free = undirected_edges(network)
        edges = (
            edge._replace(fixed=True) if place in self._said_directed and edge in free else edge
            for place, edge in enumerate(network.edges)
        )
        return replace(network, edges=tuple(edges))

    def _foreign_network(self, names: list[str], edges: list[Edge]) -> Network:
        if self._undirected:
            directed = [edge for place, edge in enumerate(edges) if place not in self._undirected]
            return mixed_network(names, directed, [edges[n] for n in sorted(self._undirected)])
        network = directed_network(names, edges)
        if len(network.roots) > 1 and not self._problem:
            keys = list(self._nodes)
            roots = some_of(names[root] or keys[root] for root in network.roots)
            message = f"the graph has several roots, {roots}; each edge is read as parent, child"
            self.source.warn(self.line, message)
        return network

    def _weighed_edges(self) -> list[Edge]:
        """A bare weight is a gamma where a hybrid's weights sum to 1, and else a length."""
        edges = list(self._edges)
        entering: dict[int, list[int]] = {}
        for place, edge in enumerate(edges if self._weights else ()):
            if place not in self._undirected:
                entering.setdefault(edge.child, []).append(place)
        shares = set()
        for places in entering.values():
            weights = [self._weights.get(place, -1) for place in places]
            is_whole = isclose(sum(weights), 1, abs_tol=_ROUNDING)
            if len(places) > 1 and is_whole and all(0 <= weight <= 1 for weight in weights):
                shares.update(places)
        for place, weight in self._weights.items():
            edge = edges[place]
            if place in shares:
                edges[place] = edge._replace(gamma=weight) if edge.gamma is None else edge
            elif edge.length is None:
                edges[place] = edge._replace(length=weight)
            elif weight not in (edge.length, edge.gamma, 1):
                message = "left out the weights of edges that have a length, and are no gammas"
                self.source.warn_once("weight", self.line, message)
        return edges

    def _require_connected(self) -> None:
        """A title or a misspelt name would otherwise pass for a second network."""
        neighbours: list[list[int]] = [[] for _ in self._nodes]
        for edge in self._edges:
            neighbours[edge.parent].append(edge.child)
            neighbours[edge.child].append(edge.parent)
        reached = [max(range(len(neighbours)), key=lambda n: len(neighbours[n]), default=-1)]
        seen = set(reached)
        for node in reached if neighbours else ():
            fresh = set(neighbours[node]) - seen
            seen |= fresh
            reached += fresh
        for name, node in self._nodes.items():
            if node not in seen:
                cause = f"{excerpt(name)} is not connected to the rest of the graph"
                if self._lines[node] == self.line:
                    cause += "; if this line is a title, start it with '#'"
                self.fail(cause, self._lines[node])
                return

    def _warn_of_repeats(self) -> None:
        """A row copied twice, or two graphs in one list, would otherwise pass for hybrids."""
        counts = Counter((edge.parent, edge.child) for edge in self._edges if edge.gamma is None)
        repeated = next((ends for ends, count in counts.items() if count > 1), None)
        if repeated and not self._problem:
            parent, child = (excerpt(list(self._nodes)[end]) for end in repeated)
            message = f"the edge from {parent} to {child} is repeated; read as parallel edges"
            self.source.warn(self._lines[repeated[1]], message)


@lru_cache(maxsize=256)
def value_name(written: str) -> str:
    """Our name for an attribute of edges, whichever program wrote it."""
    bare = _NOT_OF_A_NAME.sub("", written.lower())
    return next((name for name, form in _VALUE_NAMES.items() if form.fullmatch(bare)), written)


def warn_of_unused(source: Source, line: int, values: Mapping[str, str]) -> None:
    for name in sorted(values.keys() - _ACCOUNTED_FOR):
        if is_number(values[name].replace(",", ".").removesuffix("%")):
            message = f"left out the numbers under {excerpt(name)}"
            source.warn_once(message, line, f"{message}; 'length', 'support' and 'gamma' are read")


def edge_values(attributes: Mapping[str, str]) -> dict[str, str]:
    return {value_name(name): text.strip() for name, text in attributes.items()}


def _truth(text: str) -> bool:
    if text.lower() not in _TRUTH:
        raise ValueError(f"expected true or false, not {excerpt(text)}")
    return _TRUTH[text.lower()]


def _as_comments(text: str) -> str:
    """Newick comments, whatever the text: it must not be able to change the network."""
    text = text.replace("\0", "").replace("[&phylodb=", "[phylodb=")
    at = depth = 0
    while not depth and text.startswith("[", at):
        at, depth = comment_end(text, at)
    if depth or at < len(text):
        return "[" + text.replace("[", "(").replace("]", ")").removeprefix("&phylodb=") + "]"
    return text
