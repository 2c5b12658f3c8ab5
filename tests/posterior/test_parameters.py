from collections import Counter
from math import nan
from random import Random
from statistics import fmean, median

import pytest
from pytest import approx

import phylodb
from phylodb.network.graph import annotations_in
from phylodb.network.normal import normalised
from phylodb.network.topology import topology_of
from phylodb.posterior.estimates import estimate
from tests.networks import general_networks, random_network, rerooted, shuffled, with_values
from tests.reference import posterior as reference


def leading(samples, **options):
    return phylodb.parameters(samples, **options).topologies[0]


def means(rows, name):
    return {"".join(r.taxa): getattr(r, name) and getattr(r, name).mean for r in rows}


def test_estimates_follow_their_definitions_and_weights_act_as_repeats():
    rng = Random(1)
    for size in range(1, 45):
        values = [round(rng.expovariate(1), 1) for _ in range(size)]
        unweighted, weighted = [(value, 0.1) for value in values], Counter(values).items()
        cases = [(unweighted, (95 * size + 50) // 100)]
        if len(set(Counter(values).values())) > 1:
            cases.append((weighted, 95 * size / 100))
        for pairs, held in cases:
            found = estimate([*pairs, (nan, 1), (99, 0)])
            assert (found.mean, found.median) == approx((fmean(values), median(values)))
            assert found.hpd[1] - found.hpd[0] == approx(reference.shortest_interval(values, held))


def test_edges_are_matched_however_they_are_written():
    found = leading(["((a:1,b:1):2,c:3);", "(c:5,(b:3,(a:1):2):2);", "((a:9,c:9):1,b:10);"])
    assert means(found.edges, "length") == {"a": 2, "b": 2, "c": 4, "ab": 2}
    assert means(found.nodes, "height") == {"a": 0, "b": 0, "c": 0, "ab": 2, "abc": 4}
    assert found.network.newick == "((a:2.0,b:2.0)n3:2.0,c:4.0)n4;"
    assert not any(row.pooled for row in found.edges + found.nodes)


def test_tips_may_have_heights():
    heights = means(leading(["((a:1,b:3):1,c:2);"]).nodes, "height")
    assert heights == {"a": 2, "b": 0, "c": 2, "ab": 3, "abc": 4}


def test_missing_values_are_not_zero():
    found = leading(["((a:1,(b)#H1),(#H1,c:2));", "((a:3,(b)#H1),(#H1,c));"])
    lengths = {e.child: (e.length.values, e.length.mean) for e in found.edges if e.length}
    assert lengths == {0: (2, 2), 2: (1, 2)}
    assert not any(edge.gamma for edge in found.edges)
    assert not any(node.height for node in found.nodes)


def test_exchangeable_edges_are_pooled():
    found = leading(["(((a:1)#H1:1::0.9,(b:1)#H2:2::0.8):5,(#H1:3,#H2:4):7);"])
    pooled = [(e.taxa, e.length.mean, e.gamma and e.gamma.hpd) for e in found.edges if e.pooled]
    assert pooled == (
        [(["a"], 2, (0.1, 0.9))] * 2 + [(["b"], 3, (0.2, 0.8))] * 2 + [(["a", "b"], 6, None)] * 2
    )
    assert [node.taxa for node in found.nodes if node.pooled] == [["a", "b"]] * 2


def test_parallel_edges_are_pooled():
    found = leading(["(((a:1)#H1:1::0.9,#H1:3):1,b:1);"])
    assert [(e.hybrid, e.length.mean) for e in found.edges if e.pooled] == [(True, 2)] * 2


def numbers_in(found):
    estimates = [e.length for e in found.edges] + [e.gamma for e in found.edges]
    estimates += [node.height for node in found.nodes]
    return [value for e in estimates for value in ((e.mean, *e.hpd) if e else [None])]


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_parameters_do_not_depend_on_the_order_of_writing(view):
    rng = Random(2)
    for network in general_networks(3, 45, leaves=3):
        network = with_values(network, rng)
        first, second = leading(network, view=view), leading(shuffled(network, rng), view=view)
        assert numbers_in(first) == approx(numbers_in(second)), network.newick
        total = sum(edge.length for edge in normalised(network, "normal", view).edges)
        assert sum(edge.length.mean for edge in first.edges) == approx(total)


def test_semidirected_parameters_do_not_depend_on_the_root():
    rng = Random(3)
    for _ in range(50):
        network = with_values(random_network(rng, 4, rng.randrange(4)), rng)
        # The root of a bubble stays a node, so its place does matter to the two edges' lengths.
        if len(set(topology_of(network, "semidirected").children[-1])) == 1:
            continue
        first, second = (leading(n, view="semidirected") for n in (network, rerooted(network, rng)))
        assert numbers_in(first) == approx(numbers_in(second)), network.newick
        assert not any(node.height for node in first.nodes)


def test_a_topology_can_be_chosen():
    samples = ["((a:1,b:1):1,c:2);"] * 2 + ["((a:4,c:4):1,b:5);"]
    found = leading(samples, topology="(b,(c,a));")
    assert (found.rank, means(found.nodes, "height")["ac"]) == (2, 4)
    assert leading(samples, topology=found.key[:12]) == found
    with pytest.raises(phylodb.NotFoundError, match="no kept sample"):
        leading(samples, topology="(a,(b,c));")


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_the_credible_set_reads_back(examples, tmp_path, view):
    path, written = examples / "posterior-chain1.trees", tmp_path / "credible.nwk"
    phylodb.write(phylodb.credible_networks(path, credible=0.8, view=view), written)
    rows = phylodb.dedupe(path, credible=0.8, view=view).credible_set
    networks = list(phylodb.read(written))
    assert [phylodb.dedupe(n).topologies[0].key for n in networks] == [row.key for row in rows]
    notes = [annotations_in(network.root_comments) for network in networks]
    assert [float(note["frequency"]) for note in notes] == approx([r.frequency for r in rows])
    for edge in networks[0].edges:
        assert float(edge.annotations["length_mean"]) == approx(edge.length)
        assert ("height_95%_HPD" in edge.annotations) == (view == "rooted")
        assert ("gamma_median" in edge.annotations) == (edge.child in networks[0].hybrids)
