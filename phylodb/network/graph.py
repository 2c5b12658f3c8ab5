"""A network as it was read: a leaf-labelled acyclic multigraph with its numbers."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple
from unicodedata import normalize

from phylodb import _core, limits
from phylodb.errors import LimitError, excerpt
from phylodb.faults import too_large
from phylodb.network.notebook import notebook_svg

View = Literal["rooted", "semidirected"]
VIEWS: tuple[View, ...] = ("rooted", "semidirected")

# What plain Newick cannot say is said in comments, which other programs skip.
FIXED_MARK = "[&phylodb=directed]"
ROOTS_MARK = "[&phylodb=roots]"

_ANNOTATION = re.compile(
    r"""(?<![^\s,=&\[\]{}])([^\s,=&\[\]{}]++)\s*+=\s*+"""
    r"""("[^"]*+"|\{(?>[^{}]++|\{[^{}]*+\})*+\}|[^,\]]*+)"""
)
_NEEDS_QUOTES = re.compile(r"""[\s()\[\]{}'",:;#=\\\x00-\x1f\x7f]""")


def annotations_in(comments: str) -> dict[str, str]:
    """The `key=value` pairs of BEAST comments such as `[&rate=0.1,hpd={1,2}]`."""
    return {key: value.strip().strip('"') for key, value in _ANNOTATION.findall(comments)}


class Edge(NamedTuple):
    """An edge between two node numbers. Values that the file did not give are None."""

    parent: int
    child: int
    length: float | None = None
    support: float | None = None
    gamma: float | None = None
    comments: str = ""
    # A tree edge that keeps its direction in the semidirected view.
    fixed: bool = False

    @property
    def annotations(self) -> dict[str, str]:
        """The `key=value` pairs of the edge's comments."""
        return annotations_in(self.comments)


@dataclass(frozen=True)
class Network:
    """Nodes are numbered from 0; `names[node]` is a leaf's taxon, an internal name, or "".

    Edges always have a direction. A semidirected network is held as one of its rooted partners,
    with `view` saying that the root's place means nothing.
    """

    names: tuple[str, ...]
    edges: tuple[Edge, ...]
    view: View = "rooted"
    root_length: float | None = None
    root_comments: str = ""
    # The hybrids' tags as a file wrote them, such as `#H7`, for messages.
    tags: Mapping[int, str] = field(default_factory=dict, compare=False)
    # For a hybrid, the parent under which a file wrote its children: the major one, unless gammas
    # say otherwise.
    defining: Mapping[int, int] = field(default_factory=dict, compare=False)

    @cached_property
    def outgoing(self) -> list[list[Edge]]:
        """For each node, the edges to its children."""
        edges: list[list[Edge]] = [[] for _ in self.names]
        for edge in self.edges:
            edges[edge.parent].append(edge)
        return edges

    @cached_property
    def incoming(self) -> list[list[Edge]]:
        """For each node, the edges from its parents."""
        edges: list[list[Edge]] = [[] for _ in self.names]
        for edge in self.edges:
            edges[edge.child].append(edge)
        return edges

    @cached_property
    def leaves(self) -> list[int]:
        """The nodes without children."""
        return [node for node, edges in enumerate(self.outgoing) if not edges]

    @cached_property
    def roots(self) -> list[int]:
        """The nodes without parents."""
        return [node for node, edges in enumerate(self.incoming) if not edges]

    @cached_property
    def hybrids(self) -> list[int]:
        """The nodes that more than one edge enters: the reticulations."""
        return [node for node, edges in enumerate(self.incoming) if len(edges) > 1]

    @cached_property
    def taxa(self) -> tuple[str, ...]:
        """The leaves' names, sorted, each once."""
        return tuple(sorted({self.names[leaf] for leaf in self.leaves}))

    @cached_property
    def bottom_up(self) -> list[int]:
        """The nodes, each after its children. Nodes on or above a cycle are missing."""
        waiting = [len(edges) for edges in self.outgoing]
        order = list(self.leaves)
        incoming = self.incoming
        for node in order:
            for edge in incoming[node]:
                waiting[edge.parent] -= 1
                if not waiting[edge.parent]:
                    order.append(edge.parent)
        return order

    @property
    def newick(self) -> str:
        """Extended Newick with every length, support, gamma and annotation."""
        return write_newick(self)

    def cycle(self) -> list[int]:
        """The nodes of a directed cycle, or nothing."""
        if len(self.bottom_up) == len(self.names):
            return []
        stuck = set(range(len(self.names))).difference(self.bottom_up)
        visited: dict[int, int] = {}
        node = min(stuck)
        while node not in visited:
            visited[node] = len(visited)
            node = next(edge.child for edge in self.outgoing[node] if edge.child in stuck)
        return list(visited)[visited[node] :]

    def checked(self) -> "Network":
        """This network, if it is one."""
        _core.check(self.names, self.edges)
        return self

    def renamed(self, taxa: Mapping[str, str]) -> "Network":
        """With leaves renamed. Internal names stay, even where they look like a key of `taxa`."""
        if not taxa:
            return self
        names = list(self.names)
        for leaf in self.leaves:
            names[leaf] = taxa.get(names[leaf], names[leaf])
        return replace(self, names=tuple(names))

    def __repr__(self) -> str:
        return f"<Network {self.view} {excerpt(self.newick, 70)}>"

    def _repr_svg_(self) -> str | None:
        return notebook_svg(self)


