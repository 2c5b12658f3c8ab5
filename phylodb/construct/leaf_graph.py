"""A network that is edited at its leaves, which are known by their taxa."""

from collections.abc import Iterable

from phylodb.errors import NetworkError, excerpt
from phylodb.network.graph import Network
from phylodb.network.mutable import MutableNetwork
from phylodb.network.topology import Topology, topology_of


class LeafGraph(MutableNetwork):
    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._leaf_of = {network.names[leaf]: leaf for leaf in network.leaves}

    @classmethod
    def single_leaf(cls, taxon: str) -> "LeafGraph":
        return cls(Network((taxon,), ()))

    @property
    def taxa(self) -> list[str]:
        return sorted(self._leaf_of)

    def leaf(self, taxon: str) -> int:
        if taxon not in self._leaf_of:
            raise NetworkError(f"the network has no leaf {excerpt(taxon)}")
        return self._leaf_of[taxon]

    def parent(self, taxon: str) -> int:
        """The one parent of a tree leaf."""
        parents = self.parents(self.leaf(taxon))
        if len(parents) != 1:
            what = "a hybrid" if parents else "the whole network"
            raise NetworkError(f"the leaf {excerpt(taxon)} is {what}")
        return parents[0]

    def tree_leaves_of(self, node: int) -> list[str]:
        """The children of a node that are leaves and have no other parent."""
        tree_children = (child for child in self.children(node) if not self.is_hybrid(child))
        return sorted(self.names[child] for child in tree_children if not self.outgoing[child])

    def add_leaf(self, taxon: str, parents: Iterable[int]) -> None:
        if taxon in self._leaf_of:
            raise NetworkError(f"the network already has a leaf {excerpt(taxon)}")
        leaf = self._leaf_of[taxon] = self.add_node(taxon)
        for parent in parents:
            self.link(parent, leaf)

    def remove_leaf(self, taxon: str) -> None:
        self.remove_node(self._leaf_of.pop(taxon))

    def lift(self, taxon: str) -> None:
        """Remove an only child, and give its taxon to its parent."""
        parent = self.parent(taxon)
        if len(self.outgoing[parent]) > 1:
            raise NetworkError(f"the parent of {excerpt(taxon)} has another child")
        self.remove_leaf(taxon)
        self._leaf_of[taxon], self.names[parent] = parent, taxon

    def lower(self, taxon: str) -> int:
        """Give a leaf's taxon to a new child of it, and return the former leaf."""
        parent = self.leaf(taxon)
        self.names[parent] = ""
        del self._leaf_of[taxon]
        self.add_leaf(taxon, [parent])
        return parent

    def topology(self) -> Topology:
        return topology_of(self.freeze(), "rooted", "as-written")
