"""What a writer is given: networks with weights, and a place to report what it cannot hold."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from phylodb.errors import warn
from phylodb.network.graph import Network


class Weighted(NamedTuple):
    """A network that counts `weight` times in frequencies."""

    network: Network
    weight: float = 1.0


class Losses:
    """Warns once of each kind of loss, however many networks suffer it."""

    def __init__(self, target: str) -> None:
        self._target = target
        self._reported: set[str] = set()

    def report(self, what: str, outcome: str = "left out") -> None:
        if what not in self._reported:
            self._reported.add(what)
            warn(f"{self._target} output cannot hold {what}: {outcome}")

    def unweighted(self, samples: Iterable[Weighted]) -> Iterator[Network]:
        for network, weight in samples:
            if weight != 1:
                self.report("sample weights", "left out (newick and nexus keep them)")
            yield network
