"""`distance` and `matrix`: their options, their agreement, and what they refuse."""

from random import Random

import numpy as np
import pytest

from phylodb import describe, generate, limits, reroot
from phylodb.compare import comparison, pairwise
from phylodb.compare.alignment import align
from phylodb.compare.distance import distance
from phylodb.compare.matrix import matrix
from phylodb.compare.metrics import METRICS
from phylodb.errors import LimitError, NetworkError, PhylodbWarning, UsageError
from tests.compare.samples import on_the_same_taxa
from tests.networks import AWKWARD, random_networks, stacked_cycles

TREE, OTHER_TREE, GALL = "((a,b),c);", "(a,(b,c));", "((a,(b)#H1),(#H1,c));"


@pytest.fixture
def small_tasks(monkeypatch):
    """Sends a few networks down the paths that thousands take."""
    monkeypatch.setattr(pairwise, "_FEW", 4)
    monkeypatch.setattr(pairwise, "_NETWORKS_PER_TASK", 5)
    monkeypatch.setattr(comparison, "_RESTRICTIONS_PER_TASK", 10)
    monkeypatch.setattr(pairwise, "_COORDINATES_PER_TASK", 1000)
    monkeypatch.setattr(pairwise, "_LENGTHS_PER_TASK", 1000)
    monkeypatch.setattr(pairwise, "_COVERS_PER_TASK", 100)
    monkeypatch.setattr(pairwise, "_OVERLAPS_PER_BLOCK", 100)


def assert_agrees_with_distance(networks, metric, **options):
    table = matrix(networks, metric, jobs=1, **options).distances
    assert (table == table.T).all() and not table.diagonal().any()
    rng = Random(0)
    for _ in range(12):
        row, column = rng.sample(range(len(networks)), 2)
        expected = distance(networks[row], networks[column], metric, **options).distance
        assert table[row, column] == pytest.approx(expected)
    return table


@pytest.mark.parametrize(
    ("metric", "options"),
    [
        *((name, {}) for name in METRICS),
        ("splitted-nodal", {"norm": 2}),
        (None, {"weighted": True}),
        (None, {"weighted": True, "norm": 2}),
    ],
)
def test_a_matrix_holds_each_pairs_distance(small_tasks, metric, options):
    networks = on_the_same_taxa(1, 30, leaves=5)
    table = assert_agrees_with_distance(networks + networks[:3], metric, **options)
    assert table[1, 31] == 0


@pytest.mark.parametrize(
    ("metric", "options"),
    [("mu", {}), ("edge-mu", {"penalty": 0.5}), ("nodal", {"shared_taxa": True})],
)
def test_a_matrix_of_networks_on_different_taxa(small_tasks, metric, options):
    assert_agrees_with_distance(random_networks(2, 30), metric, **options)


def test_workers_give_the_same_matrix(small_tasks):
    networks = on_the_same_taxa(3, 40)
    alone, pooled = (matrix(networks, "nodal", jobs=jobs).distances for jobs in (1, 2))
    assert alone.dtype == pooled.dtype == np.int64 and (alone == pooled).all()


@pytest.mark.parametrize("metric", METRICS)
def test_a_single_leaf(metric):
    assert matrix("a;", metric).distances.tolist() == [[0]]


def test_whole_distances_are_integers():
    assert repr(distance(TREE, OTHER_TREE, "nested").distance) == "2"
    assert repr(distance(TREE, "(a,b,c);", "nested").distance) == "1.5"


def test_one_semidirected_network_sets_the_view():
    result = distance("[&U] " + TREE, OTHER_TREE)
    assert (result.metric, result.view, result.distance) == ("edge-mu", "semidirected", 0)
    assert distance("[&U] " + TREE, OTHER_TREE, view="rooted").distance == 2
    assert distance(TREE, OTHER_TREE, "edge-mu", view="rooted").view == "semidirected"


def test_shared_taxa_and_penalty():
    larger = "(((a,x),b),(c,y));"
    shared = distance(TREE, larger, shared_taxa=True)
    assert (shared.distance, shared.isomorphic, shared.unshared_taxa) == (0, False, ("x", "y"))
    assert "shared taxa" in shared.note
    assert distance(OTHER_TREE, larger, penalty=0.25).distance == 2.5
    assert distance(OTHER_TREE, larger, penalty=0.25, normalise="tree").distance == 1.5


