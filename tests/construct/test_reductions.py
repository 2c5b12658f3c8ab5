from itertools import permutations

import pytest

from phylodb import NetworkError, UsageError, distance, expand, generate, reduce, reductions
from phylodb.construct.reductions.steps import FORMS, Step, parse_step
from phylodb.network.topology import topology_of
from tests.construct.members import as_written, general_tctc_networks, members

GALL = "((1,(2)#H1),(#H1,3));"
FIGURE_2 = "((1,(2)#H1),(#H1,(3)#H2),(#H2,4));"


def samples(network_class):
    return members("sbtstc", 4) if network_class == "sbtstc" else general_tctc_networks()


def test_example_3_of_the_tree_sibling_paper():
    result = reduce(FIGURE_2, ["HR(1,2)", "HR(4,3)", "TR(2,3)", "T(1,2)"])
    expected = ["(1,(2,(3)#H1),(#H1,4));", "(1,(2,3),4);", "(1,2,4);", "(1,4);"]
    assert [stage.topology for stage in result.stages] == list(map(as_written, expected))


def test_the_largest_networks_of_example_1_lie_a_diameter_apart_from_five_leaves_on():
    network = as_written("((1,(2)#H1,(3)#H2),(#H1,#H2));")
    for n in range(4, 9):
        network = expand(network, [f"TR(2,{n})", "HR(1,2)", f"HR({n - 1},{n})"]).topology
        assert len(network.hybrid_nodes) == 2 * (n - 2)
        assert len(network.children) == n + 5 * (n - 2)
        swapped = network.network().renamed({"1": str(n), str(n): "1", "2": "3", "3": "2"})
        assert distance(network, swapped).distance == (16 if n == 4 else 10 * (n - 2))


@pytest.mark.parametrize(
    ("before", "step", "after"),
    [
        ("(1,2,3);", "T(1,2)", "(1,3);"),
        ("((1,2),3);", "TR(1,2)", "(1,3);"),
        ("((1,4,(2)#H1),(#H1,3));", "H(1,2)", "((1,4),(2,3));"),
        (GALL, "HR(1,2)", "(1,(2,3));"),
        (GALL, "U(2)", "((1,2#H1),(#H1,3));"),
        ("(1,2,3);", "T(1;2)", "(2,3);"),
        ("((1,2#H1),(#H1,3),(#H1,4,5));", "H(2;1,3,5)", "((1),(3),(4,5));"),
        ("((1,2),3);", "R(1;2)", "(2,3);"),
        ("((1,2#H1),(#H1,3));", "H0(2;1,3)", "(1,3);"),
        (GALL, "H1(2;1,3)", "(1,3);"),
    ],
)
def test_each_rule_and_its_inverse(before, step, after):
    assert reduce(before, step).topology == as_written(after)
    assert expand(after, step).topology == as_written(before)


@pytest.mark.parametrize("name", FORMS)
def test_every_listed_reduction_stays_in_the_class_and_is_undone(name):
    rules = set()
    for topology in samples(name)[::3] + members("tctc", 4)[::10]:
        for step in reductions(topology, network_class=name).steps:
            assert expand(reduce(topology, step).topology, step).topology == topology
            rules.add(parse_step(step).rule)
    assert rules >= FORMS[name].keys()


