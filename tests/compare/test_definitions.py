"""The fast algorithms against their literal references, and the axioms."""

from functools import cache
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from phylodb.compare.alignment import align, exact_assignment
from phylodb.compare.distance import distance
from phylodb.compare.metrics import METRICS, distances_from, edge_cover_weight
from phylodb.compare.pairwise import pairwise_distances
from phylodb.compare.separation import SEPARATED
from phylodb.formats.reading import parse
from phylodb.network.classes import is_in
from phylodb.network.normal import normalised
from phylodb.network.topology import topology_of
from phylodb.representations.displayed_trees import displayed_trees, tree_topology
from phylodb.representations.path_lengths import path_length_representation
from phylodb.representations.reduced import reduced_version
from tests.compare.samples import on_the_same_taxa
from tests.construct.members import members
from tests.networks import (
    AWKWARD,
    general_networks,
    random_networks,
    rerooted,
    shuffled,
    stacked_cycles,
)
from tests.reference import measures, representations
from tests.reference.shared_taxa import shared_taxa_distance

MULTISET_METRICS = [name for name, metric in METRICS.items() if metric.multiset]
FORMS = {"normal": {}, "as-written": {"as_written": True}, "popped": {"pop_bubbles": True}}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("metric", METRICS)
def test_distance_follows_its_definition(metric, form):
    hybrids = 2 if metric == "displayed-trees" else 4
    norm = 2 if "nodal" in metric and form == "as-written" else 1
    for a, b in pairwise(on_the_same_taxa(1, 15, hybrids=hybrids)):
        expected = measures.distance(a, b, metric, form, norm)
        assert distance(a, b, metric, norm=norm, **FORMS[form]).distance == pytest.approx(expected)


@pytest.mark.parametrize("form", ["normal", "as-written"])
@pytest.mark.parametrize("metric", MULTISET_METRICS)
def test_multisets_allow_any_taxa_roots_and_repeated_names(metric, form):
    networks = [*general_networks(2, 45, leaves=4), *map(parse, AWKWARD.values())]
    for a, b in pairwise(networks):
        found = distance(a, b, metric, view="rooted", **FORMS[form]).distance
        assert found == measures.distance(a, b, metric, form)


@pytest.mark.parametrize("metric", MULTISET_METRICS)
def test_vectors_of_different_widths_compare(metric):
    narrow, wide = parse(stacked_cycles(7)), parse(stacked_cycles(8))
    assert distance(narrow, wide, metric).distance == measures.distance(narrow, wide, metric)


def test_a_name_on_more_than_255_leaves_does_not_spill_into_the_next():
    many = "((" + ",".join(["a"] * 256) + "),b);"
    assert distance(many, "(a,b);").distance == 255 + 2 + 1


def test_least_common_semi_strict_ancestors():
    for network in random_networks(3, 80, leaves=5, hybrids=5):
        topology = topology_of(network, form="as-written")
        found = path_length_representation(topology)
        expected = representations.splitted_path_lengths(topology.graph())
        assert list(zip(found.ancestors, found.splitted)) == expected


@pytest.mark.parametrize("norm", [1, 2])
def test_weighted_distance_follows_its_definition_in_any_rooting(norm):
    rng = Random(4)
    for a, b in pairwise(on_the_same_taxa(4, 40, leaves=5, hybrids=2, binary=True)):
        moved = shuffled(rerooted(a, rng), rng)
        found = distance(moved, b, weighted=True, norm=norm).distance
        assert found == pytest.approx(measures.weighted_edge_mu(a, b, norm))


@pytest.mark.parametrize("form", ["normal", "as-written"])
def test_alignment_is_optimal(form):
    for a, b in pairwise(on_the_same_taxa(5, 50, leaves=4, hybrids=2)):
        found = align(a, b, **FORMS[form])
        expected = measures.alignment_weight(normalised(a, form), normalised(b, form))
        assert found.weight == pytest.approx(expected)
        assert sum(pair.weight for pair in found.pairs) == pytest.approx(expected)
        matched = sorted([pair.b for pair in found.pairs] + list(found.unmatched_b))
        assert matched == list(range(len(found.b.children)))
        assert not (found.unmatched_a and found.unmatched_b)


