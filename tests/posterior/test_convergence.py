from random import Random

import numpy as np
import pytest
from pytest import approx

import phylodb
from phylodb.posterior.traces import effective_size
from tests.networks import random_network
from tests.reference import posterior as reference

VIEWS = ["rooted", "semidirected"]
AB, AC = "(((a,b),c),d);", "(((a,c),b),d);"
POOL = [random_network(Random(seed), 7, seed % 3).newick for seed in range(20)]
FALLING = [1 / rank for rank in range(1, 21)]


def simulated(seed, weights=FALLING, samples=1000, stay=0.0):
    """A Markov chain that keeps its state with probability `stay`, and else draws a new one."""
    rng = Random(seed)
    states = rng.choices(POOL, weights, k=samples)
    for place in range(1, samples):
        if rng.random() < stay:
            states[place] = states[place - 1]
    return states


def failed(diagnosis):
    return {check.name for check in diagnosis.checks if check.passed is False}


@pytest.mark.parametrize("view", VIEWS)
def test_chains_from_one_distribution_pass_and_from_two_fail(chain, view):
    first = chain(simulated(1, stay=0.3))
    same = phylodb.diagnose([first, chain(simulated(2, stay=0.3))], view=view)
    assert same.converged and not same.halves
    assert same.verdict.startswith("Passed: the 2 chains agree")
    different = phylodb.diagnose([first, chain(simulated(2, FALLING[::-1]))], view=view)
    assert not different.converged
    assert failed(different) == {"asdsf", "max_sdsf", "mu_asdsf", "mu_max_sdsf"}
    assert "above 0.05" in different.verdict


@pytest.mark.parametrize("view", VIEWS)
def test_asdsf_follows_its_definition(chain, view):
    chains = [simulated(seed, samples=20 + 10 * seed) for seed in range(3)]

    def informative(text):
        found = reference.clusters(phylodb.parse(text), view)
        if view == "rooted":
            return {cluster for cluster in found if 1 < len(cluster) < 7}
        return {split for split in found if min(map(len, split)) > 1}

    found = phylodb.diagnose(list(map(chain, chains)), view=view)
    assert found.asdsf == approx(reference.asdsf(chains, informative))


@pytest.mark.parametrize("view", VIEWS)
def test_on_trees_vectors_and_clusters_say_the_same(chain, view):
    rng = Random(1)
    pool = [random_network(rng, 6, 0) for _ in range(6)]
    found = phylodb.diagnose([chain(rng.choices(pool, k=30)) for _ in range(2)], view=view)
    assert found.mu_asdsf == approx(found.asdsf)
    assert found.asdsf > 0


def test_vectors_see_what_clusters_miss(chain):
    found = phylodb.diagnose([chain([AB]), chain(["(((((a)#H1,#H1),b),c),d);"])])
    assert found.asdsf == 0
    assert failed(found) == {"mu_asdsf", "mu_max_sdsf"}


def test_a_cluster_at_exactly_a_tenth_is_compared(chain):
    found = phylodb.diagnose([chain([AB] * 9 + [AC]), chain([AB] * 10)])
    assert found.asdsf == approx(2 * 0.1 / 2**0.5 / 3)


def test_one_chain_is_compared_by_halves():
    found = phylodb.diagnose([AC] * 3 + [AB] * 10 + [AC] * 10, burnin=3)
    assert found.halves and "halves" in found.verdict
    assert (found.asdsf, found.max_sdsf) == approx((2 * 0.5**0.5 / 3, 0.5**0.5))


def test_a_sticky_chain_has_few_effective_samples(chain):
    found = phylodb.diagnose([chain(simulated(3, samples=4000, stay=s)) for s in (0, 0.9)])
    assert found.chain_ess == [approx(4000, rel=0.15), approx(4000 * 0.1 / 1.9, rel=0.3)]
    assert found.ess == sum(found.chain_ess)
    assert failed(phylodb.diagnose([chain(simulated(3, samples=50))] * 2)) == {"ess"}


def test_effective_size_follows_its_definition():
    rng = Random(4)
    for length in (2, 3, 10, 63, 64, 150):
        series = np.cumsum([0, 1] + [rng.randint(-2, 2) for _ in range(length - 2)]) % 7
        assert effective_size(series) == approx(reference.effective_size(series.tolist()))


def test_what_the_samples_do_not_define_is_missing():
    found = phylodb.diagnose(["(a,b);"] * 4)
    assert (found.asdsf, found.ess) == (None, None)
    assert "cannot be judged" in found.verdict
    with pytest.raises(phylodb.PhylodbError, match="nothing to compare"):
        phylodb.diagnose([AB])
