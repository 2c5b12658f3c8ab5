from collections import defaultdict
from itertools import combinations
from random import Random

import pytest

from phylodb import (
    LimitError,
    NetworkError,
    PhylodbError,
    PhylodbWarning,
    as_json,
    describe,
    generate,
    limits,
    rebuild,
)
from phylodb.network.classes import is_in
from phylodb.network.mutable import MutableNetwork
from phylodb.network.topology import topology_of
from phylodb.representations.edge_mu import edge_mu_representation as edge_mu
from phylodb.representations.mu import mu_multiset
from phylodb.representations.mu import mu_representation as mu
from phylodb.representations.nested import nested_representation as nested
from phylodb.representations.path_lengths import path_length_representation as path_lengths
from tests.construct.members import as_written, general_tctc_networks, members
from tests.networks import caterpillar, general_networks

pytestmark = pytest.mark.filterwarnings("ignore::phylodb.PhylodbWarning")

COLLIDING = "((((3)#H1,(2)#H2),1),(#H1,#H2,4));", "((4,((2)#H1,(3)#H2)),(1,#H1,#H2));"


def rebuilt(representation, network_class=None):
    return {n.topology for n in rebuild(representation, network_class=network_class).networks}


def enumerated(name):
    return [topology for leaves in range(1, 5) for topology in members(name, leaves)]


def plain(topology):
    found = path_lengths(topology)
    return {"kind": found.kind, "taxa": found.taxa, "lengths": found.lengths}


def test_every_tree_child_network_comes_back_from_mu():
    for topology in enumerated("tree-child"):
        assert rebuilt(mu(topology), "tree-child") == {topology}


def test_every_sbtstc_network_comes_back_from_mu_with_all_that_share_it():
    sharing = defaultdict(set)
    for topology in enumerated("sbtstc"):
        sharing[frozenset(mu_multiset(topology).items())].add(topology)
    assert len(sharing) == 1 + 1 + 10 + 444
    for group in sharing.values():
        assert rebuilt(mu(next(iter(group))), "sbtstc") == group


@pytest.mark.parametrize("name", ["tree-child", "sbtstc"])
def test_every_network_comes_back_from_nested_labels(name):
    for topology in enumerated(name):
        assert rebuilt(nested(topology)) == {topology}


def test_every_strongly_tree_child_network_comes_back_from_edge_mu():
    semidirected = {topology.semidirected() for topology in enumerated("tree-child")}
    strongly = [topology for topology in semidirected if is_in(topology, "strongly-tree-child")]
    assert len(strongly) > 100
    for topology in strongly:
        assert rebuilt(edge_mu(topology)) == {topology}


@pytest.mark.parametrize("representation", [path_lengths, plain])
def test_every_tctc_network_comes_back_from_path_lengths(representation):
    for topology in enumerated("tctc") + members("tctc", 5)[::60]:
        assert rebuilt(representation(topology)) == {topology}


def test_general_tctc_networks_come_back_from_splitted_lengths():
    for topology in general_tctc_networks():
        assert rebuilt(path_lengths(topology)) == {topology}


def test_fully_resolved_hybridization_networks_come_back_from_plain_lengths():
    for topology in members("tctc", 5)[::60]:
        mutable = MutableNetwork(topology.graph())
        for hybrid in topology.hybrid_nodes:
            (child,) = mutable.children(hybrid)
            mutable.names[hybrid] = mutable.names[child]
            for below in mutable.children(child):
                mutable.link(hybrid, below)
            mutable.remove_node(child)
        contracted = topology_of(mutable.freeze(), form="as-written")
        if is_in(contracted, "tctc"):
            assert contracted in rebuilt(plain(contracted))


@pytest.mark.parametrize(
    ("name", "representation"),
    [
        ("tree-child", mu),
        ("sbtstc", mu),
        ("sbtstc", nested),
        ("tctc", path_lengths),
        ("tctc", plain),
    ],
)
def test_larger_random_members_come_back(name, representation):
    for topology in map(topology_of, generate(name, 30, random=8, seed=1)):
        assert topology in rebuilt(representation(topology))


@pytest.mark.parametrize(
    ("view", "name", "representation"),
    [("rooted", "tree-child", mu), ("semidirected", "strongly-tree-child", edge_mu)],
)
def test_general_networks_come_back_or_are_refused(view, name, representation):
    """Several roots, directed tree edges, parallel edges and nodes of degree 2 included."""
    inside = []
    for network in general_networks(1, 350, leaves=7, hybrids=3):
        topology = topology_of(network, view, "as-written")
        if is_in(topology, name) and topology.labels == topology.taxa:
            assert rebuilt(representation(topology), name) == {topology}
            inside.append(topology)
            continue
        try:
            (other,) = rebuilt(representation(topology), name)
        except NetworkError:
            continue
        assert other != topology
        assert is_in(other, name)
    assert any(topology.parents.count([]) > 1 for topology in inside)
    assert any(topology.has_parallel_edges for topology in inside)
    assert view == "rooted" or any(topology.fixed for topology in inside)


