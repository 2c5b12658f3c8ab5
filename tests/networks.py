"""The networks that every test shares: known pairs, awkward examples and seeded random ones."""

import csv
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import NamedTuple

from phylodb.network.graph import Edge, Network
from phylodb.network.mutable import MutableNetwork


class Pair(NamedTuple):
    a: str
    b: str
    same_rooted: bool
    same_semidirected: bool
    distances: dict  # By the metric's name, on normal forms.
    note: str


def load_pairs():
    with Path(__file__).with_name("pairs.tsv").open(encoding="utf-8") as file:
        return [
            Pair(
                row["a"],
                row["b"],
                row["same_rooted"] == "true",
                row["same_semidirected"] == "true",
                {name: int(row[name]) for name in ("mu", "mu-extended", "nested", "edge-mu")},
                row["note"],
            )
            for row in csv.DictReader(file, delimiter="\t")
        ]


PAIRS = load_pairs()

AWKWARD = {
    "one leaf": "a;",
    "one leaf on a stem": "((a));",
    "cherry": "(a,b);",
    "star": "(a,b,c,d,e);",
    "stem and degree-2 nodes": "((((a),(b,c)x),d));",
    "bubble": "((a,((b)#H1,#H1)),c);",
    "bubble at the root": "(((a,b))#H1,#H1);",
    "bubble above one leaf": "((a)#H1,#H1);",
    "bubble behind the root": "((((a,b))#H1,c),#H1);",
    "nested bubbles": "(((((a)#H1,#H1))#H2,#H2),b);",
    "three parallel edges": "(((a)#H1,#H1,#H1),b);",
    "stack": "(((B,(A)#H1),(#H1)#H2),#H2);",
    "hybrid leaf": "((a,b#H1),(#H1,c));",
    "hybrid with two children": "((a,(b,d)#H1),(#H1,c));",
    "hybrid with three parents": "((a,(b)#H1),(#H1,c),(#H1,d));",
    "two hybrids below the root": "((a,(((b)#H1,(c)#H2),(#H1,#H2))),d);",
    "repeated labels": "((a,b),((a,b),(a,c)));",
    "one label everywhere": "((a,(a)#H1),(#H1,a));",
    "not time-consistent": "((a,((b,(c)#H1),d)),#H1);",
    "quoted names": "('a b','it''s',('(x,y);','#H1'));",
    "names beyond ASCII": "(é,(日本,'𝔞'));",
    "several roots": "((a,(b)#H1),(#H1,c))[&phylodb=roots];",
    "a directed tree edge": "(a,b,(c,(d,e))[&phylodb=directed]);",
}


def caterpillar(leaves):
    return "(" * (leaves - 1) + "t0" + "".join(f",t{leaf})" for leaf in range(1, leaves)) + ";"


def symmetric_pieces(copies):
    """A caterpillar of pieces that each have an automorphism of their own."""
    pieces = [
        f"(((a{n})#H{2 * n + 1},(b{n})#H{2 * n + 2}),(#H{2 * n + 1},#H{2 * n + 2}))"
        for n in range(copies)
    ]
    return "(" * (copies - 1) + pieces[0] + "".join(f",{piece})" for piece in pieces[1:]) + ";"


def stacked_cycles(cycles):
    """There are 2**cycles paths from the root to the leaf `a`."""
    text = "a"
    for n in range(1, cycles + 1):
        text = f"((({text})#H{n},l{n}),(#H{n},r{n}))"
    return text + ";"


def random_network(rng, leaves=5, hybrids=2, *, binary=False, repeats=False, roots=1, mixed=False):
    """A network of no special class on t1, t2, ...: stacks and parallel edges are common.

    Unless `binary`, it may have polytomies, hybrids with many parents or children, hybrid leaves,
    nodes of degree 2 and a stem. With `mixed`, some tree edges are fixed.
    """
    mutable = MutableNetwork()
    mutable.link(mutable.add_node(), mutable.add_node())
    for _ in range(leaves - 1):
        mutable.link(mutable.subdivide(rng.choice(list(mutable.edges))), mutable.add_node())
    for number, leaf in enumerate(rng.sample(mutable.leaves(), leaves)):
        mutable.names[leaf] = f"t{rng.randint(1, (leaves + 1) // 2) if repeats else number + 1}"
    for _ in range(hybrids):
        source = mutable.subdivide(rng.choice(list(mutable.edges)))
        allowed = [
            e for e in mutable.edges if source not in mutable.descendants(mutable.edges[e].child)
        ]
        mutable.link(source, mutable.subdivide(rng.choice(allowed)))
    for extra in range(1, roots):
        targets = rng.choices(list(mutable.edges), k=rng.randint(1, 2))
        root = mutable.add_node()
        for edge in dict.fromkeys(targets):
            mutable.link(root, mutable.subdivide(edge))
        if rng.random() < 0.7:
            mutable.link(root, mutable.add_node(f"t{leaves + extra}"))
    if binary or rng.random() < 0.8:
        mutable.remove_node(0)
    for _ in range(0 if binary else rng.randint(0, 3)):
        if mutable.edges:
            edit = _contract if rng.random() < 0.75 else MutableNetwork.subdivide
            edit(mutable, rng.choice(list(mutable.edges)))
    if mixed:
        mutable.view = "semidirected"
        mutable.edges = {n: e._replace(fixed=rng.random() < 0.2) for n, e in mutable.edges.items()}
    return mutable.freeze()


