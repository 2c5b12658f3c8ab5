"""A verdict of "passed" needs evidence, and what the chains dispute is named."""

import gzip
from random import Random
from statistics import fmean

import pytest
from pytest import approx

import phylodb
from tests.posterior.test_convergence import AB, AC, VIEWS, failed, simulated


def with_gamma(gamma, length=1.0):
    return f"(((a:{length},(h:1)#H1:1::{gamma}):1,(b:1,#H1:1::{1 - gamma}):1):1,(c:1,d:1):1);"


def around(gamma, seed, samples=200, spread=0.03):
    rng = Random(seed)
    return [with_gamma(gamma + rng.uniform(-spread, spread), rng.random()) for _ in range(samples)]


def test_a_chain_is_no_evidence_for_its_copy(chain, tmp_path):
    samples = simulated(1, samples=2500)
    first = chain(samples)
    packed, converted = tmp_path / "packed.gz", tmp_path / "converted.nex"
    packed.write_bytes(gzip.compress(first.read_bytes()))
    phylodb.write(first, converted)
    for copy in first, packed, converted, chain(samples[:900]), chain(samples[1500:]):
        found = phylodb.diagnose([copy, first], burnin="10%")
        assert found.converged is False
        assert "chains 1 and 2 are copies" in found.verdict


@pytest.mark.parametrize("samples", [3, 200])
def test_copies_of_one_topology_are_known_by_their_lengths(chain, samples):
    one, other = (chain(around(0.3, seed, samples)) for seed in (1, 2))
    assert "chains 1 and 3 are copies" in phylodb.diagnose([one, other, one]).verdict
    assert "copies" not in phylodb.diagnose([one, other]).verdict


def test_independent_chains_on_two_topologies_are_no_copies(chain):
    chains = [chain(Random(seed).choices([AB, AC], k=1500)) for seed in range(4)]
    assert phylodb.diagnose(chains).converged


def test_a_chain_must_move(chain):
    spellings = ["[&lnP=-1] ((a:1,b:2):1,c:3);", "[&lnP=-2] (c:3.0,(b:2,a:1e0):1);"]
    frozen = phylodb.diagnose(spellings * 200)
    assert frozen.converged is False and "the chain never moved" in frozen.verdict
    moving = chain(around(0.3, 1))
    assert "chain 2 never moved" in phylodb.diagnose([moving, chain([with_gamma(0.3)] * 9)]).verdict
    once = phylodb.diagnose([with_gamma(0.3)] * 300 + [with_gamma(0.3, 2)] * 300)
    assert once.converged is False and "in only 1 of its steps" in once.verdict
    assert phylodb.diagnose(moving).converged
    assert phylodb.diagnose([f"[&posterior={-n}] {AB}" for n in range(300)]).converged


@pytest.mark.parametrize("view", VIEWS)
def test_gammas_are_compared(chain, view):
    low, high = around(0.2, 1), around(0.8, 2)
    for sources in [chain(low), chain(high)], low + high:
        found = phylodb.diagnose(sources, view=view)
        assert found.converged is False and failed(found) == {"gamma_gap"}
        (dispute,) = found.disputed
        assert (dispute.about, dispute.taxa, dispute.sisters) == ("gamma", ["h"], [["a"], ["b"]])
        assert dispute.gammas == approx([0.2, 0.8], abs=0.01)
        assert dispute.frequencies == [1, 1]
    alike = phylodb.diagnose([chain(low), chain(around(0.22, 3))], view=view)
    assert alike.converged and alike.disputed == []


def test_the_edges_of_a_bubble_are_not_told_apart(chain):
    def bubbles(gamma):
        return chain(f"(((a:{n})#H1:::{gamma},#H1:::{1 - gamma}),b);" for n in range(50))

    assert phylodb.diagnose([bubbles(0.2), bubbles(0.8)]).disputed == []
    (dispute,) = phylodb.diagnose([bubbles(0.1), bubbles(0.6)]).disputed
    assert dispute.gammas == approx([0.1, 0.4])


def test_mean_gammas_follow_their_definition_among_other_topologies(chain):
    rng = Random(5)
    others = ["((a,h),(b,(c,d)));", "(((a,(h)#H1),(b,#H1)),((c)#H2,(#H2,d)));"]
    drawn = [[rng.uniform(low, low + 0.2) for _ in range(60)] for low in (0.1, 0.6)]
    chains = [[*map(with_gamma, gammas), *others * 20] for gammas in drawn]
    for samples in chains:
        rng.shuffle(samples)
    (dispute,) = phylodb.diagnose(list(map(chain, chains))).disputed
    assert dispute.gammas == approx(list(map(fmean, drawn)))
    assert dispute.frequencies == approx([0.8, 0.8])


def test_disputes_are_named_everywhere(chain, cli):
    files = chain([AB] * 9 + [AC]), chain([AC] * 8 + [AB] * 2)
    disputed = cli("diagnose", *files, "--json").json["disputed"]
    assert [(row["kind"], row["taxa"], row["frequencies"]) for row in disputed] == [
        ("clade", ["a", "b"], [0.9, 0.2]),
        ("clade", ["a", "c"], [0.1, 0.8]),
    ]
    assert "0.90 0.20      a, b" in cli("diagnose", *files).out
    files = chain(around(0.2, 1, spread=0)), chain(around(0.8, 2, spread=0))
    assert "0.20 0.80      hybrid (h), between (a) and (b)" in cli("diagnose", *files).out
    html = phylodb.report(files)
    assert "Not converged" in html and "(a) and (b)" in html


def test_samples_that_are_no_chain_get_no_verdict(chain, tmp_path):
    replicates = chain(simulated(1, samples=40))
    assert "Not converged" not in phylodb.report(replicates, top=1)
    assert phylodb.diagnose(replicates).is_chain is None
    assert phylodb.diagnose(replicates, burnin=1).is_chain
    assert phylodb.diagnose(simulated(1, samples=100, stay=0.8)).is_chain
    for sources in (
        replicates.rename(tmp_path / "run.ufboot"),
        chain([f"{AB} with -loglik 3", f"{AC} with -loglik 4"]),
        chain([f"[&W 0.7] {AB}", f"[&W 0.3] {AC}"]),
        [chain([AB]), chain([AB])],
    ):
        found = phylodb.diagnose(sources)
        assert (found.converged, found.is_chain, found.disputed) == (None, False, [])
        assert found.verdict.startswith("No verdict")
