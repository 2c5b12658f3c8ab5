"""Wrote keys.jsonl.gz. It runs only in a checkout of the release: see README.md."""

import gzip
import json
import sys
from itertools import product
from random import Random

import networkx as nx

import phylodb
from phylodb import Edge, Network
from tests import networks as made

FORMS = ({}, {"pop_bubbles": True}, {"as_written": True})
TIE_BREAK = (
    "(((a#H2)#H1,#H1,#H1,(a#H2)#H3),(#H1,#H3,(a#H2)#H4,(a#H2)#H5),(#H1,(a#H2)#H6,#H4,#H5),"
    "(#H6,#H6,#H4,#H5),(#H1,#H6,#H6,(a#H2)#H7),(#H3,#H3,#H4,#H7),(#H3,#H3,#H5,#H7),"
    "(#H6,#H4,#H4,#H7),(#H5,#H5,#H7,#H7));"
)
# What JSON escapes, what sorts differently in UTF-16 or by locale, and what NFC changes.
NAMES = [
    *("a", "A", "Z", "a b", "a_b", "ab", "10", "9", "1e5", "0.5", "it's", 'say "x"', "back\\slash"),
    *("a/b", "<&>", "a\tb", "a\bb", "a\x01b", "a\x1bb", "a\x7fb", "a\x80b", "a\xa0b", "(x,y);"),
    *("#H1", "[c]", "x:y", "{a,b}", "é", "e\u0301x", "\u212b", "ﬁ", "ß", "İ", "日本", "\uff5e"),
    *("𝔞", "🌳", "\u1112\u1161\u11ab", "שלום", "x" * 300),
]


def enumerations():
    classes = [("tree", 6), ("tree-child", 3), ("tctc", 4), ("sbtstc", 3)]
    for name, most in classes:
        for leaves in range(2, most + 1):
            yield from phylodb.generate(name, leaves)
    yield from phylodb.generate("tree-child", 4, hybrids=1)


def multigraphs():
    """Every graph of two or three inner nodes over one leaf, with a few edges between each pair."""
    for size, most in ((3, 3), (4, 2)):
        pairs = [(upper, lower) for lower in range(size) for upper in range(lower)]
        for counts in product(range(most + 1), repeat=len(pairs)):
            edges = [Edge(*pair) for pair, count in zip(pairs, counts) for _ in range(count)]
            one_root = {edge.child for edge in edges} == set(range(1, size))
            if one_root and {edge.parent for edge in edges} == set(range(size - 1)):
                yield Network(("",) * (size - 1) + ("a",), tuple(edges))


def general(rng):
    yield from made.AWKWARD.values()
    yield from (text for pair in made.PAIRS for text in pair[:2])
    yield from made.general_networks(1, 700, leaves=7, hybrids=5)
    yield from made.random_networks(2, 150, leaves=10, hybrids=2, repeats=True)
    for network in made.random_networks(3, 100, leaves=20, hybrids=4, binary=True):
        yield made.with_values(made.rerooted(network, rng), rng) if rng.random() < 0.3 else network
    yield from (made.caterpillar(300), made.stacked_cycles(70))


def oddly_named(rng):
    for number, name in enumerate(NAMES * 3):
        names = [name, *rng.sample(NAMES, 4)]
        network = made.random_network(rng, 5, number % 3, binary=True)
        yield network.renamed({f"t{place}": taxon for place, taxon in enumerate(names, 1)})
    yield Network(("", *NAMES), tuple(Edge(0, leaf + 1) for leaf in range(len(NAMES))))


def incidence(graph):
    """A node for each edge of an undirected graph, above a hybrid for each of its ends."""
    graph = nx.convert_node_labels_to_integers(graph, first_label=2)
    edges = [Edge(vertex, 1) for vertex in graph]
    for node, ends in enumerate(graph.edges(), len(graph) + 2):
        edges += [Edge(0, node), *(Edge(node, end) for end in ends)]
    return Network(("", "a") + ("",) * (len(graph) + graph.size()), tuple(edges))


def regular(rng):
    """Two layers of unequal widths, each with equal degrees, as in TIE_BREAK."""
    upper, out, lower = rng.choice([(9, 4, 6), (6, 2, 4), (8, 3, 6), (4, 3, 6), (6, 4, 8)])
    ends = rng.sample(range(upper * out), upper * out)
    edges = [Edge(0, 2 + node) for node in range(upper)]
    edges += [Edge(2 + n // out, 2 + upper + end % lower) for n, end in enumerate(ends)]
    edges += [Edge(2 + upper + node, 1) for node in range(lower)]
    return Network(("", "a") + ("",) * (upper + lower), tuple(edges))


def symmetric(rng):
    yield from (TIE_BREAK, made.symmetric_pieces(12))
    graphs = [nx.petersen_graph(), nx.frucht_graph(), nx.heawood_graph(), nx.hypercube_graph(3)]
    graphs += [nx.complete_graph(5), nx.complete_bipartite_graph(3, 3), nx.paley_graph(13)]
    graphs += [nx.disjoint_union_all(map(nx.cycle_graph, c)) for c in ([3, 3], [6], [3, 4, 5])]
    graphs += [nx.random_regular_graph(3, 8, seed) for seed in range(6)]
    yield from (incidence(nx.Graph(graph)) for graph in graphs)
    yield from (regular(rng) for _ in range(60))
    for _ in range(100):
        shape = rng.randint(3, 6), rng.randint(2, 3), rng.randint(2, 3), rng.choice([1, 1, 2, 3])
        yield made.layered_network(rng, *shape)
    yield from (made.doubled(n, rng) for n in made.general_networks(4, 150, leaves=4, hybrids=3))


def main(path):
    rng = Random(0)
    groups = {
        "enumerations": enumerations(),
        "multigraphs": multigraphs(),
        "general": general(rng),
        "names": oddly_named(rng),
        "symmetric": symmetric(rng),
    }
    lines = []
    for group, networks in groups.items():
        for text in dict.fromkeys(n if isinstance(n, str) else n.newick for n in networks):
            network = phylodb.parse(text)
            keys = {
                view: [phylodb.topology(network, view=view, **form).key for form in FORMS]
                for view in ("rooted", "semidirected")
            }
            lines.append(json.dumps({"group": group, "newick": text, **keys}) + "\n")
    with open(path, "xb") as file:
        file.write(gzip.compress("".join(lines).encode(), mtime=0))


if __name__ == "__main__":
    main(sys.argv[1])
