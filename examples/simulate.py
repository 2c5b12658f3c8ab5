"""Write the simulated posterior of this folder: `python examples/simulate.py [FOLDER]`."""

import sys
from pathlib import Path
from random import Random

from phylodb.construct.simulation import Scenario, chain_text, network_of
from phylodb.network.graph import Edge, Network

SCENARIO = Scenario(
    taxa={letter: letter for letter in "ABCDEFG"},
    choices=(
        {"AB": 0.86, "AC": 0.09, "BC": 0.05},
        {"DE": 0.93, "DF": 0.04, "EF": 0.03},
        {"AD": 0.90, "AG": 0.06, "DG": 0.04},
        {"DC": 0.72, "CD": 0.10, "EC": 0.06, "": 0.12},
        {"": 0.80, "GF": 0.16, "FG": 0.04},
    ),
    joins=((0, 1.2), (1, 1.3), ("ABC", 2), ("DEF", 2.2), (2, 3), ("ABCDEFG", 4)),
    flows=((3, 0.3), (4, 0.1)),
    samples=400,
    warm_up=40,
)


def write_examples(folder: Path) -> None:
    for seed in (1, 2):
        text = chain_text(SCENARIO, seed, "examples/simulate.py")
        (folder / f"posterior-chain{seed}.trees").write_text(text, newline="\n")
    likeliest = [max(choice, key=choice.__getitem__) for choice in SCENARIO.choices]
    query = network_of(SCENARIO, likeliest, Random(0))
    bare = Network(query.names, tuple(Edge(edge.parent, edge.child) for edge in query.edges))
    (folder / "query.nwk").write_text(bare.newick + "\n", newline="\n")


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
