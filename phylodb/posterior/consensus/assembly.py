"""Builds a network from a tree's clusters and some reticulations.

Where several ends of reticulations fall on one branch, the samples that have them vote on their
order, and on whether they share a node.
"""

from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb.network.graph import Edge, Network
from phylodb.network.normal import normalised
from phylodb.network.topology import Topology, canonical
from phylodb.posterior.major_trees import NO_NODE, Counts, Events, Key, Majors, majors_in

Obstacle = Literal[
    "its clade is not on the backbone",
    "its donor is not on the backbone",
    "it would close a directed cycle",
    "it would leave no place for the root",
    "it would be a bubble",
]


class End(NamedTuple):
    """The hybrid's or the donor's end of a reticulation, which is a key of `Counts.by_donor`."""

    reticulation: Key
    is_hybrid: bool


class Vote(NamedTuple):
    """On one end beside another, along their branch from its start."""

    side: Literal[-1, 0, 1]
    shares_stem: bool = False


class Assembly:
    """Branches go by their masks. Without a root, the tree hangs from the first taxon."""

    def __init__(self, counts: Counts, clusters: list[int]) -> None:
        self._counts, self._mask = counts, counts.trees.mask
        self._settings, self._taxa = counts.trees.tally.settings, counts.trees.tally.taxa
        self._is_rooted = self._settings.view == "rooted"
        self._above = _parents(clusters)
        self._vote = cache(self._counted_vote)
        self._leaves_fork = cache(self._mostly_at_fork)

    def obstacle(self, reticulations: list[Key]) -> Obstacle | None:
        """What keeps the last one out, if the others fit."""
        if self._branch(End(reticulations[-1], True)) not in self._above:
            return "its clade is not on the backbone"
        if self._branch(End(reticulations[-1], False)) not in self._above:
            return "its donor is not on the backbone"
        network = self._network(reticulations)
        if network is None:
            return "it would leave no place for the root"
        if network.cycle():
            return "it would close a directed cycle"
        if self._settings.form == "popped" and self.topology(reticulations)[0].has_parallel_edges:
            return "it would be a bubble"
        return None

    def topology(self, reticulations: list[Key]) -> tuple[Topology, Majors]:
        network = self._network(reticulations)
        assert network is not None
        normal = normalised(network, "normal", self._settings.view)
        topology, order = canonical(normal)
        return topology, majors_in(normal, topology, order)

    def _side(self, end: End) -> int:
        return self._mask(end.reticulation[0 if end.is_hybrid else 1])

    def _branch(self, end: End) -> int:
        side = self._side(end)
        return side if self._is_rooted or not side & 1 else side ^ ((1 << len(self._taxa)) - 1)

    def _faces_start(self, end: End) -> bool:
        return self._side(end) == self._branch(end)

    def _network(self, reticulations: list[Key]) -> Network | None:
        """None if no root lies above every hybrid. It may have a directed cycle."""
        names = [*self._taxa]

        def new_node() -> int:
            names.append("")
            return len(names) - 1

        fork = {c: c.bit_length() - 1 if c.bit_count() == 1 else new_node() for c in self._above}
        fork[0] = new_node() if self._is_rooted else 0
        node_of: dict[End, int] = {}
        on_branch: dict[int, list[End]] = {branch: [] for branch in self._above}
        for end in (End(key, is_hybrid) for key in reticulations for is_hybrid in (True, False)):
            branch = self._branch(end)
            at = fork[branch if self._faces_start(end) else self._above[branch]]
            if not end.is_hybrid and self._leaves_fork(end.reticulation) and not names[at]:
                node_of[end] = at
            else:
                on_branch[branch].append(end)

        # Tree edges, each from the side of its branch's end to that of its start.
        links: list[tuple[int, int]] = []
        for branch, ends in on_branch.items():
            path = [fork[branch]]
            for group in self._arranged(ends):
                path.append(new_node())
                node_of |= dict.fromkeys(group, path[-1])
                if len(group) > 1 and self._vote(group[0], group[1]).shares_stem:
                    links.append((path[-1], new_node()))
                    node_of |= dict.fromkeys(group, links[-1][1])
            links += [
                (upper, lower) for lower, upper in pairwise([*path, fork[self._above[branch]]])
            ]

        hybrids = {node: self._faces_start(end) for end, node in node_of.items() if end.is_hybrid}
        above = {lower: upper for upper, lower in links}
        parent = above if self._is_rooted or not links else _rooted(above, hybrids, new_node())
        if any((parent[node] == above[node]) != is_down for node, is_down in hybrids.items()):
            return None
        edges = [Edge(upper, lower) for lower, upper in parent.items()]
        edges += [Edge(node_of[End(key, False)], node_of[End(key, True)]) for key in reticulations]
        return Network(
            tuple(names), tuple(edges), defining={node: parent[node] for node in hybrids}
        )

    def _arranged(self, ends: list[End]) -> list[list[End]]:
        """From the branch's start, in groups that share a node."""
        if len(ends) < 2:
            return [ends] if ends else []
        groups: list[list[End]] = []
        for end in sorted(ends, key=lambda one: sum(self._vote(one, other).side for other in ends)):
            if groups and self._vote(end, groups[-1][-1]).side == 0:
                groups[-1].append(end)
            else:
                groups.append([end])
        return groups

    def _counted_vote(self, one: End, other: End) -> Vote:
        mine, theirs = (self._counts.by_donor.events(end.reticulation) for end in (one, other))
        _, *shared = np.intersect1d(mine["pattern"], theirs["pattern"], True, True)
        mine, theirs = mine[shared[0]], theirs[shared[1]]
        weights = self._counts.weights(mine)
        sides = np.sign(_order(mine, one) - _order(theirs, other))
        before, same, after = self._counts.shares(np.bincount(sides + 1, weights, 3)).tolist()
        if one.is_hybrid == other.is_hybrid and same > max(before, after):
            on_stem = (mine["stem"] == theirs["stem"]) & (mine["stem"] != NO_NODE) & (sides == 0)
            return Vote(0, not one.is_hybrid and self._is_most(weights, on_stem, same))
        if before == after:
            return Vote(1 if self._default_place(one) > self._default_place(other) else -1)
        return Vote(1 if after > before else -1)

    def _default_place(self, end: End) -> tuple[int, int, int, int]:
        """Donors lie upstream of hybrids, where they close no cycle."""
        place = 0 if not end.is_hybrid else -1 if self._faces_start(end) else 1
        clade, site, repeat = end.reticulation
        return place, self._mask(clade), self._mask(site), repeat

    def _mostly_at_fork(self, reticulation: Key) -> bool:
        events = self._counts.by_donor.events(reticulation)
        whole = self._counts.by_donor.frequency(reticulation)
        at_fork = (events["at_fork"] == 1) & (events["site"] != events["clade"])
        return self._is_most(self._counts.weights(events), at_fork, whole)

    def _is_most(self, weights: NDArray[np.float64], chosen: NDArray[np.bool], of: float) -> bool:
        return self._counts.share(weights[chosen].sum()) > of / 2


