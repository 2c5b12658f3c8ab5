"""Simulated posteriors, for the examples and the tutorial.

No sequences and no inference lie behind them. A topology is a few independent choices with
made-up probabilities, and a Gibbs sampler redraws some of them at each step.
"""

import math
from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

from phylodb.network.graph import Edge, Network
from phylodb.network.mutable import MutableNetwork

STEPS_PER_SAMPLE = 1000


class Scenario(NamedTuple):
    """Each letter stands for a taxon, and for the lineage that it is in by then.

    A join, from the tips up, is the lineages that meet and their mean height. A flow of genes is
    a donor and a recipient, or nothing, and its mean gamma. A number among these stands for the
    outcome of that choice.
    """

    taxa: Mapping[str, str]
    choices: Sequence[Mapping[str, float]]
    joins: Sequence[tuple[str | int, float]]
    flows: Sequence[tuple[int, float]]
    samples: int
    warm_up: int


_EPITHETS = "alba borealis cinerea dorsalis elegans fusca gracilis humilis insularis jubata"
TUTORIAL = Scenario(
    taxa={e[0].upper(): f"Avis_{e}" for e in _EPITHETS.split()}
    | {"K": "Avis_kermesina", "L": "Ornis_longipes"},
    choices=(
        {"AB": 0.62, "AC": 0.26, "BC": 0.12},
        {"DE": 0.85, "DF": 0.09, "EF": 0.06},
        {"GH": 0.52, "GI": 0.28, "HI": 0.20},
        {"AD": 0.68, "AG": 0.18, "DG": 0.14},
        {"AJ": 0.92, "JL": 0.08},
        {"DC": 0.70, "EC": 0.24, "": 0.06},
        {"JI": 0.74, "KI": 0.06, "": 0.20},
        {"": 0.76, "GF": 0.19, "FG": 0.05},
    ),
    joins=(
        *((0, 1.15), (1, 1.25), (2, 1.3), ("ABC", 1.75), ("DEF", 1.9), ("GHI", 1.7)),
        *(("JK", 1.5), (3, 2.35), ("ADG", 2.8), (4, 3.3), ("AJL", 3.9)),
    ),
    flows=((5, 0.3), (6, 0.15), (7, 0.08)),
    samples=1000,
    warm_up=100,
)


def network_of(scenario: Scenario, state: list[str], random: Random) -> Network:
    """An ultrametric network with these choices, and noise on its heights and gammas."""
    mutable = MutableNetwork()
    top = {letter: mutable.add_node(taxon) for letter, taxon in scenario.taxa.items()}
    height = dict.fromkeys(top.values(), 0.0)

    def link(parent: int, child: int, gamma: float | None = None) -> None:
        mutable.add_edge(Edge(parent, child, round(height[parent] - height[child], 3), gamma=gamma))

    def node_near(mean: float) -> int:
        node = mutable.add_node()
        height[node] = round(mean + random.triangular(-0.15, 0.15), 3)
        return node

    for choice, share in scenario.flows:
        if flow := state[choice]:
            donor, recipient = flow[0], flow[1]
            hybrid, source = node_near(0.3), node_near(0.7)
            gamma = round(random.betavariate(60 * share, 60 * (1 - share)), 3)
            link(hybrid, top[recipient])
            link(source, top[donor])
            link(source, hybrid, gamma)
            top[recipient], top[donor] = hybrid, source
    for lineages, mean in scenario.joins:
        letters = lineages if isinstance(lineages, str) else state[lineages]
        node, joined = node_near(mean), sorted({top[letter] for letter in letters})
        for child in joined:
            link(node, child)
        top.update({letter: node for letter in top if top[letter] in joined})
    network = mutable.freeze()
    return Network(network.names, tuple(_with_major_gammas(network)))


def _with_major_gammas(network: Network) -> list[Edge]:
    minor = {edge.child: edge.gamma for edge in network.edges if edge.gamma is not None}
    return [
        edge._replace(gamma=round(1 - minor[edge.child], 3))
        if edge.gamma is None and edge.child in minor
        else edge
        for edge in network.edges
    ]


def _shuffled_newick(network: Network, most_hybrids: int, random: Random) -> str:
    """Children in any order and hybrids under any tags, as samplers write them."""
    edges = tuple(random.sample(network.edges, len(network.edges)))
    first, *pieces = Network(network.names, edges).newick.split("#H")
    tags = dict(zip("123456789", random.sample("123456789", most_hybrids)))
    return first + "".join(f"#H{tags[piece[0]]}{piece[1:]}" for piece in pieces)


def chain_text(scenario: Scenario, seed: int, maker: str) -> str:
    """A NEXUS file, which says that `maker` simulated it."""
    random, choices = Random(seed), scenario.choices
    credit = f"[Simulated by {maker} with seed {seed}. These are not real data.]"
    lines = ["#NEXUS", credit, "Begin trees;"]
    state = [random.choice(list(choice)) for choice in choices]
    for sample in range(scenario.samples):
        # The chain starts hot, where all choices are alike, so that it has a burn-in to discard.
        coldness = min(1.0, sample / scenario.warm_up)
        for place, choice in enumerate(choices):
            if random.random() < 0.6:
                weights = [probability**coldness for probability in choice.values()]
                (state[place],) = random.choices(list(choice), weights)
        fit = sum(math.log(choice[chosen]) for choice, chosen in zip(choices, state))
        score = -1200 + fit - 150 * (1 - coldness) ** 2 - random.gammavariate(6, 1)
        newick = _shuffled_newick(network_of(scenario, state, random), len(scenario.flows), random)
        name = f"STATE_{sample * STEPS_PER_SAMPLE}"
        lines.append(f"tree {name} [&posterior={score:.2f}] = [&R] {newick}")
    return "\n".join([*lines, "End;", ""])
