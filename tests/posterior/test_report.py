from math import dist
from random import Random

import pytest
from pytest import approx

import phylodb
from phylodb.compare.metrics import METRICS, distances_from
from phylodb.formats.reading import open_chains
from phylodb.network.topology import topology_of
from phylodb.posterior import report, traces
from phylodb.posterior.report import report_data
from phylodb.posterior.scaling import plane_coordinates
from phylodb.samples import canonicalise
from tests.networks import AWKWARD, random_network


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_a_report_agrees_with_the_separate_analyses(examples, view):
    files, options = sorted(examples.glob("posterior-*")), {"burnin": 40, "view": view}
    data = report_data(files, top=2, **options)
    assert data.summary == phylodb.dedupe(files, **options)
    assert data.support == phylodb.support(files, **options)
    assert data.diagnosis == phylodb.diagnose(files, **options)
    rows = phylodb.parameters(files, top=2, **options).topologies
    for network, row in zip(data.networks, rows, strict=True):
        assert topology_of(network) == row.topology
        gammas = sorted(edge.gamma for edge in network.edges if edge.gamma)
        assert gammas == approx(sorted(edge.gamma.mean for edge in row.edges if edge.gamma))
    assert data.map.coverage == approx(1)
    assert sum(point.chain_frequencies[1] for point in data.map.points) == approx(1)


def test_long_traces_are_thinned_evenly(examples, monkeypatch):
    monkeypatch.setattr(traces, "MOST_PLOTTED", 20)
    monkeypatch.setattr(canonicalise, "_BATCH_RECORDS", 37)
    path = examples / "posterior-chain1.trees"
    data = report_data(path, burnin=11, thin=3, jobs=1)
    (trace,) = data.traces
    assert trace.positions == list(range(11, 400, 24))
    topologies = list(map(topology_of, phylodb.read(path)))[11::24]
    best = data.summary.topologies[0].topology
    assert trace.distances == distances_from(best, topologies, METRICS["mu"])
    assert trace.hybrids == [len(topology.hybrid_nodes) for topology in topologies]
    records = list(open_chains(path)[0].records())[11::24]
    assert trace.scores["posterior"] == [record.scores["posterior"] for record in records]


def test_scaling_recovers_a_plane():
    points = [(0, 0), (3, 0), (0, 4), (3, 4), (7, 1)]
    distances = [[dist(a, b) for b in points] for a in points]
    coordinates, explained = plane_coordinates(distances)
    assert [[approx(dist(a, b)) for b in coordinates] for a in coordinates] == distances
    assert explained == approx(1)


def test_a_crowded_map_still_shows_every_chain(chain, monkeypatch):
    monkeypatch.setattr(report, "MOST_MAPPED", 12)
    monkeypatch.setattr(report, "_LEADING_MAPPED", 4)
    rng = Random(1)
    often, once = ([random_network(rng, 8, 1) for _ in range(20)] for _ in range(2))
    found = report_data([chain(often * 2), chain(once)]).map
    assert len(found.points) <= 12
    assert found.coverage < 1
    assert sum(point.chain_frequencies[1] > 0 for point in found.points) == 4


def test_a_single_sample_has_a_report_with_pooled_gammas():
    data = report_data(["(((a)#H1:::0.9,#H1),b);"])
    assert data.diagnosis is None
    assert [(point.x, point.y) for point in data.map.points] == [(0, 0)]
    assert [edge.gamma for edge in data.networks[0].edges if edge.gamma] == [0.5, 0.5]


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
@pytest.mark.parametrize("form", [{}, {"pop_bubbles": True}, {"as_written": True}])
@pytest.mark.filterwarnings("ignore:.*a network of one leaf")
def test_awkward_networks_go_through_every_analysis(view, form):
    for name, text in AWKWARD.items():
        data = report_data([text, text], view=view, **form)
        assert "never moved" in data.diagnosis.verdict, name
        written = phylodb.credible_networks(text, view=view, **form)
        assert phylodb.dedupe([text, *written, *data.networks], view=view, **form).distinct == 1, (
            name
        )
