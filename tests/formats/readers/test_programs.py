"""What programs write beside plain Newick, and what a file says about its samples."""

import re

import pytest

from phylodb.errors import ParseError, PhylodbError
from phylodb.formats.reading import network_from, open_chains, parse
from phylodb.posterior.convergence import diagnose
from tests.formats.dialect_samples import (
    ADMIXTURE_BAYES,
    BPP_CONTROL,
    BPP_FAKE_TREE,
    BPP_OUTPUT,
    NETWORK,
    PHYLONET_LOG,
    QPGRAPH,
    QPGRAPH_OUTPUT,
    SAMPLES,
    TREE,
)
from tests.formats.reading_tools import case, chain, essence, essences, networks, with_warnings

pytestmark = pytest.mark.filterwarnings("error")

ACB = "((A,C),B);"


def lengths(network):
    return sorted((network.names[edge.child], edge.length) for edge in network.edges)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("bpp-species-trees.mcmc.txt", [TREE, TREE, ACB]),
        ("bpp-control.ctl", ["((P,(Q)#H1:::0.2),(#H1,S));"]),
        ("bpp-output.txt", ["((P,(Q)#H1:::0.7),(#H1,S));"]),
        ("sampled-ancestor.nex", ["(((a,fossil),b),c);", "((a,b),(c,fossil));"]),
        ("qpgraph-labelled-root.dot", ["((A,B),Out);"]),
        ("qpgraph-locks.txt", ["(Out,((A,(B)#H1:::0.7),(#H1,C)));"]),
        ("phylonet-heated-chains.out", [TREE] * 3),
        ("edges-gamma-heading.csv", ["((a,(b)#H1:::0.7),(#H1,c));"]),
    ],
)
def test_the_cases(name, expected):
    assert essences(networks(case(name).read_bytes())) == essences(expected)


@pytest.mark.parametrize("text", [BPP_OUTPUT, BPP_FAKE_TREE], ids=["ages", "ghosts"])
def test_bpp_gives_the_lengths_of_edges(text):
    (network,) = networks(text)
    assert (network.view, network.root_length) == ("rooted", None)
    assert [length for _, length in lengths(network)] in (
        [0.2, 0.3, 0.2, 0.3, 0.0, 0.1, 0.2],
        [0.2, 0.2, 0.3, 0.0, 0.1, 0.3, 0.2],
    )


def test_bpp_keeps_sizes_and_counts_out_of_the_names():
    opened = chain("((A: 0.1, B: 0.1): 0.1, C: 0.2); 3\n((A #1.5e-3: 0, C: 0): 0.1, B: 0.1); 2\n")
    first, second = opened.records()
    assert (first.scores, second.scores) == ({"species": 3}, {"species": 2})
    assert essence(opened.network(second)) == essence(ACB)
    assert {"theta": "1.5e-3"} in [edge.annotations for edge in opened.network(second).edges]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("((A,(B)h[tau-parent=no]),(h[tau-parent=no],C));", "((A,(B)#H1),(#H1,C));"),
        ("(((A,B)A,B,(C)h[&phi=0.5])A,B,h,h)A,B,h;", "(((A,B),(C)#H1:::0.5),#H1);"),
        ("species&tree = 3 A B C\n 1 1 1\n((A #0.01,\n B #0.01):0.1 #0.02, C):0.2; # a tree", TREE),
        (BPP_OUTPUT.partition("Species tree network with a")[0], NETWORK),
    ],
)
def test_bpp_as_it_varies(text, expected):
    assert essence(parse(text)) == essence(expected)


