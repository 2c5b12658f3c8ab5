from random import Random

import dendropy
import pytest
from pytest import approx

import phylodb
from phylodb.network.topology import topology_of
from tests.networks import general_networks, random_network, rerooted, shuffled, with_values
from tests.reference import posterior as reference

VIEWS = ["rooted", "semidirected"]


def cycle(gamma=""):
    """b is a hybrid of the lineages of a, with this gamma, and of c."""
    return f"(((a,(b)#H1:::{gamma}),(#H1,c)),d);"


def cluster_table(support):
    everything = frozenset(support.taxa)
    sides = {frozenset(row.taxa): row.frequency for row in support.clusters}
    if support.view == "rooted":
        return sides
    return {frozenset([side, everything - side]): share for side, share in sides.items()}


def random_samples(seed, **options):
    rng = Random(seed)
    pool = [random_network(rng, 5, rng.randrange(4), **options) for _ in range(8)]
    return [shuffled(with_values(network, rng), rng) for network in rng.choices(pool, k=20)]


@pytest.mark.parametrize("view", VIEWS)
def test_clusters_and_hybrid_clades_follow_their_definitions(view):
    for seed in range(15):
        samples = random_samples(seed)
        support = phylodb.support(samples, view=view)
        expected = reference.frequencies(samples, lambda network: reference.clusters(network, view))
        assert cluster_table(support) == approx(expected)
        expected = reference.frequencies(
            samples, lambda network: reference.hybrid_clades(network, view)
        )
        assert {frozenset(r.taxa): r.frequency for r in support.hybrid_clades} == approx(expected)


@pytest.mark.parametrize("view", VIEWS)
def test_clusters_with_repeated_labels_several_roots_and_fixed_edges(view):
    for network in general_networks(1, 150):
        assert set(cluster_table(phylodb.support(network, view=view))) == reference.clusters(
            network, view
        ), network.newick


def test_rooted_hybridisations_follow_their_definition():
    for seed in range(25):
        samples = random_samples(seed)
        found = {
            tuple(map(frozenset, (row.taxa, row.major_sister, row.minor_sister))): row.frequency
            for row in phylodb.support(samples).hybridisations
        }
        assert found == approx(reference.frequencies(samples, reference.rooted_hybridisations))


def test_semidirected_support_does_not_depend_on_the_roots():
    rng = Random(4)
    for seed in range(15):
        samples = random_samples(seed)
        moved = [rerooted(network, rng) for network in samples]
        first, second = (phylodb.support(s, view="semidirected") for s in (samples, moved))
        assert first == second


def test_gammas_tell_major_from_minor():
    samples = [cycle(0.9), cycle(0.7), cycle(0.4), cycle(0.5), cycle(), *["((a,b),(c,d));"] * 5]
    for view in VIEWS:
        rows = phylodb.support(samples, view=view).hybridisations
        assert [(r.taxa, r.major_sister, r.minor_sister, r.ordered, r.frequency) for r in rows] == [
            (["b"], ["a"], ["c"], True, 0.2),
            (["b"], ["a"], ["c"], False, 0.2),
            (["b"], ["c"], ["a"], True, 0.1),
        ]
        assert [row.gamma for row in rows] == approx([0.2, 0.5, 0.4])
        assert {row.either_way for row in rows} == {0.5}


def test_a_missing_gamma_is_not_zero():
    (row,) = phylodb.support([cycle()]).hybridisations
    assert (row.gamma, row.ordered) == (None, False)


def test_weights_count(chain):
    support = phylodb.support(chain([f"[&W 3] {cycle(0.9)}", cycle(0.6), "[&W 4] ((a,b),(c,d));"]))
    (row,) = support.hybridisations
    assert (row.frequency, row.gamma) == approx((0.5, (3 * 0.1 + 0.4) / 4))
    assert cluster_table(support)[frozenset("cd")] == 0.5


@pytest.mark.parametrize("view", VIEWS)
def test_on_trees_support_is_that_of_dendropy(chain, view):
    rng = Random(5)
    pool = [random_network(rng, 9, 0) for _ in range(15)]
    path = chain(shuffled(tree, rng) for tree in rng.choices(pool, k=60))
    rooting = "force-rooted" if view == "rooted" else "force-unrooted"
    trees = dendropy.TreeList.get(path=path, schema="newick", rooting=rooting)
    assert_agrees_with_dendropy(phylodb.support(path, view=view), trees)


def test_on_real_trees_support_is_that_of_dendropy(real):
    path = real / "mrbayes/pythonidae.mb.run1.t"
    trees = dendropy.TreeList.get(
        path=path,
        schema="nexus",
        rooting="force-unrooted",
        tree_offset=25,
        preserve_underscores=True,
    )
    assert_agrees_with_dendropy(phylodb.support(path, burnin=25, view="semidirected"), trees)


def assert_agrees_with_dendropy(support, trees):
    everything, expected = frozenset(support.taxa), {}
    for mask, share in trees.split_distribution().split_frequencies.items():
        side = frozenset(taxon.label for taxon in trees.taxon_namespace.bitmask_taxa_list(mask))
        if support.view == "rooted":
            expected[side] = share
        elif side and side != everything:
            # DendroPy counts a leaf twice where it was written beside the root.
            expected[frozenset([side, everything - side])] = min(share, 1)
    assert cluster_table(support) == approx(expected)


def test_onto_a_network():
    other = "(((a,(b)#H1),c),(#H1,d));"
    rare = "(((b,(a)#H1),c),(#H1,d));"
    samples = [cycle(0.8)] * 12 + [other] * 7 + [rare]
    onto = phylodb.support(samples, onto=cycle(0.75)).onto
    assert [(row.kind, row.taxa, row.sister, row.frequency) for row in onto.edges] == [
        ("cluster", ["a", "b"], None, 1),
        ("cluster", ["a", "b", "c"], None, 1),
        ("cluster", ["b", "c"], None, 0.6),
        ("hybrid clade", ["b"], None, 0.95),
        ("hybrid edge", ["b"], ["a"], 0.95),
        ("hybrid edge", ["b"], ["c"], 0.6),
    ]
    assert [(row.sisters, row.frequency) for row in onto.hybridisations] == [((["a"], ["c"]), 0.6)]
    assert [(row.sisters, row.frequency) for row in onto.lacking] == [((["a"], ["d"]), 0.35)]
    assert (
        onto.network.newick == "(((a,(b::0.95)#H1::0.95:0.75)::1.0,(#H1::0.6:0.25,c)::0.6)::1.0,d);"
    )
    assert phylodb.support(samples, onto=onto.key[:8]).onto.edges == onto.edges


@pytest.mark.parametrize("view", VIEWS)
def test_a_network_fully_supports_itself(view):
    rng = Random(6)
    for network in general_networks(2, 80):
        onto = phylodb.support(network, onto=shuffled(network, rng), view=view).onto
        assert {row.frequency for row in onto.edges + onto.hybridisations} <= {1}
        assert not onto.lacking
        assert topology_of(onto.network).key == onto.key


@pytest.mark.parametrize("analysis", [phylodb.support, phylodb.diagnose])
def test_chains_on_different_taxa_are_refused(chain, analysis):
    with pytest.raises(phylodb.NetworkError, match=r"chain2.nwk lacks 'c' and adds 'x'"):
        analysis([chain(["((a,b),c);"]), chain(["((a,b),x);"])])


def test_a_network_on_other_taxa_is_refused():
    with pytest.raises(phylodb.NetworkError, match="lacks 'd'"):
        phylodb.support([cycle()], onto="((a,b),c);")
