"""Against the summaries that the inference programs made of their own samples."""

import re

import dendropy
import pytest
from pytest import approx

import phylodb
from phylodb.network.graph import annotations_in
from phylodb.network.matching import matched
from phylodb.network.topology import topology_of

TUTORIAL = {"burnin": 2501, "pop_bubbles": True}


@pytest.fixture
def tutorial(real):
    folder = real / "speciesnetwork"
    return folder / "tutorial_3taxa.trees", list(phylodb.read(folder / "tutorial_3taxa.sum.trees"))


def test_the_frequencies_of_speciesnetwork(tutorial):
    path, theirs = tutorial
    expected = {
        topology_of(network).key: float(annotations_in(network.root_comments)["topologySupport"])
        for network in theirs
    }
    assert len(expected) == 46
    found = phylodb.dedupe(path, **TUTORIAL)
    assert {row.key: row.frequency for row in found.topologies} == approx(expected)


def test_the_heights_and_gammas_of_speciesnetwork(tutorial):
    path, theirs = tutorial
    gammas = 0
    for row, network in zip(phylodb.parameters(path, top=6, **TUTORIAL).topologies, theirs):
        normal, topology, ends = matched(network, "rooted", "normal")
        assert topology == row.topology
        edges = {(edge.parent, edge.child): edge for edge in row.edges}
        for edge, pair in zip(normal.edges, ends):
            notes, height = edge.annotations, row.nodes[pair[1]].height
            assert edges[pair].length.mean == approx(edge.length)
            assert height.mean == approx(float(notes["height_mean"]))
            assert height.median == approx(float(notes["height_median"]))
            if "gamma_mean" in notes:
                gammas += 1
                assert edges[pair].gamma.mean == approx(float(notes["gamma_mean"]))
                assert edges[pair].gamma.median == approx(float(notes["gamma_median"]))
            assert height.hpd == approx(tuple(map(float, notes["height_95%HPD"][1:-1].split(","))))
    assert gammas >= 3


def test_the_credible_set_of_phylonet(real):
    path = real / "phylonet/mcmc_gt_2taxa.out"
    ranks = re.findall(r"Rank = \d+; Size = (\d+);.*?MAP = [^:]+:(\(.*?;)", path.read_text())
    summary = phylodb.dedupe(path)
    assert len(ranks) == summary.credible_size == 17
    assert [row.count for row in summary.credible_set] == [int(size) for size, _ in ranks]
    assert {row.key: row.count for row in summary.credible_set} == {
        topology_of(phylodb.parse(text)).key: int(size) for size, text in ranks
    }


def test_the_event_frequencies_in_the_manual_of_phylonetworks(real):
    found = phylodb.support(real / "snaq/bootsnaq.out", view="semidirected", clades="major")
    hybrids = {"".join(row.taxa): row.frequency for row in found.hybrid_clades}
    assert (hybrids["A"], hybrids["EO"]) == (0.33, 0.44)
    assert [e.frequency for e in found.hybridisations if e.taxa == ["A"]] == [0.32, 0.01]
    for donor, frequency in ("E", 0.41), ("A", 0.49):
        events = (e for e in found.hybridisations if e.minor_sister == [donor])
        assert sum(event.frequency for event in events) == approx(frequency)
    assert [row.frequency for row in found.clusters if not row.trivial] == [1, 1, 1]


def test_a_consensus_where_every_sample_differs(real):
    found = phylodb.consensus(real / "bacter/ecoli_rplA.trees", burnin=100)
    assert (found.distinct, found.frequency, found.hybrids) == (901, 0, 3)
    assert "no gammas" in found.major_edges
    assert min(event.height.values for event in found.hybridisations) > 350
    assert min(edge.length for edge in found.network.edges) >= 0


def test_the_consensus_of_mrbayes_has_dendropys_splits(real):
    path = real / "mrbayes/pythonidae.mb.run1.t"
    trees = dendropy.TreeList.get(path=path, schema="nexus", preserve_underscores=True)
    taxa = frozenset(taxon.label for taxon in trees.taxon_namespace)
    inner = trees.consensus(min_freq=0.5).postorder_internal_node_iter(exclude_seed_node=True)
    theirs = {frozenset(n.taxon.label for n in node.leaf_iter()): node.support for node in inner}
    clades = phylodb.consensus(path, view="semidirected").clades
    ours = {frozenset(clade.taxa): clade.frequency for clade in clades if clade.frequency > 0.5}
    assert {side if side in theirs else taxa - side: f for side, f in ours.items()} == approx(
        theirs
    )
