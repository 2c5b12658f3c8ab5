"""Simulated posteriors around a known network: a tree with reticulations between its branches."""

from collections.abc import Iterator
from itertools import pairwise
from random import Random
from typing import NamedTuple

from phylodb.network.graph import Edge, Network


class Reticulation(NamedTuple):
    """Each end is the node below a branch, and how far up it lies. `gamma` is the minor edge's.

    The branch ~n is the minor edge of reticulation n.
    """

    donor: tuple[int, float]
    recipient: tuple[int, float]
    gamma: float


class Model(NamedTuple):
    """The first nodes are the leaves, and the last is the root, which has no entry in `parents`."""

    parents: list[int]
    reticulations: list[Reticulation]

    def network(self) -> Network:
        taxa, nodes = len(self.parents) // 2 + 1, len(self.parents) + 1
        branches = {node: (node, parent) for node, parent in enumerate(self.parents)}
        ends: dict[int, list[tuple[float, int]]] = {}
        gammas = {}
        for number, (donor, recipient, gamma) in enumerate(self.reticulations):
            source, hybrid = nodes + 2 * number, nodes + 2 * number + 1
            branches[~number], gammas[hybrid] = (hybrid, source), gamma
            for node, (branch, place) in (source, donor), (hybrid, recipient):
                ends.setdefault(branch, []).append((place, node))
        edges = []
        for branch, (lower, upper) in branches.items():
            path = [lower, *(node for _, node in sorted(ends.get(branch, []))), upper]
            for child, parent in pairwise(path):
                share = gammas.get(child)
                if share is not None and not (branch < 0 and child == lower):
                    share = round(1 - share, 4)
                edges.append(Edge(parent, child, gamma=share))
        inner = ("",) * (nodes - taxa + 2 * len(self.reticulations))
        return Network(tuple(f"t{n + 1}" for n in range(taxa)) + inner, tuple(edges))

    def is_valid(self) -> bool:
        """Acyclic, and without parallel edges."""
        network = self.network()
        return not network.cycle() and len({e[:2] for e in network.edges}) == len(network.edges)


class Scenario(NamedTuple):
    """A sample has `shakes` interchanges of neighbours and `spurious` reticulations on average.

    Each true one is lacking, or has its donor moved to a neighbouring branch, with those chances.
    `shape` ties every second reticulation to the one before: "stacked" gives it the same
    recipient, "level-2" starts it on that one's minor edge, and "hidden" ends it there.
    """

    taxa: int = 24
    hybrids: int = 4
    gammas: tuple[float, float] = (0.1, 0.35)
    shape: str = "free"
    shakes: float = 3
    lacking: float = 0.15
    moved: float = 0.25
    spurious: float = 1


def true_model(rng: Random, scenario: Scenario) -> Model:
    parents, tops = [0] * (2 * scenario.taxa - 2), list(range(scenario.taxa))
    for node in range(scenario.taxa, 2 * scenario.taxa - 1):
        for _ in range(2):
            parents[tops.pop(rng.randrange(len(tops)))] = node
        tops.append(node)
    model = Model(parents, [])
    while (count := len(model.reticulations)) < scenario.hybrids:
        new = _random_reticulation(rng, model, rng.uniform(*scenario.gammas))
        if count % 2 and scenario.shape == "stacked":
            new = new._replace(recipient=(model.reticulations[-1].recipient[0], rng.random()))
        elif count % 2 and scenario.shape == "level-2":
            new = new._replace(donor=(~(count - 1), rng.random()))
        elif count % 2 and scenario.shape == "hidden":
            new = new._replace(recipient=(~(count - 1), rng.random()))
        model = _with(model, [*model.reticulations, new])
    return model


def samples(rng: Random, truth: Model, scenario: Scenario, count: int) -> Iterator[Network]:
    for _ in range(count):
        model = truth
        for _ in range(_poisson(rng, scenario.shakes)):
            model = _shaken(rng, model)
        for number, old in enumerate(truth.reticulations):
            new = old._replace(gamma=round(min(max(rng.gauss(old.gamma, 0.06), 0.01), 0.99), 4))
            before, after = model.reticulations[:number], model.reticulations[number + 1 :]
            model = model._replace(reticulations=[*before, new, *after])
            if rng.random() < scenario.moved:
                donor = _neighbour(rng, model, old.donor[0]), rng.random()
                model = _with(model, [*before, new._replace(donor=donor), *after])
        for number in reversed(range(len(truth.reticulations))):
            if rng.random() < scenario.lacking:
                model = _without(model, number)
        for _ in range(_poisson(rng, scenario.spurious)):
            extra = _random_reticulation(rng, model, round(rng.uniform(0.01, 0.15), 4))
            model = _with(model, [*model.reticulations, extra])
        yield model.network()


def _poisson(rng: Random, mean: float) -> int:
    count, time = 0, rng.expovariate(1)
    while time < mean:
        count, time = count + 1, time + rng.expovariate(1)
    return count


def _random_reticulation(rng: Random, model: Model, gamma: float) -> Reticulation:
    donor, recipient = rng.sample(range(len(model.parents)), 2)
    return Reticulation((donor, rng.random()), (recipient, rng.random()), round(gamma, 4))


def _with(model: Model, reticulations: list[Reticulation]) -> Model:
    changed = model._replace(reticulations=reticulations)
    return changed if changed.is_valid() else model


def _without(model: Model, number: int) -> Model:
    """What starts on its minor edge moves to its donor; what ends there goes too."""
    for other, each in enumerate(model.reticulations):
        if each.recipient[0] == ~number:
            return _without(_without(model, other), number)

    def renumbered(end: tuple[int, float]) -> tuple[int, float]:
        if end[0] == ~number:
            return model.reticulations[number].donor
        return (end[0] + 1, end[1]) if end[0] < ~number else end

    rest = model.reticulations[:number] + model.reticulations[number + 1 :]
    moved = [Reticulation(renumbered(r.donor), renumbered(r.recipient), r.gamma) for r in rest]
    return model._replace(reticulations=moved)


def _neighbour(rng: Random, model: Model, branch: int) -> int:
    if branch < 0:
        return model.reticulations[~branch].donor[0]
    above = model.parents[branch]
    near = [n for n, parent in enumerate(model.parents) if parent in (branch, above) or n == above]
    return rng.choice([node for node in near if node != branch])


def _shaken(rng: Random, model: Model) -> Model:
    """A child of some node changes places with that node's sibling."""
    parents = model.parents[:]
    node = rng.randrange(len(parents) // 2 + 1, len(parents))
    child = rng.choice([n for n, parent in enumerate(parents) if parent == node])
    sibling = next(n for n, parent in enumerate(parents) if parent == parents[node] and n != node)
    parents[child], parents[sibling] = parents[node], node
    changed = model._replace(parents=parents)
    return changed if changed.is_valid() else model