@pytest.mark.parametrize(
    "ranking",
    [
        "(A) Best trees in the sample (2 distinct trees in all)\n"
        "  75  0.75000  0.75000 ((A, B), C);\n  25  0.25000  1.00000 ((A, C), B);\n",
        "(A) List of best models (count postP #species SpeciesTree)\n"
        "75 0.750000 0.750000 3  (A B C)  ((A, B), C);\n25 0.25 1.0 3  (A B C)  ((A, C), B);\n",
    ],
)
@pytest.mark.parametrize("top", ["Initial species tree: (A,(B,C));", "bpp v4.8.7_linux, 2 cores"])
def test_bpp_ranks_species_trees(top, ranking):
    text = f"{top}\n\n{ranking}\n(B) Best splits\n 75 0.75 110\n"
    assert essences(networks(text)) == essences([TREE, ACB])
    assert [record.weight for record in chain(text).records()] == [0.75, 0.25]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (BPP_OUTPUT.partition("\n")[0], "f:1: the output has no estimated tree"),
        (BPP_OUTPUT[:-20], "f:10: the last sample is cut off"),
        (BPP_CONTROL.replace("A  B  C", "A  B  D"), "the tree differ in 'C', 'D'"),
        (BPP_CONTROL + "migration = 1\n A B\n", "f:7: left out the migration bands"),
    ],
    ids=range(4),
)
def test_bpp_says_what_is_missing(text, doubt):
    (network,), (warning,) = with_warnings(networks, text)
    assert len(network.hybrids) == 1
    assert doubt in warning


def test_revbayes_runs_are_chains():
    path = case("revbayes-two-runs.trees")
    first, second = open_chains(path)
    assert (first.part, second.name) == ("#Replicate_ID=0", f"{path}#Replicate_ID=1")
    assert first.checksum() != second.checksum()
    assert [record.scores["iteration"] for record in second.records()] == [1, 3, 5, 7, 9, 11]
    result, _ = with_warnings(diagnose, path, jobs=1)
    assert result.asdsf == pytest.approx(0.707, abs=1e-3)


def test_revbayes_runs_as_a_spreadsheet_saves_them(tmp_path):
    header, rest = case("revbayes-two-runs.trees").read_text().split("\n", 1)
    rest = re.sub(r"-([0-9.]+)", r"(\1)", rest)
    (tmp_path / "f").write_text(f"{header.replace('_ID', ' Id')}\n{rest}")
    (first, _), warnings = with_warnings(open_chains, tmp_path / "f")
    assert first.network(next(first.records())).taxa == ("a", "b", "c", "d")
    assert "left out the score '(100.5)'" in warnings[0]
    with pytest.raises(ParseError, match="f:2:1"):
        with_warnings(networks, f"{header}\n-\t-\t-\t-\t-\t-\n{rest}")


def test_replicates_without_iterations_are_one_list(tmp_path):
    (tmp_path / "f").write_text(f"Replicate_ID\ttree\n0\t{TREE}\n1\t{ACB}\n")
    assert len(open_chains(tmp_path / "f")) == 1


@pytest.mark.parametrize(
    "top", ["", "Results after run #1\nLikelihood : Topology : Full network\n"]
)
def test_mle_bimarkers_gives_the_full_network(top):
    opened = chain(
        f"{top}-9.5: {TREE} : [0.03]((A:1,B:1):1,C:2);\n-8.5: {TREE} : [0.02]{NETWORK}\n"
    )
    first, second = opened.records()
    assert ("C", 2) in lengths(opened.network(first))
    assert essence(opened.network(second)) == essence(NETWORK)
    assert second.scores == {"score": -8.5, "root_population_size": 0.02}
    assert opened.best() == second


def test_qpgraph_locks_and_more_sources():
    (network,) = networks(
        QPGRAPH.replace("L M 70 30", "L M R 5 3 2") + "edgelock e3 0.25\nlock X\n"
    )
    assert essence(network)[1] == [0.2, 0.3, 0.5]
    assert ("A", 0.25) in [(network.names[edge.child], edge.length) for edge in network.edges]
    assert len(networks(QPGRAPH.replace("L M 70 30", "L M R"))[0].edges) == 8
    varied = QPGRAPH_OUTPUT.replace("0.01", "0.01:0.5 lock").replace("0.02", "zero")
    assert essences(networks(varied.replace("vA A", "vA A 20"))) == essences([NETWORK])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (QPGRAPH + "edgelock e9 0.1\n", "f:12:1: no edge is named 'e9'"),
        (QPGRAPH.replace("70 30", "70"), "f:10:1: .*a weight for each"),
        ("egde e0 R vA\n" + QPGRAPH, "f:1:1: expected an edge"),
    ],
    ids=range(3),
)
def test_bad_qpgraph(text, cause):
    with pytest.raises(ParseError, match=cause):
        networks(text)