@pytest.mark.parametrize("name", FORMS)
def test_no_reduction_applies_that_is_not_listed(name):
    small = [topology for topology in samples(name) if len(topology.taxa) <= 5]
    for topology in small[:: len(small) // 4 + 1] + members("tctc", 4)[::20]:
        applied = set()
        for rule, form in FORMS[name].items():
            for leaves in permutations(topology.taxa, sum(map(form.count, "ijk"))):
                step = str(Step(name, rule, (leaves[0], *sorted(leaves[1:]))))
                try:
                    applied.update(reduce(topology, step).steps)
                except NetworkError:
                    continue
        listed = reductions(topology, network_class=name).steps
        assert applied == {step for step in listed if step.count(",") < 2}


@pytest.mark.parametrize("name", FORMS)
def test_networks_reduce_to_one_leaf_and_grow_back(name):
    drawn = map(topology_of, generate(name, 15, random=5, seed=1))
    for topology in [*samples(name)[::5], *drawn]:
        result = reduce(topology, network_class=name)
        assert len(result.topology.children) == 1
        assert expand(result.newick, result.steps[::-1]).topology == topology


def test_binary_tctc_networks_reduce_by_r_and_h1_alone():
    steps = (step for t in members("tctc", 4) for step in reduce(t, network_class="tctc").steps)
    assert {parse_step(step).rule for step in steps} == {"R", "H1"}


def test_a_stem_lengths_and_internal_names_make_no_difference():
    written = "(((1:1,(2:1)x#H1:1::0.3)y:1,(x#H1:1::0.7,3:1):1):2);"
    for step in "HR(1,2)", "U(2)":
        assert reduce(written, step) == reduce(GALL, step)


@pytest.mark.parametrize("leaves", [("a b", "it's"), ("x,y", "(z);"), ("é", "'")])
def test_steps_hold_any_names(leaves):
    for step in Step("sbtstc", "T", leaves), Step("tctc", "T", leaves):
        assert parse_step(str(step)) == step


def test_steps_may_be_typed_loosely():
    assert str(parse_step(" hr ( X. a , b ) ")) == "HR('X. a',b)"
    assert str(parse_step("H1(2,1,3)")) == "H1(2;1,3)"


@pytest.mark.parametrize(
    ("change", "network", "step", "cause"),
    [
        (reduce, GALL, "H(1,2)", r"has 2 children, so use HR\(1,2\)"),
        (reduce, GALL, "TR(1,3)", "'3' is no sibling of '1'"),
        (reduce, GALL, "HR(1,3)", "parent of '3' is no hybrid"),
        (reduce, FIGURE_2, "HR(1,3)", "no quasi-sibling"),
        (reduce, GALL, "TR(1,9)", "no leaf '9'"),
        (reduce, GALL, "U(1)", "has another child"),
        (reduce, GALL, "H0(2;1,3)", "'2' is no hybrid leaf"),
        (reduce, "(1,2);", "T(1;2)", "root with one child"),
        (reduce, FIGURE_2, "U(2)", r"not TCTC \(it is not tree-child\)"),
        (reduce, "((1,(2)#H1),#H1);", None, "not time-consistent.*not time-consistent"),
        (reduce, "((1,1),2);", None, "on several leaves"),
        (reduce, "(1,(2)#H1,#H1);", None, "parallel edges"),
        (expand, "((1,2),3);", "HR(1,2)", r"cannot undo HR\(1,2\).*not time-consistent"),
        (expand, "((1,2),3);", "H(4;1,3)", "not time-consistent"),
        (expand, "((1,2),3);", "H(4;1,2)", "parallel edges"),
        (expand, GALL, "T(2,4)", "hybrid with several children"),
        (expand, GALL, "TR(1,2)", "already has a leaf '2'"),
    ],
)
def test_what_cannot_be_done_names_its_cause(change, network, step, cause):
    with pytest.raises(NetworkError, match=cause):
        change(network, step)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("Q(1,2)", "is no reduction"),
        ("HR(1,2", "is no reduction"),
        ("H(1,2,3)", r"write H\(i,j\) or H\(i;j,k,...\)"),
        ("TR(1,1)", "names a leaf twice"),
        (["HR(1,2)", "U(1)"], "a rule of TCTC networks"),
    ],
)
def test_steps_that_make_no_sense(steps, cause):
    with pytest.raises(UsageError, match=cause):
        reduce(GALL, steps)


def test_a_semidirected_network_needs_the_rooted_view():
    with pytest.raises(UsageError, match="--view rooted"):
        reduce("[&U] " + GALL)
    assert reduce("[&U] " + GALL, view="rooted") == reduce(GALL)