def test_exact_assignment_agrees_with_scipy_at_any_size():
    rng = np.random.default_rng(5)
    for _ in range(200):
        costs = rng.integers(0, 12, rng.integers(1, 8, 2))
        rows, columns = zip(*exact_assignment((costs.astype(object) + 2**80).tolist()))
        assert len(set(rows)) == len(set(columns)) == min(costs.shape)
        assert costs[rows, columns].sum() == costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("form", ["normal", "as-written"])
def test_reduced_version_follows_the_steps_and_agrees_with_the_class(form):
    for network in random_networks(6, 150, leaves=7, hybrids=3):
        topology = topology_of(network, form=form)
        reduced = reduced_version(topology)
        expected = measures.reduced_version(topology.graph())
        assert reduced == topology_of(expected, form="as-written")
        if form == "normal":
            assert (reduced == topology) == is_in(topology, "reduced"), topology.newick


def test_displayed_trees_are_rebuilt_from_their_clusters():
    for network in random_networks(7, 40):
        topology = topology_of(network)
        for tree in displayed_trees(topology):
            assert displayed_trees(tree_topology(tree, topology.taxa)) == [tree]


def test_a_large_edge_cover_that_only_adds_trees():
    trees = [displayed_trees(topology)[0] for topology in members("tree", 5)]
    some, rest = trees[:30], trees[30:]
    expected = sum(min(len(tree ^ other) for other in some) for tree in rest)
    assert edge_cover_weight(some, trees) == edge_cover_weight(trees, some) == expected


@pytest.mark.parametrize("name", METRICS)
def test_axioms_on_random_networks(name):
    metric = METRICS[name]
    topologies = [topology_of(network, metric.view) for network in on_the_same_taxa(8, 16)]
    table = np.array([distances_from(topology, topologies, metric) for topology in topologies])
    assert (table >= 0).all() and table.any() and not table.diagonal().any()
    assert (table == table.T).all()
    if metric.family in ("multiset", "vector"):
        assert (table[:, None, :] <= table[:, :, None] + table[None, :, :]).all()


def test_nested_is_at_least_half_of_mu():
    topologies = [topology_of(network) for network in on_the_same_taxa(9, 150, hybrids=5)]
    nested, mu = (pairwise_distances(topologies, METRICS[name]) for name in ("nested", "mu"))
    assert (2 * nested >= mu).all() and (2 * nested > mu).any()


@cache
def crowded_groups(view):
    """So many topologies on so few taxa that a metric which can merge two of them will."""
    networks = on_the_same_taxa(10, 500, leaves=3, hybrids=3)
    larger = [*members("sbtstc", 4), *members("tctc", 4)]
    if view == "semidirected":
        larger = [topology.semidirected() for topology in larger]
    return [topology_of(network, view, "as-written") for network in networks], larger


@pytest.mark.parametrize("name", METRICS)
def test_zero_means_isomorphic_wherever_that_is_claimed(name):
    metric = METRICS[name]
    for group in crowded_groups(metric.view):
        for holds in SEPARATED[metric.name]:
            inside = [topology for topology in dict.fromkeys(group) if holds(topology)]
            if name == "displayed-trees":
                assert len({frozenset(displayed_trees(t)) for t in inside}) == len(inside)
            elif inside:
                assert (pairwise_distances(inside, metric) == 0).sum() == len(inside)
    assert metric.proves_isomorphism(*(topology_of(parse(t)) for t in ["((a,b),c);", "(a,(b,c));"]))


def test_shared_taxa_do_not_depend_on_the_rooting_or_on_the_way_in():
    rng = Random(11)
    for a, b in pairwise(random_networks(11, 70, binary=True)):
        found = distance(rerooted(a, rng), rerooted(b, rng), "edge-mu", penalty=0.5).distance
        first, second = topology_of(a, "semidirected"), topology_of(b, "semidirected")
        assert found == shared_taxa_distance(first, second, METRICS["edge-mu"], 0.5)
