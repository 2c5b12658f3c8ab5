"""Names, for a format that cannot hold every character."""

import re
from dataclasses import replace

from phylodb.errors import excerpt
from phylodb.formats.writers.stream import Losses
from phylodb.network.graph import Network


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
