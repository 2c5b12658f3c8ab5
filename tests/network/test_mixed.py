from collections import Counter
from itertools import combinations
from random import Random

import networkx
import pytest

from phylodb.errors import NetworkError
from phylodb.formats.newick import parse_newick
from phylodb.network.graph import VIEWS, Edge
from phylodb.network.interchange import from_networkx, to_networkx
from phylodb.network.normal import FORMS, normalised
from phylodb.network.semidirected import mixed_network, rerooted, root_places, rooted_partners
from phylodb.network.simplify import restricted
from phylodb.network.topology import topology_of
from tests.networks import general_networks, random_networks, shuffled, with_values
from tests.reference import classes, identity

ONE_CYCLE = "(a,b,((c,(d)X#H1),(#H1,e)));"


def shape(text, view="rooted"):
    return topology_of(parse_newick(text), view)


def mixed(edges):
    """`a-b` is undirected and `a>b` directed."""
    graph = networkx.MultiDiGraph()
    for start, sign, end in edges.split():
        graph.add_edge(start, end, directed=sign == ">")
    return from_networkx(graph)


@pytest.mark.parametrize("form", FORMS)
def test_rooted_partners_are_all_the_rootings(form):
    for network in general_networks(1, 50):
        graph = identity.normal_form(network, "semidirected", form, Random(0))
        literal = Counter()
        for partner in classes.rooted_partners(graph):
            networkx.set_node_attributes(partner, dict(partner.nodes("name")), "label")
            literal[topology_of(from_networkx(partner), form="as-written")] += 1
        found = (topology_of(p, form="as-written") for p in rooted_partners(network, form))
        assert Counter(found) == literal


def test_stated_directions_are_kept_exactly():
    """Whichever edges of the directed part are left undirected, the completion is the same."""
    rng = Random(2)
    for network in general_networks(3, 150):
        topology = topology_of(network, "semidirected", "as-written")
        graph = shuffled(topology.graph(), rng)
        places = {node for component in root_places(graph) for node in component}
        directed, undirected = [], []
        for edge in graph.edges:
            free = edge.child in places
            implied = edge.parent not in places and len(graph.incoming[edge.child]) == 1
            if free or (implied and rng.random() < 0.5):
                undirected.append(Edge(*rng.sample(edge[:2], 2)))
            else:
                directed.append(Edge(*edge[:2]))
        rebuilt = mixed_network(graph.names, directed, undirected)
        assert topology_of(rebuilt, form="as-written") == topology, topology.newick


def test_a_directed_tree_edge_confines_the_root():
    free, confined = mixed("u-a u-b u-v v-c v-d"), mixed("u-a u-b u>v v-c v-d")
    assert [len(list(rooted_partners(network))) for network in (free, confined)] == [2, 1]
    assert topology_of(free) == shape("((a,b),(c,d));", "semidirected") != topology_of(confined)
    assert topology_of(mixed("a-b")) == shape("(a,b);", "semidirected")


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ("u-v v-w w-u u-a", "undirected edges form a cycle"),
        ("u-u u-a", "undirected edges form a cycle"),
        ("r>u r>v u-v u>a v>b", "no rooting is possible"),
        ("u>v v-w w>u w>a", "has a cycle"),
        ("u-v u>v v>a u>b", "has a cycle"),
    ],
)
def test_graphs_that_are_no_networks_are_refused(edges, cause):
    with pytest.raises(NetworkError, match=cause):
        mixed(edges)


@pytest.mark.parametrize("view", VIEWS)
def test_networkx_keeps_the_topology_and_the_numbers(view):
    rng = Random(4)
    for network in general_networks(5, 80):
        network = normalised(with_values(network, rng), "normal", view)
        back = from_networkx(to_networkx(network))
        assert back.view == view
        assert topology_of(back) == topology_of(network)
        assert Counter(e[2:5] for e in back.edges) == Counter(e[2:5] for e in network.edges)


@pytest.mark.parametrize("form", FORMS)
def test_networkx_keeps_the_key_of_a_network_as_read(form):
    for network in general_networks(6, 150):
        network = parse_newick("[&U]" + network.newick)
        back = from_networkx(to_networkx(network))
        assert topology_of(back, form=form) == topology_of(network, form=form), network.newick


def test_plain_networkx_graphs():
    assert topology_of(from_networkx(networkx.star_graph(3))) == shape("(1,2,3);", "semidirected")
    graph = networkx.DiGraph([("r", "x"), ("r", "y")])
    graph.nodes["x"]["label"] = {"b", "a"}
    assert from_networkx(graph).taxa == ("y", "{a,b}")


@pytest.mark.parametrize(
    "values", [{"length": "long"}, {"length": float("inf")}, {"gamma": 1.5}, {"comments": "a]"}]
)
def test_values_that_newick_could_not_hold_are_refused(values):
    with pytest.raises(NetworkError, match="the edge from 'r' to 'x'"):
        from_networkx(networkx.DiGraph([("r", "x", values), ("r", "y", {})]))


def test_rerooting_puts_the_outgroup_beside_the_rest():
    done = 0
    for network in random_networks(7, 60, leaves=5, hybrids=2):
        network = with_values(network, Random(8))
        normal = normalised(network, view="semidirected")
        for outgroup in (*combinations(network.taxa, 1), *combinations(network.taxa, 2)):
            try:
                rooted = rerooted(network, outgroup)
            except NetworkError:
                continue
            done += 1
            graph = identity.as_graph(rooted)
            sides = [networkx.descendants(graph, c) | {c} for c in graph[rooted.roots[0]]]
            names = [{graph.nodes[node]["name"] for node in side} - {""} for side in sides]
            assert len(names) == 2 and set(outgroup) in names and not names[0] & names[1]
            assert topology_of(rooted, "semidirected") == topology_of(normal)
            assert sum(e.length for e in rooted.edges) == sum(e.length for e in normal.edges)
    assert done > 60


def test_rerooting_never_resolves_a_polytomy():
    with pytest.raises(NetworkError, match="no edge"):
        rerooted(parse_newick("(a,b,c,(d,e));"), ["a", "b"])


@pytest.mark.parametrize("name", ["", "a\0", "\ud800"])
def test_a_leaf_needs_a_name_that_is_text(name):
    with pytest.raises(NetworkError, match="name"):
        from_networkx(networkx.DiGraph([("r", name), ("r", "y")]))


@pytest.mark.parametrize(
    ("outgroup", "cause"),
    [
        ("d", "below the hybrid 'X#H1'"),
        ("z", "no taxon 'z'"),
        ("abcde", "not all of them"),
        ("ac", "separates 'a', 'c' from the rest"),
    ],
)
def test_impossible_outgroups_are_refused(outgroup, cause):
    with pytest.raises(NetworkError, match=cause):
        rerooted(parse_newick(ONE_CYCLE), list(outgroup))


def test_restriction_keeps_what_lies_above_the_taxa():
    network = parse_newick(ONE_CYCLE)
    assert topology_of(restricted(network, {"a", "c", "e"})) == shape("(a,(c,e));")
    assert topology_of(restricted(network, {"a", "d"})) == shape("(a,((d)#H1,#H1));")
