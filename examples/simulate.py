"""Write the simulated posterior of this folder: `python examples/simulate.py [FOLDER]`.

No sequences and no inference lie behind it. A topology is five independent choices with made-up
probabilities, and a Gibbs sampler redraws some of them at each step.
"""

import math
import sys
from pathlib import Path
from random import Random

from phylodb.network.graph import Edge, Network
from phylodb.network.mutable import MutableNetwork

TAXA = "ABCDEFG"
SAMPLES = 400
WARM_UP = 40
STEPS_PER_SAMPLE = 1000

# The lineages that meet first among A, B and C; among D, E and F; and among those groups and G.
# Then two flows of genes, each as its donor and its recipient.
CHOICES = (
    {"AB": 0.86, "AC": 0.09, "BC": 0.05},
    {"DE": 0.93, "DF": 0.04, "EF": 0.03},
    {"AD": 0.90, "AG": 0.06, "DG": 0.04},
    {"DC": 0.72, "CD": 0.10, "EC": 0.06, "": 0.12},
    {"": 0.80, "GF": 0.16, "FG": 0.04},
)


def network_of(state: list[str], random: Random) -> Network:
    """An ultrametric network with these choices, and noise on its heights and gammas."""
    mutable = MutableNetwork()
    top = {taxon: mutable.add_node(taxon) for taxon in TAXA}
    height = dict.fromkeys(top.values(), 0.0)

    def link(parent: int, child: int, gamma: float | None = None) -> None:
        mutable.add_edge(Edge(parent, child, round(height[parent] - height[child], 3), gamma=gamma))

    def node_near(mean: float) -> int:
        node = mutable.add_node()
        height[node] = round(mean + random.triangular(-0.15, 0.15), 3)
        return node

    def join(lineages: str, mean: float) -> None:
        node, joined = node_near(mean), sorted({top[taxon] for taxon in lineages})
        for child in joined:
            link(node, child)
        top.update({taxon: node for taxon in TAXA if top[taxon] in joined})

    for flow, share in zip(state[3:], (0.3, 0.1)):
        if flow:
            donor, recipient = flow[0], flow[1]
            hybrid, source = node_near(0.3), node_near(0.7)
            gamma = round(random.betavariate(60 * share, 60 * (1 - share)), 3)
            link(hybrid, top[recipient])
            link(source, top[donor])
            link(source, hybrid, gamma)
            top[recipient], top[donor] = hybrid, source
    for lineages, mean in zip((*state[:2], "ABC", "DEF", state[2], TAXA), (1.2, 1.3, 2, 2.2, 3, 4)):
        join(lineages, mean)
    network = mutable.freeze()
    return Network(network.names, tuple(with_major_gammas(network)))


def with_major_gammas(network: Network) -> list[Edge]:
    minor = {edge.child: edge.gamma for edge in network.edges if edge.gamma is not None}
    return [
        edge._replace(gamma=round(1 - minor[edge.child], 3))
        if edge.gamma is None and edge.child in minor
        else edge
        for edge in network.edges
    ]


def shuffled_newick(network: Network, random: Random) -> str:
    """Children in any order and hybrids under any tags, as samplers write them."""
    edges = tuple(random.sample(network.edges, len(network.edges)))
    first, *pieces = Network(network.names, edges).newick.split("#H")
    tags = dict(zip("12", random.sample("123456789", 2)))
    return first + "".join(f"#H{tags[piece[0]]}{piece[1:]}" for piece in pieces)


def chain_text(seed: int) -> str:
    random = Random(seed)
    lines = [
        "#NEXUS",
        f"[Simulated by examples/simulate.py with seed {seed}. These are not real data.]",
        "Begin trees;",
    ]
    state = [random.choice(list(choice)) for choice in CHOICES]
    for sample in range(SAMPLES):
        # The chain starts hot, where all choices are alike, so that it has a burn-in to discard.
        coldness = min(1.0, sample / WARM_UP)
        for place, choice in enumerate(CHOICES):
            if random.random() < 0.6:
                weights = [probability**coldness for probability in choice.values()]
                (state[place],) = random.choices(list(choice), weights)
        fit = sum(math.log(choice[chosen]) for choice, chosen in zip(CHOICES, state))
        score = -1200 + fit - 150 * (1 - coldness) ** 2 - random.gammavariate(6, 1)
        newick = shuffled_newick(network_of(state, random), random)
        name = f"STATE_{sample * STEPS_PER_SAMPLE}"
        lines.append(f"tree {name} [&posterior={score:.2f}] = [&R] {newick}")
    return "\n".join([*lines, "End;", ""])


def write_examples(folder: Path) -> None:
    for seed in (1, 2):
        (folder / f"posterior-chain{seed}.trees").write_text(chain_text(seed), newline="\n")
    likeliest = [max(choice, key=choice.__getitem__) for choice in CHOICES]
    query = network_of(likeliest, Random(0))
    bare = Network(query.names, tuple(Edge(edge.parent, edge.child) for edge in query.edges))
    (folder / "query.nwk").write_text(bare.newick + "\n", newline="\n")


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
