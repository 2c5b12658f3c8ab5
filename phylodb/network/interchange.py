"""Networks to and from networkx."""

from collections.abc import Mapping
from dataclasses import replace
from math import isfinite
from typing import Any

from phylodb.errors import NetworkError, UsageError
from phylodb.network.graph import Edge, Network, label_set_name, taxon_name
from phylodb.network.normal import normalised
from phylodb.network.semidirected import directed_network, mixed_network, undirected_edges

_NUMBERS = ("length", "support", "gamma")


def to_networkx(network: Network) -> Any:
    """A MultiDiGraph. Named nodes have a `label`; edges have the values that are known.

    In the semidirected view every edge also has `directed`, true or false, and a stem or a root
    of degree 2, which only marks the root's place, is left out.
    """
    import networkx

    if network.view == "semidirected":
        network = normalised(network, "as-written", "semidirected")
    graph = networkx.MultiDiGraph(view=network.view)
    for node, name in enumerate(network.names):
        graph.add_node(node, **({"label": name} if name else {}))
    undirected = undirected_edges(network)
    for edge in network.edges:
        values = {name: getattr(edge, name) for name in (*_NUMBERS, "comments")}
        known = {name: value for name, value in values.items() if value not in (None, "")}
        if network.view == "semidirected":
            known["directed"] = edge not in undirected
        graph.add_edge(edge.parent, edge.child, **known)
    return graph


def from_networkx(graph: Any) -> Network:
    """The network of any networkx graph. A node's name is its `label`, else the node itself.

    An undirected graph, or a `directed` attribute on edges, gives a semidirected network that
    has exactly the stated directions. A label may be a set of names.
    """
    if not hasattr(graph, "is_directed"):
        raise UsageError(f"expected a networkx graph, not {type(graph).__name__}")
    place = {node: index for index, node in enumerate(graph)}
    directed: list[Edge] = []
    undirected: list[Edge] = []
    mixed = not graph.is_directed() or graph.graph.get("view") == "semidirected"
    for parent, child, data in graph.edges(data=True):
        try:
            edge = _with_values(Edge(place[parent], place[child]), data)
        except (TypeError, ValueError, OverflowError) as cause:
            raise NetworkError(f"the edge from {parent!r} to {child!r}: {cause}") from None
        mixed = mixed or "directed" in data
        is_directed = graph.is_directed() and data.get("directed", True)
        (directed if is_directed else undirected).append(edge)
    labels = [data.get("label") for _, data in graph.nodes(data=True)]
    names = [_name(node if label is None else label) for node, label in zip(graph, labels)]
    network = (
        mixed_network(names, directed, undirected) if mixed else directed_network(names, directed)
    )
    if all(label is None for label in labels):
        return network
    # Where some nodes have labels, the internal ones without are meant to have no name.
    unnamed = {n for n, label in enumerate(labels) if label is None and network.outgoing[n]}
    return replace(
        network, names=tuple("" if n in unnamed else name for n, name in enumerate(network.names))
    )


def _name(label: object) -> str:
    if isinstance(label, set | frozenset):
        return label_set_name(map(str, label)) if label else ""
    return taxon_name(str(label))


def _with_values(edge: Edge, data: Mapping[str, Any]) -> Edge:
    """Only values that Newick text can hold and give back."""
    length, support, gamma = (None if data.get(n) is None else float(data[n]) for n in _NUMBERS)
    if not all(isfinite(value) for value in (length, support) if value is not None):
        raise ValueError("a length or support is not a finite number")
    if gamma is not None and not 0 <= gamma <= 1:
        raise ValueError("the gamma is not between 0 and 1")
    comments = str(data.get("comments") or "")
    depth = 0
    for character in comments:
        if not depth and character != "[":
            raise ValueError("comments must stand in square brackets")
        depth += (character == "[") - (character == "]")
    if depth:
        raise ValueError("a comment's '[' is never closed")
    return edge._replace(length=length, support=support, gamma=gamma, comments=comments)
