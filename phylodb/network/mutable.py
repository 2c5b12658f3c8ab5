"""A network under edit."""

from collections.abc import Iterable
from itertools import count

from phylodb.network.graph import Edge, Network, View
from phylodb.network.root_components import root_components


def joined(upper: Edge, lower: Edge) -> Edge:
    """The edge that replaces a path of two. Its length is missing if either part's is."""
    length = None if upper.length is None or lower.length is None else upper.length + lower.length
    return lower._replace(parent=upper.parent, length=length, fixed=upper.fixed or lower.fixed)


class MutableNetwork:
    """A mutable multigraph. Nodes and edges keep their numbers until `freeze`."""

    def __init__(self, network: Network | None = None) -> None:
        self.view: View = network.view if network else "rooted"
        self.names: dict[int, str] = dict(enumerate(network.names)) if network else {}
        self.tags: dict[int, str] = dict(network.tags) if network else {}
        self.edges: dict[int, Edge] = dict(enumerate(network.edges)) if network else {}
        self.incoming: dict[int, list[int]] = {node: [] for node in self.names}
        self.outgoing: dict[int, list[int]] = {node: [] for node in self.names}
        for number, edge in self.edges.items():
            self.outgoing[edge.parent].append(number)
            self.incoming[edge.child].append(number)
        self._numbers = count(max(len(self.names), len(self.edges)))

    def parents(self, node: int) -> list[int]:
        return [self.edges[edge].parent for edge in self.incoming[node]]

    def children(self, node: int) -> list[int]:
        return [self.edges[edge].child for edge in self.outgoing[node]]

    def leaves(self) -> list[int]:
        return [node for node, edges in self.outgoing.items() if not edges]

    def roots(self) -> list[int]:
        return [node for node, edges in self.incoming.items() if not edges]

    def is_hybrid(self, node: int) -> bool:
        return len(self.incoming[node]) > 1

    def is_elementary(self, node: int) -> bool:
        return len(self.incoming[node]) == 1 == len(self.outgoing[node])

    def is_free(self, edge: int) -> bool:
        """Whether the edge loses its direction when its parent may be the root."""
        child = self.edges[edge].child
        return bool(self.outgoing[child]) and not (self.edges[edge].fixed or self.is_hybrid(child))

    def root_components(self) -> list[list[int]]:
        children = {node: self.children(node) for node in self.names}
        parents = {node: self.parents(node) for node in self.names}
        fixed = {edge.child for edge in self.edges.values() if edge.fixed}
        return root_components(self.roots(), children, parents, fixed)

    def drop_idle_marks(self) -> None:
        """Keep `fixed` only where the semidirected view would otherwise forget a direction."""
        in_root_component = {node for component in self.root_components() for node in component}
        for number, edge in self.edges.items():
            if edge.fixed:
                self.edges[number] = edge._replace(fixed=False)
                if edge.parent in in_root_component and self.is_free(number):
                    self.edges[number] = edge

    def descendants(self, node: int) -> set[int]:
        found, pending = {node}, [node]
        while pending:
            fresh = set(self.children(pending.pop())) - found
            found |= fresh
            pending += fresh
        return found

    def add_node(self, name: str = "") -> int:
        node = next(self._numbers)
        self.names[node], self.incoming[node], self.outgoing[node] = name, [], []
        return node

    def add_edge(self, edge: Edge) -> int:
        number = next(self._numbers)
        self.edges[number] = edge
        self.outgoing[edge.parent].append(number)
        self.incoming[edge.child].append(number)
        return number

    def link(self, parent: int, child: int) -> int:
        return self.add_edge(Edge(parent, child))

    def remove_edge(self, number: int) -> Edge:
        edge = self.edges.pop(number)
        self.outgoing[edge.parent].remove(number)
        self.incoming[edge.child].remove(number)
        return edge

    def remove_node(self, node: int) -> None:
        for edge in self.incoming[node] + self.outgoing[node]:
            self.remove_edge(edge)
        del self.names[node], self.incoming[node], self.outgoing[node]

    def suppress(self, node: int) -> None:
        """Replace a node with one parent and one child by an edge."""
        edge = joined(self.edges[self.incoming[node][0]], self.edges[self.outgoing[node][0]])
        self.remove_node(node)
        self.add_edge(edge)

    def suppress_elementary(self, nodes: Iterable[int]) -> None:
        for node in list(nodes):
            if node in self.names and self.is_elementary(node):
                self.suppress(node)

    def subdivide(self, number: int, share_above: float = 0.5) -> int:
        """Put a new node on an edge, and return it."""
        edge, node = self.remove_edge(number), self.add_node()
        above = below = edge.length
        if edge.length is not None:
            above, below = edge.length * share_above, edge.length * (1 - share_above)
        self.add_edge(Edge(edge.parent, node, above))
        self.add_edge(edge._replace(parent=node, length=below))
        return node

    def insert_above(self, node: int) -> int:
        """Give the node's parents to a new node, whose only child it becomes, at distance 0."""
        above = self.add_node()
        moved = [self.remove_edge(edge) for edge in list(self.incoming[node])]
        for edge in moved:
            self.add_edge(edge._replace(child=above))
        if node in self.tags:
            self.tags[above] = self.tags.pop(node)
        measured = any(edge.length is not None for edge in moved)
        self.add_edge(Edge(above, node, 0.0 if measured else None))
        return above

    def reverse(self, number: int) -> None:
        edge = self.remove_edge(number)
        self.add_edge(edge._replace(parent=edge.child, child=edge.parent))

    def freeze(self) -> Network:
        place = {node: index for index, node in enumerate(self.names)}
        edges = (Edge(place[edge[0]], place[edge[1]], *edge[2:]) for edge in self.edges.values())
        tags = {place[node]: tag for node, tag in self.tags.items() if node in place}
        return Network(tuple(self.names.values()), tuple(edges), self.view, tags=tags)
