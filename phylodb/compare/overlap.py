"""How many members each of many sets shares with each other one."""

from array import array
from collections.abc import Collection, Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from phylodb import _core
from phylodb.network.topology import Topology
from phylodb.representations.mu import Taxa

# The multisets that the core can list. Python lists those of other metrics.
CORE_MULTISETS = ("mu", "nested", "mu-extended", "edge-mu", "edge-mu-extended", "edge-mu-orchard")


class Overlaps:
    """Set i has the numbers from `members[starts[i]]` up to `members[starts[i + 1]]`, as uint32."""

    def __init__(self, starts: bytes, members: bytes) -> None:
        self.sizes = np.diff(np.frombuffer(starts, np.uint32)).astype(np.int64)
        self._differences = _core.Differences(starts, members)

    @classmethod
    def of_sets(cls, sets: Iterable[Collection[Hashable]]) -> "Overlaps":
        number_of: dict[Hashable, int] = {}
        starts, members = array("I", [0]), array("I")
        for each in sets:
            members.extend([number_of.setdefault(member, len(number_of)) for member in each])
            starts.append(len(members))
        return cls(starts.tobytes(), members.tobytes())

    @classmethod
    def of_topologies(cls, metric: str, topologies: Sequence[Topology], taxa: Taxa) -> "Overlaps":
        """For one of `CORE_MULTISETS`, and topologies in its view; `taxa` holds all of theirs."""
        place = {taxon: number for number, taxon in enumerate(taxa)}
        taxon_sets = [topology.taxa for topology in topologies]
        places = {own: array("I", map(place.__getitem__, own)).tobytes() for own in set(taxon_sets)}
        coordinates, shapes = map(places.__getitem__, taxon_sets), (t.shape for t in topologies)
        return cls(*_core.elements(metric, len(taxa), coordinates, shapes))

    def between(self, rows: slice, columns: slice = slice(None)) -> NDArray[np.int64]:
        sizes = self.sizes[rows, None] + self.sizes[columns]
        return np.asarray((sizes - self.symmetric_differences(rows, columns)) // 2)

    def symmetric_differences(
        self, rows: slice = slice(None), columns: slice = slice(None)
    ) -> NDArray[np.int64]:
        chosen = range(len(self.sizes))[rows]
        table = np.empty((len(chosen), len(self.sizes)), np.int64)
        self._differences.fill(chosen.start, table)
        return table[:, columns]