def test_lengths_add_up_where_a_taxon_is_left_out():
    whole, part = "((a:1,x:9):2,b:1,(c:1,d:1):5);", "(a:3,b:1,(c:1,d:1):4);"
    assert distance(whole, part, weighted=True, shared_taxa=True).distance == 1


def test_missing_lengths_count_as_zero_with_a_warning():
    with pytest.warns(PhylodbWarning, match="1 of 2"):
        assert distance("(a,b,(c,d):2);", "(a:1,b:1,(c:1,d:1):2);", weighted=True).distance == 4


def test_the_tree_child_scale_follows_the_most_parents():
    assert distance(TREE, GALL, normalise="tree-child").distance == 4 / 12
    assert distance(TREE, GALL, normalise="tree-child", max_parents=3).distance == 4 / 16
    three = AWKWARD["hybrid with three parents"], "((a,b),(c,d));"
    assert distance(*three, normalise="tree-child").distance == distance(*three).distance / 24


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"metric": "rf"}, "unknown metric"),
        ({"view": "unrooted"}, "unknown view"),
        ({"metric": "mu", "view": "semidirected"}, "--view rooted"),
        ({"norm": 2}, "not to mu"),
        ({"metric": "nodal", "norm": 3}, "1 .* or 2"),
        ({"weighted": True, "metric": "mu"}, "edge-mu alone"),
        ({"penalty": -1}, "0 or more"),
        ({"penalty": float("nan")}, "0 or more"),
        ({"metric": "nested", "normalise": "tree"}, "not known"),
        ({"normalise": "orchard"}, "choose from"),
        ({"max_parents": 3}, "goes with"),
        ({"pop_bubbles": True, "as_written": True}, "choose one"),
    ],
)
def test_options_that_make_no_sense(options, cause):
    with pytest.raises(UsageError, match=cause):
        distance(TREE, OTHER_TREE, **options)


def test_a_misspelt_keyword():
    with pytest.raises(TypeError, match="'normalize'"):
        distance(TREE, OTHER_TREE, normalize="tree")


@pytest.mark.parametrize(
    ("other", "options", "cause"),
    [
        ("((a,b),d);", {"metric": "nodal"}, "'c', 'd'; use --shared-taxa"),
        ("((a,b),d);", {"normalise": "tree"}, "same taxa"),
        ("(x,y);", {"shared_taxa": True}, "share no taxon"),
        ("((a,b),(a,c));", {"metric": "tripartition"}, "repeated"),
        (AWKWARD["several roots"], {"metric": "splitted-nodal"}, "one root"),
        (AWKWARD["several roots"], {"metric": "displayed-trees"}, "one root"),
        (GALL, {"normalise": "tree"}, "not of that class"),
        ("(((a),b),c);", {"normalise": "tree", "as_written": True}, "one child"),
        (OTHER_TREE, {"weighted": True}, "network 1 has none"),
    ],
)
def test_networks_that_a_distance_cannot_take(other, options, cause):
    with pytest.raises(NetworkError, match=cause):
        distance(TREE, other, **options)


def test_displayed_trees_stop_at_their_limit():
    with pytest.raises(LimitError, match=r"13 hybrids .* 4,096"):
        distance(stacked_cycles(13), stacked_cycles(13), "displayed-clusters")


@pytest.mark.parametrize(
    ("limit", "work"),
    [
        ("MU_BITS", lambda: distance(TREE, GALL)),
        ("PATH_LENGTH_TAXA", lambda: distance(TREE, GALL, "nodal")),
        ("ALIGNED_NODES", lambda: align(TREE, GALL)),
        ("MATRIX_NETWORKS", lambda: matrix([TREE, GALL])),
    ],
)
def test_the_other_limits(monkeypatch, limit, work):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(LimitError, match="limit"):
        work()


def test_numbered_taxa_may_be_given_as_numbers():
    tree = next(generate("tree", [1, 2, 3]))
    assert reroot(tree, 3) == reroot(tree, "3")
    with pytest.raises(UsageError, match="not int"):
        describe(3)
