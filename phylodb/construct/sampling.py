"""Random networks. Any member of a class can be drawn, but not with equal probability."""

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from phylodb.construct.growth import RULES, Growth, Rules
from phylodb.network.draft import Draft
from phylodb.network.graph import Network
from phylodb.network.normal import normalised

SHARE_CONTRACTED = 0.1


def random_member(rules: Rules, taxa: int, hybrids: int, random: Random) -> Growth:
    """Random expansions, in random order. Taxa join in the order of their numbers."""
    growth = _grown(rules, taxa, hybrids, random, on_schedule=False)
    if len(growth.hybrid_parents) < hybrids:
        growth = _grown(rules, taxa, hybrids, random, on_schedule=True)
    return growth


def _grown(rules: Rules, taxa: int, hybrids: int, random: Random, on_schedule: bool) -> Growth:
    """Free growth can run out of places for hybrids, but a new cherry always has room.

    So `on_schedule` gives each cherry at once the hybrids that later cherries could not hold.
    """
    growth = Growth.seed(rules, taxa)
    for new in range(1, taxa):
        to_come = taxa - new - 1
        room_later = rules.most_hybrids(taxa) - rules.most_hybrids(new + 1)
        due = hybrids - len(growth.hybrid_parents) - room_later if on_schedule else 0
        sibling = random.randrange(new)
        split = due > 0 or random.choice(rules.splits) or not growth.has_tree_parent(sibling)
        growth = growth.with_leaf(new, sibling, split)
        for recipient in (new, sibling)[: max(0, due)]:
            growth = _with_some_hybrid(growth, [recipient], new + 1, random) or growth
        while (lacking := hybrids - len(growth.hybrid_parents)) > 0:
            if random.randrange(lacking + to_come) < to_come:
                break
            recipients = _shuffled_range(new + 1, random)
            if not (grown := _with_some_hybrid(growth, recipients, new + 1, random)):
                break
            growth = grown
    return growth


def _with_some_hybrid(
    growth: Growth, recipients: Iterable[int], present: int, random: Random
) -> Growth | None:
    splits = growth.rules.splits
    for recipient in filter(growth.can_receive, recipients):
        for way in _shuffled_range(present * len(splits), random):
            donor, split = way % present, splits[way // present]
            if donor != recipient and growth.can_donate(donor, recipient, split):
                return growth.with_hybrid(recipient, donor, split)
    return None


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
    draft = Draft(random_member(RULES["tree"], len(taxa), 0, random).network(taxa))
    stem = draft.add_node()
    draft.link(stem, 0)
    edges = list(draft.edges)

    def new_node() -> int:
        place = random.randrange(len(edges))
        node = draft.subdivide(edges[place])
        edges[place] = draft.incoming[node][0]
        edges.append(draft.outgoing[node][0])
        return node

    for _ in range(hybrids):
        source, hybrid = new_node(), new_node()
        if source in draft.descendants(hybrid):
            source, hybrid = hybrid, source
        edges.append(draft.link(source, hybrid))
    for node in list(draft.names):
        above = draft.parents(node)
        if len(above) == 1 < len(draft.outgoing[node]) and random.random() < SHARE_CONTRACTED:
            if above == [stem] or draft.is_hybrid(above[0]):
                continue
            for child in draft.children(node):
                draft.link(above[0], child)
            draft.remove_node(node)
    return normalised(draft.freeze())
