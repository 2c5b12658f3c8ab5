"""A topology: an isomorphism class of networks in one view, held in its canonical numbering."""

import sys
from array import array
from collections.abc import Sequence
from functools import cached_property, lru_cache
from hashlib import sha256
from itertools import accumulate, pairwise

from phylodb import _core
from phylodb.errors import require_choice
from phylodb.identifiers import KEY_DIGITS
from phylodb.network.graph import VIEWS, Edge, Network, View, quoted
from phylodb.network.mutable import MutableNetwork
from phylodb.network.normal import Form
from phylodb.network.notebook import notebook_svg
from phylodb.network.root_components import root_components

SHAPE_HEADER = 4


class Topology:
    """Two topologies are equal exactly when their networks are isomorphic.

    Nodes are numbered leaves first, and every node after its children. `shape` holds the graph
    as little-endian 16-bit numbers: the counts of leaves, internal nodes, repeated leaves and
    fixed nodes; then the out-degrees, the children, the repeated leaves and the fixed nodes.
    """

    def __init__(self, view: View, taxa: tuple[str, ...], shape: bytes) -> None:
        self.view, self.taxa, self.shape = view, taxa, shape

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
        """For each node, its children in ascending order; a parallel edge repeats one."""
        return self._graph[1]

    @property
    def fixed(self) -> Sequence[int]:
        """Internal tree nodes whose edge from a root component is directed."""
        return self._graph[2]

    @cached_property
    def parents(self) -> list[list[int]]:
        """For each node, its parents in ascending order; a parallel edge repeats one."""
        children = self.children
        parents: list[list[int]] = [[] for _ in children]
        for node in range(len(self.labels), len(children)):
            for child in children[node]:
                parents[child].append(node)
        return parents

    @cached_property
    def hybrid_nodes(self) -> list[int]:
        """The nodes that more than one edge enters: the reticulations."""
        return [node for node, above in enumerate(self.parents) if len(above) > 1]

    @cached_property
    def roots(self) -> list[int]:
        """The nodes without parents."""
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
        """The JSON text whose SHA-256 starts with the key."""
        return _core.key_texts(self.view, [self.taxa], [self.shape])[0].decode()

    @cached_property
    def key(self) -> str:
        """The topology's name on every machine and in every release."""
        return keys_of(self.view, [self.taxa], [self.shape])[0]

    @cached_property
    def newick(self) -> str:
        """Extended Newick without lengths, the same for all isomorphic networks."""
        bare = _core.bare_newick(self.view, _quoted_names(self.taxa), self.shape)
        return bare or self.network().newick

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
        return Topology("semidirected", self.taxa, _core.semidirected([self.shape], form)[0])

    def automorphisms(self) -> list[dict[int, int]]:
        """Generators of the automorphism group, each as the nodes that it moves."""
        return _core.automorphisms(self.view, self.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Topology) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash((self.shape, self.taxa))

    def __reduce__(self) -> tuple[type["Topology"], tuple[View, tuple[str, ...], bytes]]:
        return Topology, (self.view, self.taxa, self.shape)

    def __repr__(self) -> str:
        return f"<Topology {self.view} {self.key}>"

    def _repr_svg_(self) -> str | None:
        return notebook_svg(self)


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
    taxa, shape, _ = _core.canonical(network.names, network.edges, form, view)
    return Topology(view, taxa, shape)


def canonical(network: Network) -> tuple[Topology, list[int]]:
    """The topology of an already normalised network, and its node for each canonical number."""
    taxa, shape, order = _core.canonical(network.names, network.edges, None, network.view)
    return Topology(network.view, taxa, shape), order


def keys_of(view: View, taxa: list[tuple[str, ...]], shapes: list[bytes]) -> list[str]:
    """The `key` of each shape, on the taxa at the same place."""
    return [sha256(text).hexdigest()[:KEY_DIGITS] for text in _core.key_texts(view, taxa, shapes)]


@lru_cache(maxsize=256)
def _quoted_names(names: tuple[str, ...]) -> list[str]:
    return list(map(quoted, names))
