import pickle
import subprocess
import sys
from collections import Counter
from random import Random

import pytest
from pytest import approx

import phylodb
from phylodb.compare.metrics import METRICS, distances_from
from phylodb.network.topology import topology_of
from phylodb.samples import canonicalise
from phylodb.samples.chains import Selection
from tests.networks import PAIRS, random_network, shuffled

AB, AC, BC = "((a,b),c);", "((a,c),b);", "((b,c),a);"
HYBRID = "((a,(b)#H1),(#H1,c));"


def key(text):
    return topology_of(phylodb.parse(text)).key


@pytest.mark.parametrize(
    ("burnin", "stated", "start"),
    [(None, None, 0), (None, 7, 7), (0, 7, 0), ("12", 7, 12), ("25%", 7, 25), ("12.5 %", 7, 12)],
)
def test_the_start_of_a_chain(burnin, stated, start):
    assert Selection(burnin).start(103, stated) == start


def test_a_percentage_is_not_rounded_by_floating_point():
    assert Selection("29%").start(100, None) == 29


@pytest.mark.parametrize(
    "options",
    [
        *({"burnin": burnin} for burnin in (-1, 0.25, "", "ten", "101%", "1e3", True, "9" * 5000)),
        *({"thin": 0}, {"thin": 1.5}, {"credible": 0}, {"credible": 95}, {"view": "unrooted"}),
        *({"credible": float("nan")}, {"pop_bubbles": True, "as_written": True}),
    ],
)
def test_senseless_options_are_refused(options):
    with pytest.raises(phylodb.UsageError):
        phylodb.dedupe([AB], **options)


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match="burn_in"):
        phylodb.dedupe([AB], burn_in=3)


def test_ranks_credible_set_hybrids_and_chains(chain):
    files = [chain([AB] * 5 + [HYBRID] * 2), chain(["(c,(b,a));", HYBRID, AC])]
    summary = phylodb.dedupe(files, credible=0.9)
    assert (summary.view, summary.samples, summary.distinct) == ("rooted", 10, 3)
    assert [(row.key, row.count, row.chain_counts) for row in summary.topologies] == [
        (key(AB), 6, [5, 1]),
        (key(HYBRID), 3, [2, 1]),
        (key(AC), 1, [0, 1]),
    ]
    assert [row.cumulative for row in summary.topologies] == [0.6, 0.9, 1]
    assert [row.rank for row in summary.credible_set] == [1, 2]
    assert [(row.hybrids, row.frequency) for row in summary.hybrids] == [(0, 0.7), (1, 0.3)]
    assert [(row.samples, row.distinct) for row in summary.chains] == [(7, 2), (3, 3)]
    assert phylodb.dedupe(files, credible=0.901).credible_size == 3
    assert phylodb.dedupe(files, credible=1).credible_size == 3
    assert pickle.loads(pickle.dumps(summary)) == summary


def test_ties_go_by_key():
    assert [row.key for row in phylodb.dedupe([AB, AC, BC]).topologies] == sorted(
        map(key, [AB, AC, BC])
    )


@pytest.mark.parametrize(("burnin", "thin"), [(0, 1), (3, 4), (20, 3), ("33%", 9), (49, 100)])
def test_burnin_and_thinning_cross_batches(chain, monkeypatch, burnin, thin):
    monkeypatch.setattr(canonicalise, "_BATCH_RECORDS", 7)
    samples = Random(1).choices([AB, AC, BC, HYBRID], k=50)
    summary = phylodb.dedupe(chain(samples), burnin=burnin, thin=thin, jobs=1)
    kept = samples[16 if burnin == "33%" else burnin :: thin]
    assert {row.key: row.count for row in summary.topologies} == Counter(map(key, kept))


def test_weights_count_in_frequencies(chain, monkeypatch):
    monkeypatch.setattr(canonicalise, "_BATCH_RECORDS", 2)
    summary = phylodb.dedupe(chain([AB, AB, f"[&W 5] {HYBRID}", AB]))
    assert [(row.count, row.frequency) for row in summary.topologies] == [(1, 5 / 8), (3, 3 / 8)]
    assert [row.frequency for row in summary.hybrids] == [3 / 8, 5 / 8]


@pytest.mark.parametrize("burnin", [2, "100%"])
def test_a_burnin_that_leaves_nothing(chain, burnin):
    with pytest.raises(phylodb.PhylodbError, match=r"leaves nothing of .*chain1.nwk, which has 2"):
        phylodb.dedupe(chain([AB, AC]), burnin=burnin)


def test_the_burnin_counts_valid_samples_and_each_fault_is_told_once(chain):
    path = chain([AC, "((a,b),#H1);", "((a,b),#H2);", AC, AB, AB])
    with pytest.raises(phylodb.ParseError, match=":2:"):
        phylodb.dedupe(path, burnin=4)
    with pytest.warns(phylodb.PhylodbWarning) as told:
        found = phylodb.parameters(path, burnin="50%", skip_invalid=True)
    assert len(told) == 2
    assert [(row.key, row.count) for row in found.topologies] == [(key(AB), 2)]


