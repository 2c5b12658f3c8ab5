"""A topology: an isomorphism class of networks in one view, held in its canonical numbering."""

import json
import sys
from array import array
from collections.abc import Sequence
from functools import cached_property, lru_cache
from hashlib import sha256
from itertools import accumulate, chain, pairwise

from phylodb.errors import require_choice
from phylodb.identifiers import KEY_DIGITS
from phylodb.network.graph import VIEWS, Edge, Network, View, require_size, taxon_name
from phylodb.network.mutable import MutableNetwork
from phylodb.network.normal import Form, normalised
from phylodb.network.numbering import (
    Numbering,
    Skeleton,
    canonical_numbering,
    centred,
    semidirected_numbering,
    symmetries,
)
from phylodb.network.root_components import root_components
from phylodb.network.text import bare_newick

SHAPE_HEADER = 4

_compact_json = json.JSONEncoder(
    ensure_ascii=False, check_circular=False, separators=(",", ":")
).encode


class Topology:
    """Two topologies are equal exactly when their networks are isomorphic.

    Nodes are numbered leaves first, and every node after its children. `shape` holds the graph
    as little-endian 16-bit numbers: the counts of leaves, internal nodes, repeated leaves and
    fixed nodes; then the out-degrees, the children, the repeated leaves and the fixed nodes.
    """

    def __init__(self, view: View, taxa: tuple[str, ...], shape: bytes) -> None:
        self.view, self.taxa, self.shape = view, taxa, shape

    @classmethod
    def numbered(cls, view: View, numbering: Numbering, fixed: Sequence[int] = ()) -> "Topology":
        _, children, labels = numbering
        taxa, repeats = _distinct(labels)
        internal = children[len(labels) :]
        numbers = [len(labels), len(internal), len(repeats), len(fixed), *map(len, internal)]
        numbers += chain(*internal, repeats, fixed)
        require_size(len(children), len(numbers) - SHAPE_HEADER - sum(numbers[1:SHAPE_HEADER]))
        packed = array("H", numbers)
        if sys.byteorder == "big":
            packed.byteswap()
        topology = cls(view, taxa, packed.tobytes())
        topology.__dict__["_graph"] = labels, children, fixed
        return topology

    @cached_property
    def _graph(self) -> tuple[tuple[str, ...], list[list[int]], Sequence[int]]:
        packed = array("H", self.shape)
        if sys.byteorder == "big":
            packed.byteswap()
        leaves, internal, repeated, _, *numbers = packed
        ends = list(accumulate(numbers[:internal], initial=internal))
        children: list[list[int]] = [[] for _ in range(leaves)]
        children += [numbers[start:end] for start, end in pairwise(ends)]
        labels = list(self.taxa)
        for leaf in numbers[ends[-1] : ends[-1] + repeated]:
            labels.insert(leaf, labels[leaf - 1])
        return tuple(labels), children, numbers[ends[-1] + repeated :]

    @property
    def labels(self) -> tuple[str, ...]:
        """Each leaf's taxon. Unlike `taxa`, it repeats the names of a multi-labelled network."""
        return self._graph[0]

    @property
    def children(self) -> list[list[int]]:
        return self._graph[1]

    @property
    def fixed(self) -> Sequence[int]:
        """Internal tree nodes whose edge from a root component is directed."""
        return self._graph[2]

    @cached_property
    def parents(self) -> list[list[int]]:
        children = self.children
        parents: list[list[int]] = [[] for _ in children]
        for node in range(len(self.labels), len(children)):
            for child in children[node]:
                parents[child].append(node)
        return parents

    @cached_property
    def hybrid_nodes(self) -> list[int]:
        return [node for node, above in enumerate(self.parents) if len(above) > 1]

    @cached_property
    def roots(self) -> list[int]:
        parents = self.parents
        if parents.index([]) == len(parents) - 1:
            return [len(parents) - 1]
        return [node for node, above in enumerate(parents) if not above]

    @cached_property
    def root_of(self) -> dict[int, int]:
        """The nodes of the root components, each with the root that its component has here."""
        if self.view == "rooted":
            return {root: root for root in self.roots}
        components = root_components(self.roots, self.children, self.parents, set(self.fixed))
        return {node: component[0] for component in components for node in component}

    @property
    def has_parallel_edges(self) -> bool:
        parents = self.parents
        return any(len(set(parents[node])) < len(parents[node]) for node in self.hybrid_nodes)

    @property
    def canonical_text(self) -> str:
        labels, children, fixed = self._graph
        internal = _compact_json(children[len(labels) :])
        marked = ",".join(map(str, fixed))
        return f'["{self.view}",{_json_names(labels)},{internal},[{marked}]]'

    @cached_property
    def key(self) -> str:
        """The topology's name on every machine and in every release."""
        return sha256(self.canonical_text.encode()).hexdigest()[:KEY_DIGITS]

    @cached_property
    def newick(self) -> str:
        may_need_spare_root = self.view == "semidirected" and len(self.children[-1]) == 2
        if self.fixed or len(self.roots) > 1 or may_need_spare_root:
            return self.network().newick
        return bare_newick(self.labels, self._children_by_taxon(), self.hybrid_nodes)

    def graph(self) -> Network:
        """The network with this numbering, its children ordered by their first taxon."""
        children, fixed = self._children_by_taxon(), set(self.fixed)
        edges = [
            Edge(node, child, fixed=child in fixed)
            for node, below in enumerate(children)
            for child in below
        ]
        unnamed = ("",) * (len(children) - len(self.labels))
        return Network(self.labels + unnamed, tuple(edges), self.view)

    def _children_by_taxon(self) -> list[list[int]]:
        first_leaf = list(range(len(self.labels)))
        children = self.children[: len(first_leaf)]
        for below in self.children[len(first_leaf) :]:
            children.append(sorted(below, key=first_leaf.__getitem__))
            first_leaf.append(first_leaf[children[-1][0]])
        return children

    def network(self) -> Network:
        """A network that has this topology."""
        return with_spare_roots(self.graph())

    def semidirected(self, form: Form = "normal") -> "Topology":
        """This rooted topology with the place of its root forgotten."""
        if self.view == "semidirected":
            return self
        graph = centred(self.labels, self.children, self.parents, (), suppress_roots=True)
        topology = Topology.numbered("semidirected", *semidirected_numbering(graph))
        if form == "popped" and topology.has_parallel_edges:
            return topology_of(self.network(), "semidirected", form)
        return topology

    def automorphisms(self) -> list[dict[int, int]]:
        """Generators of the automorphism group, each as the nodes that it moves."""
        labels, children, fixed = self._graph
        if self.view == "rooted":
            graph = Skeleton(dict(enumerate(labels)), self.parents, list(map(len, children)))
        else:
            graph = centred(labels, children, self.parents, set(fixed), suppress_roots=False)
        # The midpoints that centring adds are no nodes of the topology.
        return [
            {node: image for node, image in moved.items() if node < len(children)}
            for moved in symmetries(graph).automorphisms
        ]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Topology) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash((self.shape, self.taxa))

    def __reduce__(self) -> tuple[type["Topology"], tuple[View, tuple[str, ...], bytes]]:
        return Topology, (self.view, self.taxa, self.shape)

    def __repr__(self) -> str:
        return f"<Topology {self.view} {self.key}>"