def test_qpgraphs_picture_labels_every_vertex():
    labels = "".join(f'{node} [ label = "{node}" ] ;\n' for node in ("Out", "x", "A", "B"))
    edges = 'Out -> x [ label = "20" ] ; x -> m ; m [label="C"] ; m -> A ; x -> B ;'
    (network,) = networks(f'digraph G {{ size = "7.5,10" ;\n{labels}{edges} }}')
    assert essence(network) == essence("(Out,((A,C),B));")
    assert ("x", 0.02) in [(network.names[edge.child], edge.length) for edge in network.edges]


def test_admixturebayes_gives_each_number_to_its_edge():
    opened = chain(ADMIXTURE_BAYES)
    first, second = opened.records()
    assert second.scores == {"iteration": 40, "posterior": -11.5}
    expected = parse("((A:0.2,(B:0.1)#H1:3e-05::0.7):0.6,(C:0.4,#H1:0.5::0.3):0.7);")
    assert opened.network(first).newick == expected.newick
    assert opened.is_markov
    retyped = ADMIXTURE_BAYES.replace(",", ", ").replace("_sets", " Sets").replace("-11.5", "11-")
    found, (warning,) = with_warnings(networks, retyped)
    assert essences(found) == essences([NETWORK, TREE])
    assert "f:4: left out the score '11-'" in warning


def test_admixturebayes_thinned_samples_and_rankings():
    thinned = "topology,string_tree\nw.c.1-c.0,a.1=b-2=c=w.c.1-c.0;1-2-3-4;\n"
    assert essences(networks(thinned)) == essences(["(a.1,(b-2,c));"])
    assert essences(networks("pops,topology\nB-A.C,w.c.1-c.0\n")) == essences(["(A,(B,C));"])
    ranking, (warning,) = with_warnings(chain, "w.c.1-c.0,0.25\nc.0.w-c.0,0.75\n")
    assert "names no populations" in warning
    assert essence(ranking.network(ranking.best())) == essence("((s1,s2),s3);")
    assert ranking.is_markov is False


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("A=B=w.c.1-c.0", "3 leaves, but 2 names"),
        ("A=B=C=w.c.0-c.0", "joins no merger"),
        ("A=B=C=w.c.w-c.0", "only one lineage"),
        ("A=B=C=w.w.w-c.0", "wrong size"),
        ("A=B=C=w.c.1-c.0;1-2-3;", "do not match"),
    ],
)
def test_bad_admixturebayes(code, cause):
    with pytest.raises(ParseError, match=f"f:2:1: .*{cause}"):
        networks(f"n,string_tree\n1,{code}\n")


@pytest.mark.parametrize(
    ("name", "line"),
    [("snaq-out", 1), ("snaq-networks", 1), ("phylonet-search", None), ("phynest-log", None)],
)
def test_the_best_network_of_a_list(name, line, tmp_path):
    (path := tmp_path / "f").write_text(SAMPLES[name][1])
    (opened,) = open_chains(path)
    assert opened.is_markov is False
    assert line in (None, opened.best().line)
    network, (warning,) = with_warnings(network_from, path)
    assert essence(network) == essence(NETWORK)
    assert "marks as best" in warning


def test_a_chain_and_bare_strings(tmp_path):
    log = chain(PHYLONET_LOG)
    assert log.is_markov
    assert "Overall MAP" in PHYLONET_LOG.split("\n")[log.best().line - 2]
    (path := tmp_path / "f").write_text(f"{TREE}\n{ACB}\n")
    (strings,), (bootstrap,) = open_chains(path), open_chains(path, format="snaq")
    assert (strings.is_markov, bootstrap.is_markov, bootstrap.best()) == (None, False, None)
    with pytest.raises(PhylodbError, match="holds 2 networks"):
        network_from(path)
