"""What a format cannot hold: it is left out or respelt, and reported once."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from phylodb.errors import excerpt, warn
from phylodb.formats.records import Weighted
from phylodb.network.graph import Network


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


class Spelling:
    """Puts `_` for characters that a format cannot hold, and keeps different names different."""

    def __init__(self, unsafe: re.Pattern[str], losses: Losses) -> None:
        self._unsafe, self._losses = unsafe, losses
        self._written: dict[str, str] = {"": ""}
        self._taken: set[str] = set()

    def applied(self, network: Network) -> Network:
        fresh = set(network.names).difference(self._written)
        # Names that need no change choose first.
        for name in sorted(fresh, key=lambda name: (bool(self._unsafe.search(name)), name)):
            spelt = stem = self._unsafe.sub("_", name)
            copy = 1
            while spelt in self._taken:
                copy += 1
                spelt = f"{stem}_{copy}"
            if spelt != name:
                what = "some characters in names" if copy == 1 else f"the name {excerpt(name)}"
                self._losses.report(what, f"{excerpt(name)} is written as {excerpt(spelt)}")
            self._written[name] = spelt
            self._taken.add(spelt)
        names = tuple(map(self._written.__getitem__, network.names))
        return network if names == network.names else replace(network, names=names)
