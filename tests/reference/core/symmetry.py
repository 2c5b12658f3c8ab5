"""An exact canonical ranking of the nodes that nested labels cannot tell apart.

The individualisation and refinement of McKay (1981), with a split into independent pieces.
docs/identity.md specifies the result; pruning by automorphisms only saves work.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, groupby, pairwise

from phylodb import limits
from phylodb.errors import LimitError
from phylodb.network.union_find import UnionFind

Cells = list[list[int]]
Code = list[list[int]]
Colour = tuple[str, int]


class SymmetrySearch:
    """After construction, `order` is canonical and `automorphisms` generate the whole group."""

    def __init__(
        self, parents: Sequence[Sequence[int]], leaves: Iterable[int], colours: Sequence[Colour]
    ) -> None:
        self.parents = parents
        self.children: list[list[int]] = [[] for _ in parents]
        for node, above in enumerate(parents):
            for parent in above:
                self.children[parent].append(node)
        self.automorphisms: list[dict[int, int]] = []
        self._steps = 0
        self.order = self._best_order(self._first_cells(leaves, colours), 0, exhaustive=True)

    def _first_cells(self, leaves: Iterable[int], colours: Sequence[Colour]) -> Cells:
        waiting = [len(below) for below in self.children]
        cells: Cells = []
        level = list(leaves)
        while level:
            level.sort(key=colours.__getitem__)
            cells += [list(cell) for _, cell in groupby(level, colours.__getitem__)]
            above = [parent for node in level for parent in self.parents[node]]
            level = []
            for parent in above:
                waiting[parent] -= 1
                if not waiting[parent]:
                    level.append(parent)
        return cells

    def _best_order(self, cells: Cells, depth: int, exhaustive: bool) -> list[int]:
        """Without `exhaustive`, one branch is followed: a quick way to meet an automorphism."""
        if depth > limits.SEARCH_DEPTH:
            raise self._beyond_limit()
        cells = self._refined(cells)
        if all(len(cell) == 1 for cell in cells):
            return [cell[0] for cell in cells]
        pieces = self._pieces(cells)
        if len(pieces) > 1:
            return self._assembled(cells, pieces, depth, exhaustive)

        target = min(range(len(cells)), key=lambda i: (len(cells[i]) == 1, len(cells[i])))

        def branch(node: int, exhaustive: bool) -> tuple[Code, list[int]]:
            rest = [other for other in cells[target] if other != node]
            split = [*cells[:target], [node], rest, *cells[target + 1 :]]
            order = self._best_order(split, depth + 1, exhaustive)
            return self._code(order), order

        first, *others = cells[target]
        explored = [branch(first, exhaustive)]
        tried, orbits = [first], UnionFind()
        # From the far end, since the automorphism found there tends to move the most nodes.
        for node in reversed(others if exhaustive else []):
            if any(orbits.find(node) == orbits.find(earlier) for earlier in tried):
                continue
            for thorough in (False, True):
                code, order = branch(node, thorough)
                twin = next((known for seen, known in explored if seen == code), None)
                if twin is not None:
                    for pair in self._record(zip(twin, order)).items():
                        orbits.join(*pair)
                    break
            else:
                explored.append((code, order))
                tried.append(node)
        return min(explored, key=lambda result: result[0])[1]

    def _refined(self, cells: Cells) -> Cells:
        """Split cells by their children's and their parents' colours until nothing splits."""
        colour: dict[int, int] = {}
        for cell in cells:
            colour.update(dict.fromkeys(cell, len(colour)))
        while True:
            before = len(cells)
            cells = [part for cell in cells for part in self._split(cell, self.children, colour)]
            downward = [self._split(cell, self.parents, colour) for cell in reversed(cells)]
            cells = list(chain.from_iterable(reversed(downward)))
            if len(cells) == before:
                return cells

    def _split(
        self, cell: list[int], neighbours: Sequence[Sequence[int]], colour: dict[int, int]
    ) -> Cells:
        if len(cell) == 1:
            self._spend(1)
            return [cell]
        self._spend(sum(len(neighbours[node]) + 1 for node in cell))
        seen = {node: sorted(colour[n] for n in neighbours[node] if n in colour) for node in cell}
        ordered = sorted(cell, key=seen.__getitem__)
        parts = [list(part) for _, part in groupby(ordered, seen.__getitem__)]
        start = colour[cell[0]]
        for part in parts:
            colour.update(dict.fromkeys(part, start))
            start += len(part)
        return parts

    def _pieces(self, cells: Cells) -> list[Cells]:
        """Connected parts, not counting edges that join two cells completely and evenly."""
        cell_of = {node: index for index, cell in enumerate(cells) for node in cell}
        linked = UnionFind()
        for cell in cells:
            bundles: dict[int, Counter[tuple[int, int]]] = {}
            for node in cell if len(cell) > 1 else ():
                self._spend(len(self.children[node]) + 1)
                for child in self.children[node]:
                    if child in cell_of:
                        bundles.setdefault(cell_of[child], Counter())[node, child] += 1
            for below, bundle in bundles.items():
                if len(bundle) < len(cell) * len(cells[below]) or len(set(bundle.values())) > 1:
                    for pair in bundle:
                        linked.join(*pair)
        pieces: dict[int, dict[int, list[int]]] = {}
        for node, index in cell_of.items():
            if len(cells[index]) > 1:
                pieces.setdefault(linked.find(node), {}).setdefault(index, []).append(node)
        settled = [cell for cell in cells if len(cell) == 1]
        return [list(piece.values()) for piece in pieces.values()] + ([settled] if settled else [])

    def _assembled(
        self, cells: Cells, pieces: list[Cells], depth: int, exhaustive: bool
    ) -> list[int]:
        cell_of = {node: index for index, cell in enumerate(cells) for node in cell}
        orders = [self._best_order(piece, depth + 1, exhaustive) for piece in pieces]
        coded = [(([cell_of[node] for node in o], self._code(o)), o) for o in orders]
        coded.sort(key=lambda item: item[0])
        for (code, order), (next_code, next_order) in pairwise(coded):
            if code == next_code:
                self._record(zip(order + next_order, next_order + order))
        return sorted(chain.from_iterable(order for _, order in coded), key=cell_of.__getitem__)

    def _code(self, order: list[int]) -> Code:
        place = {node: index for index, node in enumerate(order)}
        return [sorted(place[c] for c in self.children[node] if c in place) for node in order]

    def _record(self, pairs: Iterable[tuple[int, int]]) -> dict[int, int]:
        moved = {node: image for node, image in pairs if node != image}
        self.automorphisms.append(moved)
        return moved

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > limits.SEARCH_STEPS:
            raise self._beyond_limit()

    @staticmethod
    def _beyond_limit() -> LimitError:
        return LimitError(
            "the network is too symmetric: its canonical form is beyond the limit of "
            f"{limits.SEARCH_STEPS:,} steps and {limits.SEARCH_DEPTH} levels of search"
        )
