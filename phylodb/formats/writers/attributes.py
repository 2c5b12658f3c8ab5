"""The values that the graph formats attach to a network and to its edges."""

from collections.abc import Iterator

from phylodb.network.graph import Edge, Network
from phylodb.network.semidirected import undirected_edges

Value = str | float | bool
Attributes = dict[str, Value]


def network_attributes(network: Network) -> Attributes:
    return _known(
        view=network.view, root_length=network.root_length, root_comments=network.root_comments
    )


def edge_attributes(network: Network) -> Iterator[tuple[Edge, Attributes]]:
    """Each edge as held, with `directed` false where the view forgets its direction."""
    undirected = undirected_edges(network) if network.view == "semidirected" else set()
    for edge in network.edges:
        values = _known(
            length=edge.length,
            support=edge.support,
            gamma=edge.gamma,
            directed=edge not in undirected,
            fixed=edge.fixed or None,
            comments=edge.comments,
        )
        yield edge, values


def value_text(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _known(**values: Value | None) -> Attributes:
    return {name: value for name, value in values.items() if value is not None and value != ""}
