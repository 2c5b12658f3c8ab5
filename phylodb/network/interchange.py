"""Networks to and from networkx."""

from typing import Any

from phylodb.errors import NetworkError
from phylodb.network.graph import Edge, Network, label_set_name, taxon_name
from phylodb.network.mixed import directed_network, mixed_network, undirected_edges

_VALUES = ("length", "support", "gamma", "comments")


def to_networkx(network: Network) -> Any:
    """A MultiDiGraph. Named nodes have a `label`; edges have the values that are known.

    In the semidirected view every edge also has `directed`, true or false.
    """
    import networkx

    graph = networkx.MultiDiGraph(view=network.view)
    graph.add_nodes_from((n, {"label": name} if name else {}) for n, name in enumerate(network.names))
    undirected = undirected_edges(network)
    for edge in network.edges:
        values = {name: getattr(edge, name) for name in _VALUES}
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
    place = {node: index for index, node in enumerate(graph)}
    directed: list[Edge] = []
    undirected: list[Edge] = []
    mixed = not graph.is_directed()
    for parent, child, data in graph.edges(data=True):
        try:
            length, support, gamma = (
                None if data.get(name) is None else float(data[name]) for name in _VALUES[:3]
            )
        except (TypeError, ValueError):
            raise NetworkError(f"the edge from {parent!r} to {child!r} has a bad number") from None
        edge = Edge(place[parent], place[child], length, support, gamma, data.get("comments", ""))
        mixed = mixed or "directed" in data
        is_directed = graph.is_directed() and data.get("directed", True)
        (directed if is_directed else undirected).append(edge)
    labelled = any("label" in data for _, data in graph.nodes(data=True))
    names = []
    for node, data in graph.nodes(data=True):
        is_tip = graph.degree(node) <= 1 or (graph.is_directed() and not graph.out_degree(node))
        is_root = graph.is_directed() and not mixed and graph.out_degree(node)
        label = data.get("label", node if not labelled or (is_tip and not is_root) else "")
        is_set = isinstance(label, set | frozenset)
        names.append(label_set_name(map(str, label)) if is_set else taxon_name(str(label)))
    if mixed:
        return mixed_network(names, directed, undirected)
    return directed_network(names, directed)