@pytest.mark.parametrize("representation", [mu, edge_mu, nested, path_lengths])
def test_a_deep_network_comes_back(representation):
    topology = as_written(caterpillar(1100 if representation in (mu, nested) else 300))
    (found,) = rebuilt(representation(topology), "tree-child" if representation is mu else None)
    assert found in (topology, topology.semidirected())


def test_path_counts_beyond_64_bits():
    text = "t0"
    for n in range(1, 71):
        text = f"((t{n},({text})#H{n}),#H{n})"
    topology = as_written(text + ";")
    assert max(map(max, mu(topology).vectors)) == 2**70
    assert rebuilt(mu(topology)) == {topology}


def test_a_multi_labelled_tree_comes_back_from_nested_labels():
    topology = as_written("(((a,b),(a,b)),('{a,c}',a));")
    assert rebuilt(nested(topology)) == {topology}


def test_example_4_of_the_tree_child_paper():
    vectors = (
        "(1,2,3,4,1) (0,1,2,3,1) (0,1,1,2,1) (0,1,1,1,1) (1,1,1,1,0) (0,1,1,1,0) (0,1,1,1,0) "
        "(0,0,1,1,0) (0,0,1,1,0) (1,0,0,0,0) (0,1,0,0,0) (0,0,1,0,0) (0,0,0,1,0) (0,0,0,1,0) "
        "(0,0,0,0,1)"
    )
    figure_4 = "(((((((((4)#H3,3))#H2,2))#H1,5),#H3),#H2),(#H1,1));"
    assert rebuilt(vectors, "tree-child") == {as_written(figure_4)}


def test_table_2_of_the_tree_sibling_paper():
    vectors = "(1,2,2,1) (1,1,0,0) (0,1,1,0) (0,0,1,1) (0,1,0,0) (0,0,1,0) "
    leaves = "(1,0,0,0) (0,1,0,0) (0,0,1,0) (0,0,0,1)"
    assert rebuilt(vectors + leaves) == {as_written("((1,(2)#H1),(#H1,(3)#H2),(#H2,4));")}


def test_example_4_of_the_path_lengths_paper():
    first = (2, 1, -1), (3, 3, 0), (1, 2, -1), (1, 2, 1), (2, 4, 0), (1, 2, -1)
    second = (1, 2, 1), (2, 4, 0), (1, 2, 1), (1, 2, -1), (3, 3, 0), (2, 1, 1)
    (a,), (b,) = (rebuilt({"kind": "path-lengths", "splitted": one}) for one in (first, second))
    assert a != b
    assert path_lengths(a).lengths == path_lengths(b).lengths == (3, 6, 3, 3, 6, 3)


def test_the_first_network_of_examples_3_and_5_of_the_path_lengths_paper():
    siblings = {(1, 2): -1, (1, 5): -1, (2, 3): 1, (2, 4): 1, (4, 5): -1, (5, 6): 1}
    pairs = combinations(range(1, 7), 2)
    splitted = [(1, 1, siblings[pair]) if pair in siblings else (2, 2, 0) for pair in pairs]
    (found,) = rebuilt({"kind": "path-lengths", "splitted": splitted})
    assert [found.taxa[hybrid] for hybrid in found.hybrid_nodes] == ["2", "5"]


def test_several_networks_that_fit_come_with_a_warning():
    with pytest.warns(PhylodbWarning, match="2 different networks"):
        found = rebuilt(describe(COLLIDING[0], show="mu"), "sbtstc")
    assert found == set(map(as_written, COLLIDING))


def test_a_graph_outside_the_normal_form_gives_way_to_sbtstc_networks():
    sbtstc = as_written("(((1)#H1,(2)#H2),(3,#H1,#H2));")
    assert rebuilt(mu(sbtstc)) == {sbtstc}
    assert rebuilt(mu(sbtstc), "tree-child") == {as_written("(((1),(2))#H1,(#H1,3));")}


def test_ambiguous_parts_multiply_up_to_the_limit(monkeypatch):
    parts = (f"((((c{n})#H{n}1,(b{n})#H{n}2),a{n}),(#H{n}1,#H{n}2,d{n}))" for n in range(1, 5))
    vectors = mu(as_written("(" + ",".join(parts) + ");"))
    assert len(rebuilt(vectors, "sbtstc")) == 2**4
    monkeypatch.setattr(limits, "REBUILDING_TRIALS", 10)
    with pytest.raises(LimitError, match="10 trials"):
        rebuild(vectors)


