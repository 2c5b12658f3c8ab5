"""What is written, and read again, is the same network."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from phylodb.formats.reading import open_chains, parse, read
from phylodb.formats.writing import WRITE_FORMATS, Weighted, write
from phylodb.network.graph import Edge, Network
from phylodb.network.topology import topology_of
from tests.networks import AWKWARD, caterpillar, general_networks, random_networks, with_values

PROGRAMS = ("phylonetworks", "phylonet", "dendroscope")
EXACT = [name for name in WRITE_FORMATS if name not in PROGRAMS]
NAMES = [
    *("a b", "a_b", "it's", 'say "x"', "(x,y);", "a [1]; (x)", "#H1", "x#H1", "a:1", "{a,b}"),
    *("=1+1", "'=1", "-5", "@x", "007", "1e5", "NA", "true", "end", "tree", " padded "),
    *("<b>&amp;", "back\\slash\\", "\\N", "a\tb", "é", "日本", "𝔞", "a -> b", "//"),
]


def copies(networks, to, tmp_path):
    # The name gives no hint: the format is recognised from the content.
    write(networks, tmp_path / "copy", to)
    return list(read(tmp_path / "copy"))


def placed_values(network):
    """Each edge's numbers, with a description of all that hangs below each of its ends."""
    below = {}
    for node in network.bottom_up:
        edges = sorted(str((below[e.child], e.length, e.gamma)) for e in network.outgoing[node])
        below[node] = hash((network.names[node], *edges))
    return Counter((below[e.parent], below[e.child], e.length, e.gamma) for e in network.edges)


def key(network, form="normal"):
    return topology_of(network, form=form).key


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
@pytest.mark.parametrize("to", EXACT)
def test_any_network_keeps_its_key_lengths_and_gammas(to, view, tmp_path):
    rng = Random(1)
    networks = general_networks(5, 25) + [parse(text) for text in AWKWARD.values()]
    networks = [
        with_values(replace(network, view=view), rng)
        for network in networks
        if view == "semidirected" or not any(edge.fixed for edge in network.edges)
    ]
    for network, copy in zip(networks, copies(networks, to, tmp_path), strict=True):
        assert key(copy) == key(network)
        assert key(copy, "as-written") == key(network, "as-written")
        assert placed_values(copy) == placed_values(network)


@pytest.mark.filterwarnings("ignore:.*a network of one leaf")
@pytest.mark.parametrize("to", PROGRAMS)
def test_other_programs_dialects_keep_key_lengths_and_gammas(to, tmp_path):
    rng = Random(2)
    networks = [with_values(network, rng) for network in random_networks(6, 40)]
    if to == "phylonetworks":
        networks = [n for n in networks if n.edges and max(map(len, n.incoming)) <= 2]
    elif to == "phylonet":
        networks = [n for n in networks if len({e[:2] for e in n.edges}) == len(n.edges)]
    assert sum(bool(network.hybrids) for network in networks) > 5
    for network, copy in zip(networks, copies(networks, to, tmp_path), strict=True):
        assert key(copy) == key(network)
        if all(network.outgoing[hybrid] for hybrid in network.hybrids):
            assert placed_values(copy) == placed_values(network)
        else:
            measured = [
                Counter((e.length, e.gamma) for e in each.edges if e.length)
                for each in (copy, network)
            ]
            assert measured[0] == measured[1]


@pytest.mark.parametrize("to", WRITE_FORMATS)
def test_numbers_keep_every_digit(to, tmp_path):
    lengths = [0.0, 0.1 + 0.2, 1 / 3, 2.5e-17, 6.02e23, 1250.0]
    edges = tuple(Edge(0, leaf, length) for leaf, length in enumerate(lengths, 1))
    network = Network(("", *"abcdef"), edges, root_length=1e-7)
    (copy,) = copies([network], to, tmp_path)
    assert {copy.names[e.child]: e.length for e in copy.edges} == dict(zip("abcdef", lengths))
    assert copy.root_length == 1e-7


@pytest.mark.parametrize("to", [*EXACT, "phylonet"])
def test_names_stay_as_they_are(to, tmp_path):
    names = [name for name in NAMES if to in EXACT or name.isprintable()]
    edges = tuple(Edge(0, leaf) for leaf in range(1, len(names) + 1))
    (copy,) = copies([Network(("top node", *names), edges)], to, tmp_path)
    assert sorted(copy.names) == sorted(["top node", *names])


@pytest.mark.parametrize("to", EXACT)
def test_supports_annotations_and_inner_names_are_kept(to, tmp_path):
    network = parse('((a[&rate=0.5,set={1,2},s="x y"]:1,b)ab:2:95,c)top[&theta=3]:0.5;')
    (copy,) = copies([network], to, tmp_path)
    assert copy.newick == network.newick


@pytest.mark.parametrize("to", ["newick", "nexus"])
def test_weights_are_kept(to, tmp_path):
    samples = [Weighted(parse("(a,b,c);"), weight) for weight in (0.25, 1.0, 3.0)]
    write(samples, tmp_path / "weighted", to)
    (chain,) = open_chains(tmp_path / "weighted")
    assert [record.weight for record in chain.records()] == [0.25, 1.0, 3.0]


@pytest.mark.parametrize("to", [*EXACT, "phylonetworks"])
def test_a_network_deeper_than_pythons_stack(to, tmp_path):
    network = parse(caterpillar(5000 if to == "newick" else 1050))
    (copy,) = copies([network], to, tmp_path)
    assert placed_values(copy) == placed_values(network)


def hybrid_edges(network):
    """By the taxon beside them: the edges into the one hybrid."""
    (hybrid,) = network.hybrids
    return {
        network.names[other.child]: (edge.length, edge.gamma)
        for edge in network.incoming[hybrid]
        for other in network.outgoing[edge.parent]
        if other.child != hybrid
    }


@pytest.mark.filterwarnings("ignore::phylodb.errors.PhylodbWarning")
@pytest.mark.parametrize("to", WRITE_FORMATS)
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "((a:2,(b:1)I4#H1:1::0.9)I2:1,(I4#H1:1::0.1,c:2)I3:1)I0;",
            {"a": (1, 0.9), "c": (1, 0.1)},
        ),
        ("((a,#H1),(c,(b)#H1:::0.25));", {"a": (None, 0.75), "c": (None, 0.25)}),
        ("((a:3,(b:1)#H1:2::0.3):1,(#H1:0::0.7,c:1):3);", {"a": (2, 0.3), "c": (0, 0.7)}),
    ],
)
def test_each_hybrid_edge_keeps_its_own_length_and_gamma(to, text, expected, tmp_path):
    (copy,) = copies(text, to, tmp_path)
    assert copy.taxa == ("a", "b", "c")
    assert hybrid_edges(copy) == expected


@pytest.mark.filterwarnings("ignore::phylodb.errors.PhylodbWarning")
@pytest.mark.parametrize("to", WRITE_FORMATS)
def test_punctuation_in_a_name_or_comment_makes_no_taxon(to, tmp_path):
    respelt = {"phylonetworks": "a__1____x_", "dendroscope": "a _1__ (x)"}
    (copy,) = copies("('a [1]; (x)':1,b[&k={1,2}]:1);", to, tmp_path)
    assert copy.taxa == (respelt.get(to, "a [1]; (x)"), "b")
