"""Networks grown at their leaves, by the inverse reductions of Cardona et al. (2008).

Each binary tree-child, binary TCTC or sbTSTC network reduces to one leaf without leaving its
class, so expansions that stay in a class reach all of it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from phylodb.network.graph import Edge, Network

ABSENT = -1
# In a growing Newick text a taxon is one character, above those that the syntax uses.
FIRST_PLACEHOLDER = 128


class Rules(NamedTuple):
    """A class, as what its members may do."""

    hybrids_per_leaf: int
    leaves_without_hybrids: int
    time_consistent: bool = False
    # Tree nodes of any out-degree, which need no tree child while their hybrids have a sibling.
    tree_sibling: bool = False

    def most_hybrids(self, leaves: int) -> int:
        return self.hybrids_per_leaf * max(0, leaves - self.leaves_without_hybrids)

    @property
    def splits(self) -> tuple[bool, ...]:
        """Whether an expansion puts a new node above its anchor (TR, HR) or does not (T, H)."""
        return (True, False) if self.tree_sibling else (True,)


RULES = {
    "tree": Rules(0, 1),
    "tree-child": Rules(1, 1),
    "sbtstc": Rules(2, 2, time_consistent=True, tree_sibling=True),
    "tctc": Rules(1, 2, time_consistent=True),
}


class Growth(NamedTuple):
    """A network on some of the taxa 0, 1, ... An expansion makes a new one.

    A leaf's node turns into the internal node that an expansion puts above the leaf, so edges are
    only ever added.
    """

    rules: Rules
    edges: tuple[Edge, ...]
    text: str
    # For each taxon, its node and that node's parent.
    leaf: list[int]
    parent: list[int]
    hybrid_parents: dict[int, tuple[int, int]]
    tree_children: list[int]
    # For each taxon, as bits, the taxa whose parents cannot be later in time than its parent.
    no_later: list[int]

    @classmethod
    def seed(cls, rules: Rules, taxa: int) -> "Growth":
        """Taxon 0 alone."""
        leaf = [0] + [ABSENT] * (taxa - 1)
        return cls(rules, (), chr(FIRST_PLACEHOLDER), leaf, [ABSENT] * taxa, {}, [0], [0] * taxa)

    def has_tree_parent(self, taxon: int) -> bool:
        return self.parent[taxon] != ABSENT and self.parent[taxon] not in self.hybrid_parents

    def can_receive(self, taxon: int) -> bool:
        """Whether a hybrid above this leaf leaves its parent with the tree children it needs."""
        above, tree_children = self.parent[taxon], self.tree_children
        if above == ABSENT or above in self.hybrid_parents:
            return False
        if tree_children[above] > 1:
            return True
        return self.rules.tree_sibling and all(
            tree_children[first] + tree_children[second] > 1
            for first, second in self.hybrid_parents.values()
            if above in (first, second)
        )

    def can_donate(self, donor: int, recipient: int, split: bool) -> bool:
        if not self.rules.time_consistent:
            return True
        recipient_first = self.no_later[donor] >> recipient & 1
        if split:
            return not recipient_first
        return (
            self.has_tree_parent(donor)
            and self.parent[donor] != self.parent[recipient]
            and recipient_first == self.no_later[recipient] >> donor & 1
        )

    def with_leaf(self, new: int, sibling: int, split: bool) -> "Growth":
        rules, edges, text, leaf, parent, hybrid_parents, tree_children, no_later = self
        leaf, parent, tree_children = leaf[:], parent[:], tree_children[:]
        if split:
            edges += (_lower(sibling, leaf, parent, tree_children),)
        leaf[new] = parent[sibling]
        edges += (_lower(new, leaf, parent, tree_children),)
        if rules.time_consistent:
            both = 1 << new | 1 << sibling
            if split:
                no_later = [taxa & ~both for taxa in no_later]
                no_later[sibling] |= both
            else:
                no_later = [taxa | both if taxa & both else taxa for taxa in no_later]
            no_later[new] = no_later[sibling]
        text = _beside(text, sibling, chr(FIRST_PLACEHOLDER + new), split)
        return Growth(rules, edges, text, leaf, parent, hybrid_parents, tree_children, no_later)

    def with_hybrid(self, recipient: int, donor: int, split: bool) -> "Growth":
        rules, edges, text, leaf, parent, hybrid_parents, tree_children, no_later = self
        leaf, parent, tree_children = leaf[:], parent[:], tree_children[:]
        if split:
            edges += (_lower(donor, leaf, parent, tree_children),)
        hybrid = leaf[recipient]
        hybrid_parents = {**hybrid_parents, hybrid: (parent[recipient], parent[donor])}
        tree_children[parent[recipient]] -= 1
        edges += (Edge(parent[donor], hybrid), _lower(recipient, leaf, parent, tree_children))
        if rules.time_consistent:
            both = 1 << recipient | 1 << donor
            coeval = no_later[recipient] | no_later[donor]
            if split:
                no_later = [taxa & ~(1 << donor) for taxa in no_later]
            no_later = [taxa | coeval if taxa & both else taxa for taxa in no_later]
            no_later[donor] = coeval
        tag, mark = f"#H{len(hybrid_parents)}", chr(FIRST_PLACEHOLDER + recipient)
        text = _beside(text, donor, tag, split).replace(mark, f"({mark}){tag}")
        return Growth(rules, edges, text, leaf, parent, hybrid_parents, tree_children, no_later)

    def reducible_pairs(self) -> list[tuple[int, int]]:
        """Greatest first: each leaf with a lesser sibling, or with a sibling of its hybrid."""
        pairs = []
        parent, hybrid_parents = self.parent, self.hybrid_parents
        for taxon, above in enumerate(parent):
            if above in hybrid_parents:
                sources = hybrid_parents[above]
                for other, node in enumerate(parent):
                    if node in sources:
                        pairs.append((taxon, other))
            elif above != ABSENT and parent.index(above) < taxon:
                pairs += [(taxon, other) for other in range(taxon) if parent[other] == above]
        pairs.reverse()
        return pairs

    def network(self, taxa: Sequence[str]) -> Network:
        names = [""] * len(self.tree_children)
        for node, taxon in zip(self.leaf, taxa):
            names[node] = taxon
        return Network(tuple(names), self.edges)


def _lower(taxon: int, leaf: list[int], parent: list[int], tree_children: list[int]) -> Edge:
    """Move a taxon from its node to a new child of that node."""
    above = parent[taxon] = leaf[taxon]
    leaf[taxon] = len(tree_children)
    tree_children[above] += 1
    tree_children.append(0)
    return Edge(above, leaf[taxon])


def _beside(text: str, taxon: int, addition: str, split: bool) -> str:
    mark = chr(FIRST_PLACEHOLDER + taxon)
    return text.replace(mark, f"({mark},{addition})" if split else f"{mark},{addition}")
