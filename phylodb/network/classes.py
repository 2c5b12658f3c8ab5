"""The classes of networks that a topology belongs to."""

from typing import NamedTuple

from phylodb import _core
from phylodb.errors import NetworkError, UsageError, require_choice
from phylodb.network.graph import View
from phylodb.network.topology import Topology

# A class's place here is its bit in the database and in the core: only ever append.
CLASSES = (
    "tree",
    "binary",
    "semi-binary",
    "galled-tree",
    "tree-child",
    "stack-free",
    "tree-sibling",
    "time-consistent",
    "sbtstc",
    "tctc",
    "orchard",
    "reduced",
    "weakly-tree-child",
    "strongly-tree-child",
)
BIT = {name: 1 << place for place, name in enumerate(CLASSES)}
_ONLY_IN = dict.fromkeys(CLASSES[6:12], "rooted") | dict.fromkeys(CLASSES[12:], "semidirected")


class Classification(NamedTuple):
    hybrids: int
    level: int
    class_bits: int

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(name for name in CLASSES if self.class_bits & BIT[name])


def class_bit(name: str, view: View) -> int:
    name = name.lower().replace(" ", "-").replace("_", "-")
    require_choice("class", name, CLASSES)
    if _ONLY_IN.get(name, view) != view:
        raise UsageError(
            f"{name} is a class of {_ONLY_IN[name]} networks; use --view {_ONLY_IN[name]}"
        )
    return BIT[name]


def is_in(topology: Topology, name: str) -> bool:
    return bool(classify(topology).class_bits & BIT[name])


def require_distinct_labels(topology: Topology, purpose: str) -> None:
    if len(topology.labels) > len(topology.taxa):
        raise NetworkError(f"{purpose} needs each taxon on one leaf, but a name is repeated")


def classify(topology: Topology) -> Classification:
    """docs/classes.md defines each class, and says where that departs from the papers."""
    return Classification(*_core.traits(topology.view, [topology.shape])[0])


def clusters(topology: Topology) -> list[int]:
    """For each node, the taxa below it, as bits in the order of `taxa`."""
    below = [1 << place for place in range(len(topology.taxa))]
    if len(topology.labels) > len(below):
        bit = dict(zip(topology.taxa, below))
        below = [bit[label] for label in topology.labels]
    for children in topology.children[len(below) :]:
        cluster = 0
        for child in children:
            cluster |= below[child]
        below.append(cluster)
    return below
