from collections import Counter
from itertools import islice

import pytest

from phylodb import LimitError, UsageError, generate, parse
from phylodb.construct.generate.api import generate_newick
from phylodb.construct.generate.growth import RULES
from phylodb.network.classes import classify, is_in
from phylodb.network.topology import topology_of
from tests.construct.members import members
from tests.reference import enumeration as reference

COUNTS = {
    "tree": [1, 1, 3, 15, 105, 945],
    "tree-child": [1, 3, 66, 4059],
    "sbtstc": [1, 1, 10, 450],
    "tctc": [1, 1, 6, 105],
}


@pytest.mark.parametrize("name", COUNTS)
def test_each_member_comes_once(name):
    for leaves, count in enumerate(COUNTS[name], 1):
        found = members(name, leaves)
        assert len(found) == len(set(found)) == count
        assert all(is_in(topology, name) and len(topology.taxa) == leaves for topology in found)
        assert name == "sbtstc" or all(is_in(topology, "binary") for topology in found)


def test_sbtstc_networks_on_five_leaves():
    assert sum(1 for _ in generate_newick("sbtstc", 5)) == 62_496


@pytest.mark.parametrize(("name", "leaves"), [("tree", 5), ("tree-child", 3), ("sbtstc", 3)])
def test_enumeration_agrees_with_the_slow_one(name, leaves):
    assert set(members(name, leaves)) == reference.members(name, leaves)


def test_binary_tctc_networks_are_those_of_both_larger_classes():
    tree_child, sbtstc = set(members("tree-child", 4)), set(members("sbtstc", 4))
    timed = {topology for topology in tree_child if is_in(topology, "time-consistent")}
    assert set(members("tctc", 4)) == timed == tree_child & sbtstc


@pytest.mark.parametrize("name", COUNTS)
def test_a_number_of_hybrids_picks_its_share_of_the_class(name):
    for hybrids, count in Counter(len(t.hybrid_nodes) for t in members(name, 4)).items():
        found = [len(network.hybrids) for network in generate(name, 4, hybrids=hybrids)]
        assert found == [hybrids] * count


@pytest.mark.parametrize("name", COUNTS)
def test_texts_are_the_same_networks_whatever_the_names(name):
    taxa = ["it's (a)", "#H1", "\x81é", "1"][: 3 if name == "tree-child" else 4]
    written = [topology_of(parse(text)) for text in generate_newick(name, taxa)]
    assert written == [topology_of(network) for network in generate(name, taxa)]
    assert {topology.taxa for topology in written} == {tuple(sorted(taxa))}


@pytest.mark.parametrize("name", COUNTS)
def test_a_class_too_large_to_finish_is_streamed(name):
    first = [topology_of(network) for network in islice(generate(name, 30), 50)]
    assert len(set(first)) == 50
    assert all(is_in(topology, name) for topology in first)


@pytest.mark.parametrize(
    ("name", "leaves"), [("tree", 5), ("tree-child", 3), ("sbtstc", 3), ("tctc", 4)]
)
def test_draws_reach_the_whole_class_and_nothing_else(name, leaves):
    drawn, whole = set(), set(members(name, leaves))
    for network in generate(name, leaves, random=50_000, seed=1):
        drawn.add(topology_of(network))
        if len(drawn) == len(whole):
            break
    assert drawn == whole


@pytest.mark.parametrize("name", COUNTS)
@pytest.mark.parametrize("leaves", [1, 2, 3, 6, 16])
def test_draws_have_any_possible_number_of_hybrids(name, leaves):
    for hybrids in range(RULES[name].most_hybrids(leaves) + 1):
        for network in generate(name, leaves, hybrids=hybrids, random=4, seed=hybrids):
            topology = topology_of(network, form="as-written")
            assert (len(topology.taxa), len(topology.hybrid_nodes)) == (leaves, hybrids)
            assert is_in(topology, name)


def test_networks_of_no_special_class_leave_every_class():
    networks = list(generate("any", 6, hybrids=4, random=200, seed=1))
    topologies = [topology_of(network) for network in networks]
    assert topologies == [topology_of(network, form="as-written") for network in networks]
    assert {(len(t.taxa), len(t.hybrid_nodes)) for t in topologies} == {(6, 4)}
    assert any(topology.has_parallel_edges for topology in topologies)
    classes = Counter(name for topology in topologies for name in classify(topology).classes)
    for name in "binary", "tree-child", "stack-free", "tree-sibling", "orchard":
        assert 0 < classes[name] < 200


@pytest.mark.parametrize("name", [*COUNTS, "any"])
def test_the_seed_decides_the_draws(name):
    first, again, other = (list(generate_newick(name, 8, random=5, seed=s)) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("name", "leaves", "options", "cause"),
    [
        ("galled", 3, {}, "unknown class"),
        ("tree", 0, {}, "at least one leaf"),
        ("tree", "abc", {}, "list of their names"),
        ("tree", ["a", "b", "a"], {}, "'a' is repeated"),
        ("tree", ["a", ""], {}, "no name"),
        ("any", 3, {}, "--random"),
        ("tree", 3, {"seed": 1}, "--seed needs"),
        ("tree", 3, {"random": -1}, "negative"),
        ("tctc", 4, {"hybrids": 3}, "2 hybrids at most"),
    ],
)
def test_senseless_arguments_are_refused_before_the_first_network(name, leaves, options, cause):
    with pytest.raises(UsageError, match=cause):
        generate(name, leaves, **options)


def test_networks_beyond_the_limit_are_refused():
    with pytest.raises(LimitError):
        generate("tree", 10**12, random=1)


@pytest.mark.parametrize("name", ["tree-child", "sbtstc", "tctc"])
@pytest.mark.parametrize("share", [0.3, 1])
def test_large_draws_stay_in_their_class(name, share):
    hybrids = int(RULES[name].most_hybrids(300) * share)
    (network,) = generate(name, 300, hybrids=hybrids, random=1, seed=1)
    topology = topology_of(network, form="as-written")
    assert len(topology.hybrid_nodes) == hybrids
    assert is_in(topology, name)
