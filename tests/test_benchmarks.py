"""The workloads are what docs/benchmarks.md says, and the baseline is right. Nothing is timed."""

from collections import Counter

import pytest

import phylodb
from benchmarks import scan, workloads
from benchmarks.tables import faster, markdown, slower


@pytest.fixture(autouse=True)
def _fresh_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(workloads, "CACHE", tmp_path)


@pytest.mark.parametrize("make", [workloads.posterior, workloads.corpus, workloads.unrelated])
def test_networks_are_binary_and_of_the_stated_size(make):
    networks = list(phylodb.read(make(80)))
    assert len(networks) == 80
    for network in networks:
        degrees = Counter(zip(map(len, network.incoming), map(len, network.outgoing)))
        assert degrees == {(0, 2): 1, (1, 2): 21, (2, 1): 3, (1, 0): 20}
        assert len({edge[:2] for edge in network.edges}) == len(network.edges)
        assert all(edge.length is not None for edge in network.edges)


def test_a_posterior_repeats_topologies_but_never_texts():
    file = workloads.posterior(400)
    counts = [topology.count for topology in phylodb.dedupe(file).topologies]
    assert len(counts) == 10
    assert counts[0] == pytest.approx(400 / sum(1 / rank for rank in range(1, 11)), rel=0.2)
    assert len(set(file.read_text().splitlines())) == 400


def test_a_corpus_is_the_beginning_of_a_larger_one():
    assert workloads.corpus(60).read_text().startswith(workloads.corpus(30).read_text())


@pytest.mark.parametrize("metric", ["mu", "edge-mu"])
def test_the_scan_finds_the_true_distances(metric):
    texts = workloads.corpus(40).read_text().splitlines()
    texts += workloads.far_queries(3, hybrids=1)
    table = scan.joined([scan.text_table(metric, part) for part in (texts[:41], texts[41:])])
    for query, size, row in zip(*table[1:], phylodb.matrix(texts, metric).distances):
        assert scan.nearest_distances(table, query[:size], 10) == sorted(row)[:10]


def test_ratios_are_given_in_the_direction_of_their_words():
    rows = [faster("a", 2, "peer", 50), slower("b", 0.003, "peer", 0.002)]
    assert markdown(rows).splitlines()[2:] == [
        "| a | 2.00 s | 50.0 s: peer | 25.0× as fast |",
        "| b | 3.00 ms | 2.00 ms: peer | 1.50× the time |",
    ]