def with_spare_roots(network: Network) -> Network:
    """Guard real nodes of degree 2 at the roots of a semidirected network from suppression."""
    if network.view == "rooted" or all(len(network.outgoing[r]) != 2 for r in network.roots):
        return network
    mutable = MutableNetwork(network)
    for root in network.roots:
        free = list(filter(mutable.is_free, mutable.outgoing[root]))
        if free and len(mutable.outgoing[root]) == 2:
            mutable.reverse(mutable.incoming[mutable.subdivide(free[0])][0])
    return mutable.freeze()


def topology_of(network: Network, view: View | None = None, form: Form = "normal") -> Topology:
    view = view or network.view
    require_choice("view", view, VIEWS)
    return canonical(normalised(network.checked(), form, view))[0]


def canonical(network: Network) -> tuple[Topology, list[int]]:
    """The topology of an already normalised network, and its node for each canonical number."""
    numbering = canonical_numbering(
        Skeleton(
            {leaf: taxon_name(network.names[leaf]) for leaf in network.leaves},
            [[edge.parent for edge in edges] for edges in network.incoming],
            list(map(len, network.outgoing)),
        )
    )
    rooted = Topology.numbered("rooted", numbering)
    if network.view == "rooted":
        return rooted, numbering.order
    fixed = {
        number
        for number, node in enumerate(numbering.order)
        if rooted.children[number] and [edge.fixed for edge in network.incoming[node]] == [True]
    }
    graph = centred(rooted.labels, rooted.children, rooted.parents, fixed, suppress_roots=False)
    renumbering, still_fixed = semidirected_numbering(graph)
    order = [numbering.order[number] for number in renumbering.order]
    return Topology.numbered("semidirected", renumbering, still_fixed), order


@lru_cache(maxsize=256)
def _distinct(labels: tuple[str, ...]) -> tuple[tuple[str, ...], list[int]]:
    """The taxa, and the leaves that repeat the name before them."""
    repeats = [leaf for leaf in range(1, len(labels)) if labels[leaf] == labels[leaf - 1]]
    return tuple(dict.fromkeys(labels)), repeats


@lru_cache(maxsize=256)
def _json_names(labels: tuple[str, ...]) -> str:
    return _compact_json(labels)