def _order(events: Events, end: End) -> NDArray[np.int64]:
    return events["hybrid_place" if end.is_hybrid else "donor_place"]["order"].astype(np.int64)


def _parents(clusters: list[int]) -> dict[int, int]:
    """Each cluster's smallest proper superset, or 0."""
    parents: dict[int, int] = {}
    # By the lowest taxon: the clusters that have no parent yet.
    tops: dict[int, int] = {}
    for cluster in sorted(clusters, key=lambda mask: (mask.bit_count(), mask)):
        rest = cluster if cluster.bit_count() > 1 else 0
        while rest:
            child = tops.pop(rest & -rest)
            parents[child] = cluster
            rest ^= child
        parents[cluster], tops[cluster & -cluster] = 0, cluster
    return parents


def _rooted(above: dict[int, int], hybrids: dict[int, bool], root: int) -> dict[int, int]:
    """Each node's parent, with a root below the hybrids that face the first taxon, if it can be."""

    def path_from(node: int) -> list[int]:
        path = [node]
        while path[-1] in above:
            path.append(above[path[-1]])
        return path

    facing_up = [path_from(node) for node, is_down in hybrids.items() if not is_down]
    path = max(facing_up, key=len, default=[0])
    lower = next(node for node, upper in above.items() if upper == path[0])
    parents = above | {upper: node for node, upper in pairwise([root, *path])}
    # Where the root's edge enters a hybrid, it counts as the edge that it divides.
    parents[lower] = root
    above[lower] = root
    return parents
