"""Clades, induced and displayed networks in the core, against their literal definitions."""

import os
from itertools import combinations
from random import Random

import pytest

import phylodb
from phylodb import limits
from phylodb.compare.filters import chosen_filter
from phylodb.network.graph import VIEWS, Network
from phylodb.network.simplify import restricted
from phylodb.network.topology import topology_of
from tests.networks import random_network
from tests.reference import structure

ROUNDS = int(os.environ.get("PHYLODB_TEST_ROUNDS", "1"))
KINDS = {
    "binary": {"binary": True},
    "any degrees": {},
    "repeated names": {"repeats": True},
    "several roots": {"roots": 2},
    "fixed edges": {"mixed": True},
}


def holds(topology, form="normal", induces=(), displays=(), **filters):
    wanted = chosen_filter(filters, induces, displays, topology.view, form)
    checks = wanted.on(topology.taxa, {})
    found = checks is not None and bool(checks.passing([topology.shape]))
    assert not found or len(topology.hybrid_nodes) >= wanted.least_hybrids
    return found


def topologies(rng, count, view, leaves=4, hybrids=3, **options):
    networks = (
        random_network(rng, leaves, rng.randint(0, hybrids), **options) for _ in range(count)
    )
    return [topology_of(each, view, rng.choice(["normal", "as-written"])) for each in networks]


@pytest.mark.filterwarnings("ignore:.*trivial clade")
@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("kind", KINDS)
def test_clades_follow_their_definition(view, kind):
    for topology in topologies(Random(1), 8 * ROUNDS, view, **KINDS[kind]):
        for size in range(len(topology.taxa)):
            for taxa in combinations(topology.taxa, size + 1):
                for filters in ({"clades": [taxa]}, {"hybrid_clades": [taxa]}):
                    assert holds(topology, **filters) == structure.passes(topology, **filters)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("kind", KINDS)
def test_induced_and_displayed_networks_follow_their_definition(view, kind):
    rng, answers = Random(2), set()
    for size, form in [(2, "normal"), (3, "popped"), (3, "normal"), (4, "normal")] * ROUNDS:
        stored = topologies(rng, 4, view, **KINDS[kind])
        taxa = tuple(sorted({*stored[0].taxa[:size]}))
        stored = [each for each in stored if set(taxa) <= set(each.taxa)]
        patterns = set().union(*(structure.displayed(each, taxa, form) for each in stored))
        for topology in stored:
            for pattern in patterns:
                for filters in ({"induces": [pattern]}, {"displays": [pattern]}):
                    found = holds(topology, form, **filters)
                    assert found == structure.passes(topology, form=form, **filters)
                    answers.add((*filters, found))
    assert len(answers) == 4


def quickly_relating(network, edges, leaves):
    """The core's restriction, where the choices are too many for the literal one."""
    taxa = {network.names[leaf] for leaf in leaves}
    parents = {edge.parent for edge in edges}
    names = [name or ("" if n in parents else "dead end") for n, name in enumerate(network.names)]
    return restricted(Network(tuple(names), tuple(edges)), taxa)


def in_blobs(rng, blobs):
    """Small random networks, each in place of a leaf of the one before."""
    text = "top;"
    for blob in range(blobs):
        own = topology_of(random_network(rng, 2, 2, binary=True)).newick[:-1]
        own = own.replace("#H", f"#H{blob + 1}0").replace("t1", "top").replace("t2", f"x{blob}")
        text = text.replace("top", own)
    return phylodb.parse(text)


@pytest.mark.parametrize("view", VIEWS)
def test_blob_by_blob_gives_the_same_answers(view, monkeypatch):
    monkeypatch.setattr(structure, "relating", quickly_relating)
    rng = Random(3)
    for _ in range(ROUNDS):
        stored = [topology_of(in_blobs(rng, 3), view) for _ in range(2)]
        taxa = stored[0].taxa
        shown = [structure.displayed(each, taxa) for each in stored]
        assert shown[0] - shown[1]
        for pattern in shown[0] | shown[1]:
            assert [holds(t, displays=[pattern]) for t in stored] == [pattern in s for s in shown]


def test_the_work_adds_up_over_blobs_and_is_not_multiplied():
    text = "(a,b)"
    for number in range(200):
        text = f"((({text})#H{number},#H{number}),x{number})"
    tree = "(a,b)" + "".join(f",x{number})" for number in range(200))
    network = topology_of(phylodb.parse(f"(({text},y),z);"))
    for top, expected in ((",y),z);", True), (",z),y);", False)):
        pattern = topology_of(phylodb.parse("(" * 202 + tree + top))
        assert holds(network, displays=[pattern]) is expected


def test_beyond_the_budget_is_a_refusal_and_not_a_guess(monkeypatch):
    network, tree = "(((a)#H1,b),((#H1,c),d));", "((a,d),(b,c));"
    assert phylodb.list_topologies([network], displays=tree).total == 0
    monkeypatch.setattr(limits, "DISPLAY_STEPS", 3)
    with pytest.raises(phylodb.LimitError, match=f"3 steps.*{phylodb.topology(network).key}"):
        phylodb.list_topologies([network], displays=tree)
    assert phylodb.list_topologies([network], displays=tree, clades="b,d").total == 0


@pytest.mark.parametrize("view", VIEWS)
def test_clades_of_more_than_64_taxa(view):
    rng = Random(4)
    for leaves in (64, 65, 140):
        topology = topology_of(random_network(rng, leaves, 3, binary=True), view)
        network = topology.graph()
        clades = [structure.taxa_below(network, node) for node in range(leaves, len(network.names))]
        for clade in rng.sample(clades, 10):
            assert holds(topology, hybrid_clades=[clade]) == structure.has_hybrid_clade(
                topology, clade
            )
            if 1 < len(clade) < leaves - 1:
                rest = set(topology.taxa) - clade
                assert holds(topology, clades=[clade])
                assert holds(topology, clades=[rest]) == (view != "rooted" or rest in clades)
                assert not holds(topology, clades=[{*sorted(clade)[1:], min(rest), max(rest)}])