def require_size(nodes: int, edges: int) -> None:
    if nodes > limits.NODES or edges > limits.EDGES:
        raise LimitError(too_large())


def taxon_name(text: str) -> str:
    """Names are compared exactly, after Unicode NFC."""
    return text if text.isascii() else normalize("NFC", text)


def label_set_name(labels: Iterable[str]) -> str:
    """The name of a leaf that has a set of labels: `{a,b}`, in sorted order."""
    members = sorted({taxon_name(label) for label in labels})
    return members[0] if len(members) == 1 else "{" + ",".join(members) + "}"


def with_complete_gammas(edges: list[Edge]) -> list[Edge]:
    """Where one edge into a hybrid lacks a gamma and the others have one, give it the rest."""
    given: dict[int, float] = {}
    for edge in edges:
        if edge.gamma is not None:
            given[edge.child] = given.get(edge.child, 0.0) + edge.gamma
    lacking: dict[int, list[int]] = {}
    for index, edge in enumerate(edges if given else ()):
        if edge.gamma is None and edge.child in given:
            lacking.setdefault(edge.child, []).append(index)
    for hybrid, (index, *others) in lacking.items():
        if not others and given[hybrid] <= 1:
            # Rounded, so that the complement of 0.7 reads 0.3.
            edges[index] = edges[index]._replace(gamma=round(1 - given[hybrid], 15))
    return edges


def quoted(name: str) -> str:
    return "'" + name.replace("'", "''") + "'" if _NEEDS_QUOTES.search(name) else name


def number_text(value: float | None) -> str:
    return "" if value is None else repr(float(value))


def edge_fields(edge: Edge) -> str:
    """`[comments]:length:support:gamma`, without trailing empty fields."""
    comments = edge.comments + FIXED_MARK if edge.fixed else edge.comments
    if edge.support is None and edge.gamma is None:
        return comments if edge.length is None else f"{comments}:{number_text(edge.length)}"
    numbers = ":".join(map(number_text, (edge.length, edge.support, edge.gamma)))
    return f"{comments}:{numbers}".rstrip(":")


def major_edges(network: Network, hybrid: int) -> list[Edge]:
    """Several, if nothing tells them apart."""
    largest = max(edge.gamma or 0 for edge in network.incoming[hybrid])
    edges = [edge for edge in network.incoming[hybrid] if (edge.gamma or 0) == largest]
    return [edge for edge in edges if edge.parent == network.defining.get(hybrid)] or edges


def write_newick(
    network: Network,
    quote: Callable[[str], str] = quoted,
    fields: Callable[[Edge], str] = edge_fields,
) -> str:
    """A hybrid's children are written under its major edge, as SNaQ does."""
    outgoing, incoming, names = network.outgoing, network.incoming, network.names
    tags: dict[int, str] = {}
    # Of the hybrids whose children are still to be written.
    pending_majors = {hybrid: major_edges(network, hybrid) for hybrid in network.hybrids}
    parts: list[str] = []
    pending: list[Edge | str] = []

    def open_node(node: int, suffix: str) -> None:
        label = quote(names[node]) + suffix
        if outgoing[node]:
            parts.append("(")
            label = ")" + label
        pending.append(label)
        for place, edge in enumerate(reversed(outgoing[node])):
            pending.extend((",", edge) if place else (edge,))

    trees = []
    for root in network.roots:
        open_node(root, "")
        while pending:
            item = pending.pop()
            if isinstance(item, str):
                parts.append(item)
                continue
            node = item.child
            if len(incoming[node]) == 1:
                open_node(node, fields(item))
                continue
            tag = tags.setdefault(node, f"#H{len(tags) + 1}")
            if item in pending_majors.get(node, ()):
                del pending_majors[node]
                open_node(node, tag + fields(item))
            else:
                parts.append(quote(names[node]) + tag + fields(item))
        trees.append("".join(parts))
        parts.clear()
    body = trees[0] if len(trees) == 1 else "(" + ",".join(trees) + ")" + ROOTS_MARK
    length = "" if network.root_length is None else ":" + number_text(network.root_length)
    return f"{body}{network.root_comments}{length};"
