"""Disjoint sets of integers. Those of scipy and networkx cost too much to import."""


class UnionFind:
    def __init__(self) -> None:
        self._leader: dict[int, int] = {}

    def find(self, item: int) -> int:
        leader = self._leader
        while (above := leader.get(item, item)) != item:
            leader[item] = item = leader.get(above, above)
        return item

    def join(self, first: int, second: int) -> int:
        """Merge two sets, and return the leader of the union: the larger of their leaders."""
        first, second = self.find(first), self.find(second)
        if first > second:
            first, second = second, first
        self._leader[first] = second
        return second