def test_taxa_may_come_in_any_order():
    document = {
        "kind": "mu",
        "taxa": ["z", "a"],
        "vectors": [[1, 0], [0, 1], [1, 0], [1, 1], [2, 1]],
    }
    assert rebuilt(document) == {as_written("((a,(z)#H1),#H1);")}
    splitted = [[1, 2, 0], [1, 2, 0], [1, 1, 0]]
    document = {"kind": "path-lengths", "taxa": ["z", "b", "a"], "splitted": splitted}
    assert rebuilt(document) == {as_written("(z,(a,b));")}


def entries(*tagged):
    return {"kind": "edge-mu", "entries": [{"tag": t, "vectors": v} for t, *v in tagged]}


LEAF_ENTRIES = ("tree", (1, 0, 0)), ("tree", (0, 1, 0)), ("tree", (0, 0, 1))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("(1,0) (1,1)", "there is none for '2'"),
        ("(1,0) (0,1) (0,0)", r"\(0,0\) is zero"),
        ("(1,0) (0,1,1)", "needs 2 coordinates"),
        ("(1,0) (0,1) (2,2)", r"as tree-child, the node \(2,2\) would have only hybrid children"),
        ("(1,0) (0,1) (2,2)", "as sbTSTC, the parent of '1' would have several paths"),
        ([[1, 0], [0, 1.5]], "whole numbers"),
        ({"kind": "mu", "taxa": ["a", "a"], "vectors": [[1, 0], [0, 1]]}, "repeats 'a'"),
        ({"kind": "mu-extended"}, "cannot rebuild from 'mu-extended'"),
        ({"networks": [{"representation": None}]}, "found no representation"),
        (["x", "y"], "representation 1: found no"),
        (entries(*LEAF_ENTRIES), "no entry is tagged root"),
        (entries(*LEAF_ENTRIES, ("root", (1, 1, 1), (1, 1, 1))), "2 vectors, not 1"),
        (entries(*LEAF_ENTRIES, ("root", (1, 1, 1)), ("root", (1, 1, 1))), "has 1 of root"),
        (
            entries(*LEAF_ENTRIES, ("root", (1, 1, 1)), ("undirected", (1, 0, 0), (0, 1, 0))),
            "adds up to no root",
        ),
        ({"kind": "path-lengths", "lengths": [2, 2]}, "2 taxa need 1 path lengths"),
        ({"kind": "path-lengths", "lengths": [2, 2, 2]}, "no fully resolved network"),
        ({"kind": "path-lengths", "splitted": [[0, 1, 0]]}, "from 1 to"),
        ({"kind": "path-lengths", "splitted": [[1, 1, 1]]}, "no reduction applies"),
        ({"kind": "path-lengths", "splitted": [[1, 1, 0], [2, 1, 0], [3, 1, 0]]}, "in place of"),
        ({"kind": "path-lengths", "splitted": [[2, 1, 1], [4, 1, 1], [3, 1, 1]]}, "as TCTC"),
        ({"kind": "nested", "labels": ["a", [1]], "counts": [1, 1]}, "earlier labels"),
        ({"kind": "nested", "labels": ["a", [0]], "counts": [2, 1]}, "not as often as in a tree"),
    ],
)
def test_what_is_no_representation_names_its_cause(given, cause):
    with pytest.raises(NetworkError, match=cause):
        rebuild(given)


def test_figure_5_of_the_semidirected_paper_is_not_strongly_tree_child():
    sides = ("undirected", (1, 0, 1), (0, 1, 1)), ("undirected", (1, 1, 1), (0, 0, 1))
    hybrid = ("hybrid", (0, 0, 1))
    with pytest.raises(NetworkError, match="as strongly tree-child"):
        rebuild(entries(*LEAF_ENTRIES, hybrid, hybrid, ("root", (1, 1, 2)), *sides))


def damage(document, random):
    """Change, drop or repeat one value somewhere."""
    holder = document
    while True:
        key = random.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], list | dict) and holder[key] and random.random() < 0.8):
            break
        holder = holder[key]
    way = random.randrange(4)
    if way == 0:
        del holder[key]
    elif way == 1 and isinstance(holder, list):
        holder.append(holder[key])
    elif way == 2:
        holder[key] = random.choice([None, "x", "", [], {}, -1, 1.5, True, 10**40, [[]]])
    else:
        holder[key] = random.randrange(4)


@pytest.mark.parametrize("representation", [mu, edge_mu, nested, path_lengths])
def test_damaged_representations_never_give_a_wrong_network(representation):
    random, refused = Random(1), 0
    for network in generate("tctc", 5, random=150, seed=1):
        document = as_json(representation(topology_of(network)))
        damage(document, random)
        try:
            found = rebuilt(document)
        except PhylodbError:
            refused += 1
            continue
        for topology in found:
            if representation is mu and document.get("taxa") == list(topology.taxa):
                assert sorted(as_json(mu(topology))["vectors"]) == sorted(document["vectors"])
    assert 50 < refused < 150
