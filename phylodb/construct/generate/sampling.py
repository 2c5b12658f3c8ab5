"""Random networks. Any member of a class can be drawn, but not with equal probability."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from random import Random

from phylodb.construct.generate.growth import ABSENT, RULES, Rules
from phylodb.network.graph import Edge, Network
from phylodb.network.mutable import MutableNetwork
from phylodb.network.normal import normalised

SHARE_CONTRACTED = 0.1
# Free growth looks at so many recipients, and donors for each, before it puts a hybrid off.
_CANDIDATES = 12


class _Sprout:
    """The expansions of `Growth`, made in place, as a draw never goes back.

    Each node gets its time when it is made, so time consistency is one comparison.
    """

    def __init__(self, rules: Rules, random: Random) -> None:
        self.rules, self.random = rules, random
        self.edges: list[Edge] = []
        self.hybrids: set[int] = set()
        # For each taxon, its node and that node's parent.
        self.leaf, self.parent = [0], [ABSENT]
        self.tree_children = [0]
        self.time, self.latest = {ABSENT: 0}, 0
        # For each parent of hybrids, their other parents.
        self.mates: dict[int, list[int]] = {}

    def add_leaf(self, sibling: int, *, as_latest_cherry: bool) -> None:
        above = self.parent[sibling]
        joinable = above != ABSENT and above not in self.hybrids
        if as_latest_cherry or self.random.choice(self.rules.splits) or not joinable:
            time = (self.latest if as_latest_cherry else self.time[above]) + 1
            # Any gap can occur, or some networks could not be reached.
            while self.random.getrandbits(1):
                time += 1
            self._lower(sibling, time)
        self.parent.append(self.parent[sibling])
        self.leaf.append(self._new_child(self.parent[sibling]))

    def add_hybrid(self, recipient: int, tries: int | None) -> bool:
        """Put a hybrid above this leaf, if one of the donors tried allows it."""
        if not self._can_receive(recipient):
            return False
        present, splits = len(self.leaf), self.rules.splits
        for way in islice(_shuffled_range(present * len(splits), self.random), tries):
            donor, split = way % present, splits[way // present]
            if donor != recipient and self._can_donate(donor, recipient, split):
                self._join(donor, recipient, split)
                return True
        return False

    def network(self, taxa: Sequence[str]) -> Network:
        name_of = dict(zip(self.leaf, taxa))
        names = tuple(name_of.get(node, "") for node in range(len(self.tree_children)))
        return Network(names, tuple(self.edges))

    def _can_receive(self, taxon: int) -> bool:
        above = self.parent[taxon]
        if above in self.hybrids:
            return False
        return self.tree_children[above] > 1 or (
            self.rules.tree_sibling
            and all(self.tree_children[mate] for mate in self.mates.get(above, ()))
        )

    def _can_donate(self, donor: int, recipient: int, split: bool) -> bool:
        source, above = self.parent[donor], self.parent[recipient]
        if split:
            return not self.rules.time_consistent or self.time[source] < self.time[above]
        coeval = self.time[source] == self.time[above]
        return coeval and source != above and source not in self.hybrids

    def _join(self, donor: int, recipient: int, split: bool) -> None:
        above, hybrid = self.parent[recipient], self.leaf[recipient]
        if split:
            self._lower(donor, self.time[above])
        source = self.parent[donor]
        self.edges.append(Edge(source, hybrid))
        self.hybrids.add(hybrid)
        self.tree_children[above] -= 1
        self.mates.setdefault(above, []).append(source)
        self.mates.setdefault(source, []).append(above)
        self._lower(recipient, self.time[above])

    def _lower(self, taxon: int, time: int) -> None:
        """Make a taxon's node an internal one of that time, and move the taxon below it."""
        above = self.parent[taxon] = self.leaf[taxon]
        self.time[above], self.latest = time, max(time, self.latest)
        self.leaf[taxon] = self._new_child(above)

    def _new_child(self, parent: int) -> int:
        child = len(self.tree_children)
        self.tree_children.append(0)
        self.tree_children[parent] += 1
        self.edges.append(Edge(parent, child))
        return child


def random_member(rules: Rules, taxa: Sequence[str], hybrids: int, random: Random) -> Network:
    """Random expansions, in random order. Taxa join in the order given."""
    sprout = _grown(rules, len(taxa), hybrids, random, on_schedule=False)
    if len(sprout.hybrids) < hybrids:
        sprout = _grown(rules, len(taxa), hybrids, random, on_schedule=True)
    return sprout.network(taxa)


def _grown(rules: Rules, taxa: int, hybrids: int, random: Random, on_schedule: bool) -> _Sprout:
    """Free growth can run out of places for hybrids, but the latest cherry always has room.

    So `on_schedule` gives each cherry at once the hybrids that later cherries could not hold.
    """
    sprout = _Sprout(rules, random)
    for new in range(1, taxa):
        to_come = taxa - new - 1
        room_later = rules.most_hybrids(taxa) - rules.most_hybrids(new + 1)
        due = hybrids - len(sprout.hybrids) - room_later if on_schedule else 0
        sibling = random.randrange(new)
        sprout.add_leaf(sibling, as_latest_cherry=due > 0)
        for recipient in (new, sibling)[: max(0, due)]:
            sprout.add_hybrid(recipient, tries=None)
        while (lacking := hybrids - len(sprout.hybrids)) > 0:
            if random.randrange(lacking + to_come) < to_come:
                break
            recipients = islice(_shuffled_range(new + 1, random), _CANDIDATES)
            if not any(sprout.add_hybrid(recipient, _CANDIDATES) for recipient in recipients):
                break
    return sprout


def _shuffled_range(size: int, random: Random) -> Iterator[int]:
    """Shuffles only as far as it is read, which is seldom beyond the first few."""
    moved: dict[int, int] = {}
    for last in reversed(range(size)):
        place = random.randint(0, last)
        yield moved.get(place, place)
        moved[place] = moved.get(last, last)


def random_network(taxa: Sequence[str], hybrids: int, random: Random) -> Network:
    """A network in normal form that may have stacks, parallel edges and polytomies.

    Each hybrid comes from a new edge between two random edges of what began as a random tree.
    """
    mutable = MutableNetwork(random_member(RULES["tree"], taxa, 0, random))
    # Depths rise along every edge, so no cycle can arise. Floats would run out of digits.
    depth = {
        node: Fraction(2 * len(taxa) if name else node) for node, name in mutable.names.items()
    }
    stem = mutable.add_node()
    mutable.link(stem, 0)
    depth[stem] = Fraction(-1)
    edges = list(mutable.edges)

    def new_node(depth_taken: Fraction | None = None) -> int:
        place = random.randrange(len(edges))
        top, bottom = (depth[end] for end in mutable.edges[edges[place]][:2])
        node = mutable.subdivide(edges[place])
        edges[place] = mutable.incoming[node][0]
        edges.append(mutable.outgoing[node][0])
        while node not in depth or depth[node] == depth_taken:
            depth[node] = top + (bottom - top) * Fraction(random.randrange(1, 256), 256)
        return node

    for _ in range(hybrids):
        first = new_node()
        source, hybrid = sorted([first, new_node(depth[first])], key=depth.__getitem__)
        edges.append(mutable.link(source, hybrid))
    for node in list(mutable.names):
        above = mutable.parents(node)
        if len(above) == 1 < len(mutable.outgoing[node]) and random.random() < SHARE_CONTRACTED:
            if above == [stem] or mutable.is_hybrid(above[0]):
                continue
            for child in mutable.children(node):
                mutable.link(above[0], child)
            mutable.remove_node(node)
    return normalised(mutable.freeze())
