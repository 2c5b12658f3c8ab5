"""The major tree that carries a drawing, and the order of its tips."""

from collections.abc import Iterator, Mapping

from phylodb.network.graph import Network, major_edges

Ranks = Mapping[str, float]

# A tip that is no taxon has no label, and so needs less room.
BARE_TIP = 0.6
NAMES_COMPARED = 6


class Backbone:
    """One edge into every node; the other hybrid edges are `links`. Edges go by their index.

    The extra node `top` stands above the roots. Only the order within `children` ever changes.
    It starts as close to the order that `ranks` gives the taxa as it can.
    """

    def __init__(self, network: Network, carrier: dict[int, int], ranks: Ranks) -> None:
        self.network = network
        self.top = len(network.names)
        self.carrier = carrier
        carried = set(self.carrier.values())
        self.links = [index for index in range(len(network.edges)) if index not in carried]
        self.parent = [self.top] * self.top
        self.children: list[list[int]] = [[] for _ in range(self.top + 1)]
        for node in range(self.top):
            if node in self.carrier:
                self.parent[node] = network.edges[self.carrier[node]].parent
            self.children[self.parent[node]].append(node)
        self.depth = [0] * (self.top + 1)
        for node in reversed(network.bottom_up):
            self.depth[node] = self.depth[self.parent[node]] + 1
        self._sort(ranks)
        self._face_partners()

    def preorder(self, start: int | None = None) -> Iterator[int]:
        pending = [self.top if start is None else start]
        while pending:
            node = pending.pop()
            yield node
            pending += reversed(self.children[node])

    def rows(self) -> list[float]:
        """Tips one below the other from 0, and each node midway between its outer children."""
        rows = [0.0] * (self.top + 1)
        order = list(self.preorder())
        outgoing, filled = self.network.outgoing, -0.5
        for node in order:
            if not self.children[node]:
                room = BARE_TIP if outgoing[node] else 1.0
                rows[node], filled = filled + room / 2, filled + room
        for node in reversed(order):
            if below := self.children[node]:
                rows[node] = (rows[below[0]] + rows[below[-1]]) / 2
        return rows[:-1]

    def ranks(self) -> Ranks:
        rows = self.rows()
        return {self.network.names[leaf]: rows[leaf] for leaf in self.network.leaves}

    def cycle(self, link: int) -> tuple[int, list[int], list[int]]:
        """Where the ways up from a link's two ends meet, and those ways without that node."""
        ends = list(self.network.edges[link][:2])
        ways: tuple[list[int], list[int]] = [], []
        while ends[0] != ends[1]:
            side = self.depth[ends[1]] > self.depth[ends[0]]
            ways[side].append(ends[side])
            ends[side] = self.parent[ends[side]]
        return ends[0], *ways

    def _sort(self, ranks: Ranks) -> None:
        """By the mean rank of the taxa below where ranks are given, else small clades first."""
        size, total = [0] * (self.top + 1), [0.0] * (self.top + 1)
        first = [""] * (self.top + 1)
        for leaf in self.network.leaves:
            first[leaf] = self.network.names[leaf]
            size[leaf], total[leaf] = 1, ranks.get(first[leaf], len(ranks))
        for node in [*self.network.bottom_up, self.top]:
            if below := self.children[node]:
                below.sort(key=lambda c: (total[c] / (size[c] or 1), size[c], first[c]))
                size[node], total[node] = sum(size[c] for c in below), sum(total[c] for c in below)
                first[node] = first[below[0]]

    def _face_partners(self) -> None:
        """From the root down, turn each end of a link towards the other.

        This alone leaves nothing between the two ends in a level-1 network.
        """
        closing: dict[int, list[tuple[list[int], list[int]]]] = {}
        for link in self.links:
            summit, one, other = self.cycle(link)
            closing.setdefault(summit, []).append((one, other))
        pull = [0] * self.top
        for node in self.preorder():
            below = self.children[node]
            below.sort(key=pull.__getitem__)
            for one, other in closing.get(node, ()):
                if one and other:
                    sign = 1 if below.index(one[-1]) < below.index(other[-1]) else -1
                else:
                    sign = 1 if (one or other)[-1] == below[0] else -1
                    one, other = [], one or other
                for step in one:
                    pull[step] += sign
                for step in other:
                    pull[step] -= sign


def carriers(network: Network) -> dict[int, int]:
    """Each node's major edge. Among equals, one whose parent would otherwise become a tip.

    Then the parent of the larger clade, which keeps links short, and then by the names below it,
    so that the order in which a network was written does not show.
    """
    # Sizes are negative, so that the largest comes first.
    clade: dict[int, tuple[int, list[str]]] = {}
    for node in network.bottom_up:
        below = [clade[edge.child] for edge in network.outgoing[node]]
        names = {name for _, first in below for name in first} or {network.names[node]}
        clade[node] = sum(size for size, _ in below) - 1, sorted(names)[:NAMES_COMPARED]
    entering: dict[int, list[int]] = {}
    for index, edge in enumerate(network.edges):
        entering.setdefault(edge.child, []).append(index)
    carrier = {node: edges[0] for node, edges in entering.items() if len(edges) == 1}
    continued = {network.edges[index].parent for index in carrier.values()}

    def precedence(index: int) -> tuple[bool, bool, tuple[int, list[str]]]:
        edge = network.edges[index]
        is_minor = edge not in major_edges(network, edge.child)
        return is_minor, edge.parent in continued, clade[edge.parent]

    for node in sorted(network.hybrids, key=clade.__getitem__):
        carrier[node] = min(entering[node], key=precedence)
        continued.add(network.edges[carrier[node]].parent)
    return carrier
