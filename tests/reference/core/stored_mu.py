"""A μ-representation as the canonical bytes that the store keeps."""

from functools import reduce
from operator import or_
from struct import pack

from phylodb import limits
from phylodb.errors import LimitError
from phylodb.network.topology import Topology


def stored_mu(topology: Topology) -> bytes:
    width, vectors, first_leaves = _vectors(topology, _width_bound(topology))
    if topology.view == "semidirected":
        sections = _edge_sections(topology, vectors, first_leaves)
    elif len(topology.labels) == len(topology.taxa):
        sections = [vectors[len(first_leaves) :]]
    else:
        sections = [[vector for node, vector in enumerate(vectors) if node not in first_leaves]]
    size = (width * len(topology.taxa) + 7) // 8
    header = pack(f"<IH{len(sections)}H", width, len(sections), *map(len, sections))
    return header + b"".join([v.to_bytes(size, "little") for s in sections for v in sorted(s)])


def _width_bound(topology: Topology) -> int:
    """Bits for the most paths from the roots to one taxon: exact for one root."""
    labels, children = topology.labels, topology.children
    paths = [0] * len(children)
    for node in range(len(children) - 1, len(labels) - 1, -1):
        count = paths[node] or 1
        for child in children[node]:
            paths[child] += count
    if len(labels) == len(topology.taxa):
        return max(paths[: len(labels)]).bit_length() or 1
    return (max(paths[: len(labels)]) * len(labels)).bit_length() or 1


def _vectors(topology: Topology, width: int) -> tuple[int, list[int], range | set[int]]:
    """The least width, each node's vector in fields of that width, and each taxon's first leaf."""
    taxa, labels, children = topology.taxa, topology.labels, topology.children
    if width * len(taxa) * len(children) > limits.MU_BITS:
        raise LimitError(
            f"a network's μ-representation is beyond the limit of {limits.MU_BITS // 2**23} MiB"
        )
    fields = range(0, width * len(taxa), width)
    vectors = [1 << shift for shift in fields]
    first_leaves: range | set[int] = range(len(taxa))
    if len(labels) > len(taxa):
        unit = dict(zip(taxa, vectors))
        vectors = [unit[label] for label in labels]
        first_leaves = {n for n in range(len(labels)) if not n or labels[n] != labels[n - 1]}
    for below in children[len(labels) :]:
        vector = 0
        for child in below:
            vector += vectors[child]
        vectors.append(vector)
    if len(labels) > len(taxa) or topology.parents.count([]) > 1:
        used = reduce(or_, vectors)
        least = max((used >> shift) % (1 << width) for shift in fields).bit_length()
        if least < width:
            return _vectors(topology, least)
    return width, vectors, first_leaves


def _edge_sections(
    topology: Topology, vectors: list[int], first_leaves: range | set[int]
) -> list[list[int]]:
    root_of = topology.root_of
    roots: list[int] = []
    tree: list[int] = []
    hybrid: list[int] = []
    lacking: list[int] = []
    sides: dict[int, list[int]] = {}
    for node, above in enumerate(topology.parents):
        vector = vectors[node]
        if len(above) != 1:
            (hybrid if above else roots).extend([vector] * (len(above) or 1))
            if node in first_leaves:
                lacking.append(vector)
        elif node in root_of:
            whole = vectors[root_of[node]]
            sides.setdefault(whole, []).append(min(vector, whole - vector))
        elif node not in first_leaves:
            tree.append(vector)
    for vector in set(lacking).intersection(tree):
        lacking.remove(vector)
        tree.remove(vector)
    return [roots, tree, lacking, hybrid, *(sides.get(whole, []) for whole in sorted(set(roots)))]