def _contract(mutable, number):
    parent, child = mutable.edges[number][:2]
    only_child = len(mutable.outgoing[parent]) == 1
    if not only_child and (mutable.is_hybrid(child) or not mutable.outgoing[child]):
        return
    mutable.remove_edge(number)
    for edge in list(mutable.incoming[parent]):
        mutable.add_edge(mutable.remove_edge(edge)._replace(child=child))
    for edge in list(mutable.outgoing[parent]):
        mutable.add_edge(mutable.remove_edge(edge)._replace(parent=child))
    mutable.remove_node(parent)


def random_networks(seed, count, leaves=6, hybrids=4, **options):
    """`count` networks with up to so many leaves and hybrids; options as `random_network`."""
    rng = Random(seed)
    return [
        random_network(rng, rng.randint(1, leaves), rng.randint(0, hybrids), **options)
        for _ in range(count)
    ]


def general_networks(seed, count, leaves=6, hybrids=4):
    """As `random_networks`, some with repeated labels, several roots or fixed edges."""
    rng = Random(seed)
    return [
        random_network(
            rng,
            rng.randint(1, leaves),
            rng.randint(0, hybrids),
            repeats=rng.random() < 0.3,
            roots=rng.choice([1, 1, 1, 2, 3]),
            mixed=rng.random() < 0.25,
        )
        for _ in range(count)
    ]


def with_values(network, rng):
    """With a length on every edge, and gammas that sum to 1 at every hybrid."""
    edges = []
    for incoming in network.incoming:
        cuts = [0, *sorted(rng.sample(range(1, 1024), max(len(incoming) - 1, 0))), 1024]
        for edge, low, high in zip(incoming, cuts, cuts[1:]):
            gamma = (high - low) / 1024 if len(incoming) > 1 else None
            edges.append(edge._replace(length=rng.randint(1, 640) / 64, gamma=gamma))
    return replace(network, edges=tuple(edges))


def shuffled(network, rng):
    """The same network, with its nodes and edges in another order."""
    nodes = rng.sample(range(len(network.names)), len(network.names))
    place = {node: index for index, node in enumerate(nodes)}
    edges = [Edge(place[edge.parent], place[edge.child], *edge[2:]) for edge in network.edges]
    rng.shuffle(edges)
    return Network(tuple(network.names[node] for node in nodes), tuple(edges), network.view)


def rerooted(network, rng):
    """Another rooting of the same semidirected network, on a node or on an edge.

    Under `as_written` the two may differ, since the old root may stay as a node of degree 2.
    """
    mutable = MutableNetwork(network)
    for root in mutable.roots():
        while len(mutable.outgoing[root]) == 1 and mutable.is_free(mutable.outgoing[root][0]):
            (child,) = mutable.children(root)
            mutable.remove_node(root)
            root = child
        if len(mutable.outgoing[root]) < 2:
            continue
        places = [root]
        for node in places:
            places += [mutable.edges[e].child for e in mutable.outgoing[node] if mutable.is_free(e)]
        node = rng.choice(places)
        edge = rng.choice(mutable.outgoing[node])
        if rng.random() < 0.7:
            node = mutable.subdivide(edge)
        path = []
        while mutable.incoming[node]:
            path += mutable.incoming[node]
            (node,) = mutable.parents(node)
        for edge in path:
            mutable.reverse(edge)
    return mutable.freeze()


def layered_network(rng, width=6, layers=2, degree=2, leaves=1):
    """Layers of nodes with equal degrees, which refinement alone seldom tells apart."""
    nodes = [range(1 + layer * width, 1 + (layer + 1) * width) for layer in range(layers)]
    first_leaf = 1 + layers * width
    edges = [Edge(0, node) for node in nodes[0]]
    for upper, lower in pairwise(nodes):
        for _ in range(degree):
            edges += map(Edge, upper, rng.sample(lower, width))
    edges += [Edge(node, first_leaf + node % leaves) for node in nodes[-1]]
    names = [""] * first_leaf + [f"t{rng.randint(1, 2)}" for _ in range(leaves)]
    return Network(tuple(names), tuple(edges))


def doubled(network, rng):
    """Two copies that cross over at some edges, so that swapping them is an automorphism."""
    size = len(network.names)
    edges = []
    for edge in network.edges:
        cross = rng.choice([0, 0, size])
        edges.append(edge._replace(child=edge.child + cross))
        edges.append(edge._replace(parent=edge.parent + size, child=edge.child + size - cross))
    edges += [Edge(2 * size, root + copy) for root in network.roots for copy in (0, size)]
    return Network((*network.names, *network.names, ""), tuple(edges), network.view)
