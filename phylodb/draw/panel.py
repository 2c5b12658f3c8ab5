"""One network of a drawing, with what is to be said about its edges."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, isclose
from typing import NamedTuple

from phylodb.network.graph import Edge, Network, annotations_in, major_edges

LONGEST_NAME = 80
SHORTEST_RUN = 5

_SUPPORT_AS_NAME = re.compile(r"\d+(\.\d*)?(/\d+(\.\d*)?)*|\.\d+")
# As BEAST, MrBayes and RevBayes name it.
_HEIGHT_INTERVALS = ("height_95%_HPD", "height_95%HPD", "age_95%HPD", "age_95%_HPD")


class Alternative(NamedTuple):
    """A hybridisation that the network lacks, between the edges above two nodes."""

    donor: int
    recipient: int
    frequency: float


@dataclass(frozen=True)
class Panel:
    network: Network
    title: str = ""
    # The nodes that have no equal in the other panel.
    differing: frozenset[int] = frozenset()
    gammas: bool = True
    support: bool = True
    colours: Mapping[int, str] = field(default_factory=dict)
    alternatives: tuple[Alternative, ...] = ()
    # The places of the edges that a search has matched.
    marked: frozenset[int] = frozenset()

    def is_minor(self, edge: Edge) -> bool:
        """Where nothing tells the edges into a hybrid apart, none is minor."""
        return edge not in major_edges(self.network, edge.child)

    @cached_property
    def height_intervals(self) -> dict[int, tuple[float, float]]:
        """The 95% HPD intervals that nodes' annotations give, but for those of no width."""
        network = self.network
        comments = [(edge.child, edge.comments) for edge in network.edges]
        intervals = {}
        for node, comment in [*comments, (network.roots[0], network.root_comments)]:
            annotations = annotations_in(comment)
            text = next(filter(None, map(annotations.get, _HEIGHT_INTERVALS)), "")
            with suppress(ValueError):
                low, high = map(float, text.strip("{}").split(","))
                if 0 < high - low < inf and not isclose(low, high, abs_tol=1e-9):
                    intervals[node] = low, high
        return intervals

    def gamma_label(self, edge: Edge) -> str:
        if not self.gammas or edge.gamma is None or len(self.network.incoming[edge.child]) < 2:
            return ""
        return proportion(edge.gamma)

    def support_label(self, edge: Edge) -> str:
        """From the support field, BEAST's `posterior`, or a number where a node's name stands."""
        is_leaf, value = not self.network.outgoing[edge.child], edge.support
        # A leaf is always there; but below a hybrid, support says how often it is that hybrid.
        if not self.support or (is_leaf and len(self.network.incoming[edge.parent]) < 2):
            return ""
        if value is None:
            if is_leaf:
                return ""
            if name := self._support_in_names.get(edge.child):
                return name[:12]
            try:
                value = float(edge.annotations.get("posterior", ""))
            except ValueError:
                return ""
        return proportion(value) if value <= 1 else f"{value:.3g}"

    @cached_property
    def _support_in_names(self) -> dict[int, str]:
        """Not where the nodes are merely numbered, as BEAST's are.

        Such numbers all differ, and they include the root or leave hardly a gap.
        """
        network = self.network
        names = {
            node: name
            for node, name in enumerate(network.names)
            if network.outgoing[node] and _SUPPORT_AS_NAME.fullmatch(name)
        }
        serials = {int(name) for name in names.values() if name.isdecimal() and len(name) < 10}
        if len(serials) < max(len(names), 2):
            return names
        is_run = len(serials) >= SHORTEST_RUN and max(serials) - min(serials) <= len(serials)
        return {} if is_run or names.keys() & network.roots else names


def proportion(value: float) -> str:
    """Two decimals, but never a rounded 0 or 1."""
    if 0 < value < 0.005:
        return "<0.01"
    return ">0.99" if 0.995 <= value < 1 else f"{value:.2f}"


def printable(name: str) -> str:
    """A name on one line, with what XML forbids and terminals obey spelled out."""
    if len(name) > LONGEST_NAME:
        name = name[: LONGEST_NAME - 1] + "…"
    return "".join(ascii(letter)[1:-1] if _is_control(letter) else letter for letter in name)


def _is_control(letter: str) -> bool:
    reorders = unicodedata.bidirectional(letter) in ("LRO", "RLO", "LRE", "RLE", "LRI", "RLI")
    return reorders or unicodedata.category(letter) in ("Cc", "Cs", "Cn", "Zl", "Zp")
