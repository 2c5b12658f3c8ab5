import json
import re
from collections import defaultdict
from itertools import product
from math import factorial
from pathlib import Path
from random import Random

import pytest

from phylodb import limits
from phylodb.errors import LimitError
from phylodb.formats.newick import parse_newick
from phylodb.network.graph import VIEWS, Edge, Network
from phylodb.network.normal import FORMS
from phylodb.network.topology import Topology, topology_of
from tests import networks
from tests.networks import AWKWARD, PAIRS, doubled, general_networks, rerooted, shuffled
from tests.reference import canonical, identity

every_view = pytest.mark.parametrize("view", VIEWS)
every_view_and_form = pytest.mark.parametrize(("view", "form"), list(product(VIEWS, FORMS)))


def key(text, view="rooted", form="normal"):
    return topology_of(parse_newick(text), view, form).key


def symmetric_networks(seed, count):
    rng = Random(seed)
    found = [doubled(network, rng) for network in general_networks(seed, count, 2, 3)]
    for _ in range(count):
        shape = rng.choice([(4, 2, 2), (5, 2, 2), (6, 2, 2), (6, 2, 3), (4, 3, 2)])
        found.append(networks.layered_network(rng, *shape, leaves=rng.choice([1, 1, 2])))
    return found


def assert_keys_decide_isomorphism(cases, view, form):
    rng = Random(1)
    graph_of, buckets = {}, defaultdict(list)
    for network in cases:
        graph = identity.with_view(identity.normal_form(network, view, form, rng), view)
        found = topology_of(network, view, form).key
        if found in graph_of:
            assert identity.isomorphic(graph, graph_of[found]), network.newick
            continue
        bucket = buckets[identity.fingerprint(graph)]
        assert not any(identity.isomorphic(graph, other) for other in bucket), network.newick
        bucket.append(graph)
        graph_of[found] = graph
    # Both answers must have been put to the test.
    assert len(buckets) < len(graph_of) < len(cases)


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair.note)
def test_known_pairs(pair):
    assert (key(pair.a) == key(pair.b)) == pair.same_rooted
    assert (key(pair.a, "semidirected") == key(pair.b, "semidirected")) == pair.same_semidirected


def test_golden_keys_never_change():
    _, *rows = Path(__file__).with_name("golden_keys.tsv").read_text("utf-8").splitlines()
    assert len(rows) > 50
    for text, form, *keys in (row.split("\t") for row in rows):
        assert [key(text, view, form) for view in VIEWS] == keys, text


def test_the_examples_in_the_specification_hold():
    page = (Path(__file__).parents[2] / "docs" / "identity.md").read_text("utf-8")
    rows = re.findall(r"^\| `(.*;)` \| `(.*)` \| `(.*)` \|$", page, re.MULTILINE)
    assert len(rows) == 3
    for text, canonical_text, expected in rows:
        topology = topology_of(parse_newick(text), json.loads(canonical_text)[0])
        assert (topology.canonical_text, topology.key) == (canonical_text, expected)


@every_view_and_form
def test_keys_are_equal_exactly_for_isomorphic_networks(view, form):
    rng = Random(2)
    cases = general_networks(3, 200, leaves=4, hybrids=2)
    cases += [shuffled(rerooted(network, rng), rng) for network in cases[:100]]
    assert_keys_decide_isomorphism(cases, view, form)


@every_view
def test_keys_decide_where_refinement_cannot(view):
    rng = Random(4)
    cases = [networks.layered_network(rng, width=5) for _ in range(25)]
    assert_keys_decide_isomorphism(cases, view, "as-written")


@every_view_and_form
def test_the_documented_form_gives_the_same_key(view, form):
    rng = Random(5)
    cases = [*map(parse_newick, AWKWARD.values()), *general_networks(6, 60)]
    for network in cases + symmetric_networks(7, 8):
        graph = identity.normal_form(shuffled(network, rng), view, form, rng)
        assert topology_of(network, view, form).key == canonical.key(graph, view), network.newick


@pytest.mark.parametrize("form", FORMS)
def test_keys_survive_shuffling_and_rerooting(form):
    rng = Random(8)
    for network in general_networks(9, 150, leaves=12, hybrids=8) + symmetric_networks(10, 30):
        rooted = topology_of(network, "rooted", form)
        assert topology_of(shuffled(network, rng), "rooted", form) == rooted
        semidirected = topology_of(network, "semidirected", form)
        other = rerooted(semidirected.graph() if form == "as-written" else network, rng)
        # As written, a root on a node of degree 2 would be taken for a mere mark of its place.
        on_edges = len(other.names) == len(semidirected.children) + len(other.roots)
        if on_edges or form != "as-written":
            assert topology_of(shuffled(other, rng), "semidirected", form) == semidirected
        if not any(edge.fixed for edge in network.edges):
            assert rooted.semidirected(form) == semidirected, network.newick


