"""Nested labels: a leaf's is its name, any other node's the multiset of its children's.

Cardona, Llabrés, Rosselló and Valiente, "On Nakhleh's latest metric for phylogenetic networks".
Names may repeat, and a name such as `{a,b}` stands for a set of labels.
"""

from collections import Counter
from dataclasses import dataclass
from hashlib import blake2s

from phylodb.network.topology import Topology
from phylodb.representations.mu import Multiset, Taxa
from phylodb.results import Result, Rows

_LONGEST_SPELT_OUT = 400


@dataclass(frozen=True)
class NestedRepresentation(Result, table="labels"):
    """The distinct labels, and how many nodes have each.

    Written out, a label can be exponentially long. So each of `labels` is a leaf's name or the
    places of its members in the same list, and `texts` shortens a long member to `#place`.
    """

    kind: str
    taxa: Taxa
    labels: tuple[str | tuple[int, ...], ...]
    counts: tuple[int, ...]
    texts: tuple[str, ...]

    def _main_rows(self) -> Rows:
        rows = ({"nodes": count, "label": text} for count, text in zip(self.counts, self.texts))
        return Rows(rows, len(self.texts))


def nested_representation(topology: Topology) -> NestedRepresentation:
    places: dict[str | tuple[int, ...], int] = {}
    place_of = [places.setdefault(label, len(places)) for label in topology.labels]
    for below in topology.children[len(place_of) :]:
        place_of.append(places.setdefault(tuple(sorted(place_of[c] for c in below)), len(places)))
    texts: list[str] = []
    for label in places:
        if isinstance(label, str):
            texts.append(label if label[0] + label[-1] == "{}" else "{" + label + "}")
        else:
            members = (texts[m] if len(texts[m]) <= _LONGEST_SPELT_OUT else f"#{m}" for m in label)
            texts.append("{" + ",".join(members) + "}")
    counts = tuple(Counter(place_of).values())
    return NestedRepresentation("nested", topology.taxa, tuple(places), counts, tuple(texts))


def nested_multiset(topology: Topology, taxa: Taxa | None = None) -> Multiset:
    """Each label stands as its 256-bit digest, which means the same whatever the taxa."""
    digests = [blake2s(b"L" + label.encode()).digest() for label in topology.labels]
    for below in topology.children[len(digests) :]:
        digests.append(blake2s(b"N" + b"".join(sorted([digests[c] for c in below]))).digest())
    return Counter(digests)