def test_similar_names_are_pointed_out_and_can_be_united(chain):
    path = chain([AB, "((A,b),c);"])
    with pytest.warns(phylodb.PhylodbWarning, match="'A' and 'a'"):
        summary = phylodb.dedupe(path)
    assert (summary.distinct, summary.medoid) == (2, None)
    assert phylodb.dedupe([path, chain(["((A,b),c);"])], taxon_map={"A": "a"}).distinct == 1


@pytest.mark.parametrize("analyse", ["dedupe", "credible_networks", "parameters"])
def test_runs_on_different_taxa_are_an_error(chain, analyse):
    runs = [chain([AB, AB]), chain(["((a,b),d);"] * 2)]
    with pytest.raises(phylodb.PhylodbError, match=r"different taxa.* lacks 'c' and adds 'd'"):
        getattr(phylodb, analyse)(runs)
    assert getattr(phylodb, analyse)(runs, mixed_taxa=True)


def test_a_corpus_is_counted_whatever_its_taxa(chain):
    mixed = chain([AB, "((a,b),d);"])
    assert phylodb.dedupe(mixed).distinct == 2
    for files in [chain([AB]), chain(["((a,b),d);"])], [chain([AB, AB]), mixed]:
        with pytest.warns(phylodb.PhylodbWarning, match="different taxa"):
            assert phylodb.dedupe(files).distinct == 2


def test_known_pairs():
    for pair in PAIRS:
        for view, same in ("rooted", pair.same_rooted), ("semidirected", pair.same_semidirected):
            assert phylodb.dedupe([pair.a, pair.b], view=view).distinct == 2 - same, pair.note


@pytest.mark.parametrize(("view", "metric"), [("rooted", "mu"), ("semidirected", "edge-mu")])
def test_the_medoid_has_the_least_mean_distance(view, metric):
    rng = Random(2)
    for _ in range(10):
        pool = [random_network(rng, 5, rng.randrange(3)) for _ in range(12)]
        samples = [shuffled(network, rng) for network in rng.choices(pool, k=25)]
        topologies = [topology_of(network, view) for network in samples]
        means = {t: sum(distances_from(t, topologies, METRICS[metric])) / 25 for t in topologies}
        found = phylodb.dedupe(samples, view=view).medoid
        assert (found.metric, found.exact) == (metric, True)
        assert found.mean_distance == approx(means[found.topology]) == min(means.values())


def test_the_medoid_is_exact_among_many_topologies():
    rng = Random(3)
    samples = [random_network(rng, 7, 1) for _ in range(1200)]
    summary = phylodb.dedupe(samples)
    means = phylodb.matrix(samples).distances.mean(axis=1)
    assert summary.distinct > 1000
    assert (summary.medoid.mean_distance, summary.medoid.exact) == (approx(means.min()), True)


def test_the_medoid_tells_apart_path_counts_that_are_equal_modulo_2_to_the_64():
    def below_bubbles(text):
        for number in range(1, 67):
            text = f"(({text})#H{number},#H{number})"
        return text

    trees = ["(a,b)", "(a,b)", "(a,c)", "(b,c)"]
    samples = [f"({below_bubbles(t)},{({*'abc'} - {*t}).pop()});" for t in trees]
    means = phylodb.matrix(samples).distances.mean(axis=1)
    assert phylodb.dedupe(samples).medoid.mean_distance == approx(means.min())


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        ((6, 4, 1), None),
        ((4, 2, 2), None),
        ((5, 3, 3), "the most frequent has 0.45 of the weight, and the next 0.27"),
        ((3, 3, 0), "2 tie for the first place at 0.5"),
        ((1, 1, 1), "every sample differs"),
    ],
)
def test_where_no_topology_stands_out_the_results_point_to_the_consensus(counts, reason):
    samples = [tree for tree, count in zip((AB, AC, BC), counts) for _ in range(count)]
    for note in phylodb.dedupe(samples).note, phylodb.parameters(samples).note:
        assert note is None if reason is None else reason in note and "phylodb consensus" in note


def test_results_do_not_depend_on_the_workers(examples, monkeypatch):
    monkeypatch.setattr(canonicalise, "_BATCH_RECORDS", 30)
    path = examples / "posterior-chain1.trees"
    alone, pooled = (phylodb.parameters(path, top=3, jobs=jobs) for jobs in (1, 2))
    assert phylodb.as_json(alone) == phylodb.as_json(pooled)


def test_dedupe_starts_without_the_heavy_libraries():
    script = f"import sys, phylodb; phylodb.dedupe({[AB, AC]}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "phylodb.posterior.summary" in loaded
    assert not {"numpy", "scipy", "networkx", "sqlalchemy"}.intersection(loaded)