@every_view_and_form
def test_a_topology_comes_back_from_its_text_and_its_bytes(view, form):
    for network in [*map(parse_newick, AWKWARD.values()), *general_networks(11, 80)]:
        topology = topology_of(network, view, form)
        assert topology.newick == topology.network().newick
        assert key(topology.newick, view, form) == topology.key
        assert key(topology.newick, view, "as-written") == topology.key
        assert Topology(view, topology.taxa, topology.shape).key == topology.key


@every_view
def test_automorphisms_generate_the_whole_group(view):
    for network in symmetric_networks(12, 10) + general_networks(13, 40, 4, 2):
        topology = topology_of(network, view, "as-written")
        graph = identity.with_view(identity.as_graph(topology.graph()), view)
        nodes = range(len(graph))
        generators = topology.automorphisms()
        assert all(set(moved) <= set(nodes) for moved in generators)
        group = [tuple(nodes)]
        known = set(group)
        for element in group:
            fresh = {tuple(moved.get(n, n) for n in element) for moved in generators} - known
            known |= fresh
            group += fresh
        found = identity.matcher(graph, graph).isomorphisms_iter()
        assert known == {tuple(map(mapping.get, nodes)) for mapping in found}


def test_names_are_compared_after_nfc_and_otherwise_exactly():
    def star(*names):
        edges = tuple(Edge(0, leaf + 1) for leaf in range(len(names)))
        return Network(("", *names), edges)

    assert topology_of(star("e\u0301", "b")) == topology_of(star("\xe9", "b"))
    assert len({topology_of(star(name, "b")).key for name in ("a", "A", "a ", "a_")}) == 4
    odd = star('q"\\/', "\t\n\r\b\f\x01\x1f\x7f", "\u2028", "\uffff", "\U00010000", "a b")
    assert topology_of(odd).key == canonical.key(identity.as_graph(odd), "rooted")


def test_a_statement_below_a_bubble_does_not_outlive_it():
    stated = "(((((a,b)[&phylodb=directed],c))#H1,#H1),(d,e));"
    assert key(stated, "semidirected", "popped") == key("(((a,b),c),(d,e));", "semidirected")


LARGE = {
    "symmetric pieces": networks.symmetric_pieces(40),
    "caterpillar": networks.caterpillar(5000),
    "caterpillar on one name": "(" * 1999 + "a" + ",a)" * 1999 + ";",
    "star on one name": "(" + ",".join(["a"] * 2000) + ");",
    "star of cherries": "(" + ",".join(["(a,a)"] * 500) + ");",
    "many parents": "((a)#H1," + ",".join(["(#H1,#H1)"] * 500) + ");",
}


@every_view
@pytest.mark.parametrize("name", LARGE)
def test_large_and_symmetric_networks_take_few_steps(name, view, monkeypatch):
    network = parse_newick(LARGE[name])
    monkeypatch.setattr(limits, "SEARCH_STEPS", 20 * len(network.edges))
    topology = topology_of(network, view)
    assert topology_of(shuffled(network, Random(14)), view) == topology


def all_but_one(width):
    """Each upper node is a parent of all lower nodes but one: width! automorphisms."""
    upper, lower = range(2, 2 + width), range(2 + width, 2 + 2 * width)
    edges = [Edge(0, node) for node in upper] + [Edge(node, 1) for node in lower]
    edges += [Edge(a, b) for a in upper for b in lower if b != a + width]
    return Network(("", "a", *[""] * (2 * width)), tuple(edges))


def test_automorphisms_prune_the_search():
    network = all_but_one(14)
    assert factorial(14) > limits.SEARCH_STEPS
    assert topology_of(shuffled(network, Random(15))) == topology_of(network)


@pytest.mark.parametrize(("limit", "value"), [("SEARCH_STEPS", 5000), ("SEARCH_DEPTH", 6)])
def test_the_search_stops_at_its_limits(limit, value, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(LimitError, match="too symmetric"):
        topology_of(all_but_one(14))


def test_a_network_beyond_the_size_limit_is_refused():
    edges = tuple(Edge(0, 1) for _ in range(limits.EDGES + 1))
    with pytest.raises(LimitError, match="60,000 edges"):
        topology_of(Network(("", "a"), edges))
