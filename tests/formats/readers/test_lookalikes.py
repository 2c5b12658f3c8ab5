"""Text that could pass for something else is read rightly, or with a warning."""

import pytest

from phylodb.errors import ParseError
from phylodb.formats.reading import parse, read
from phylodb.formats.writing import render
from tests.formats.dialect_samples import (
    BARE,
    NETWORK,
    PHYLONET_LOG,
    PHYLONET_SEARCH,
    QPGRAPH,
    SAMPLES,
    TREE,
)
from tests.formats.reading_tools import chain, essence, essences, networks, with_warnings

pytestmark = pytest.mark.filterwarnings("error")

BPP = SAMPLES["bpp"][1].strip()


def test_bpp_is_read_wherever_it_is_given():
    exported = "".join(render(BPP))
    found = [parse(BPP), *read([BPP, BPP]), *networks(exported)]
    assert essences(found) == essences([NETWORK] * 4)
    assert essences(networks("((A,(B)H),(H,C));", "bpp")) == essences([BARE])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("((A,Y[&phi=0.3])X,(B,X[&phi=0.1])Y)R;", "bidirectional"),
        ("((A,(B)H[&phi=0.3]),(H,(C)H));", "defined twice"),
        ("((A,(B)H[&phi=3]),(H,C));", "between 0 and 1"),
    ],
)
def test_bad_bpp(text, cause):
    with pytest.raises(ParseError, match=f"f:1:1: .*{cause}"):
        networks(text)


@pytest.mark.parametrize(
    ("text", "leaves", "doubt"),
    [
        ("((A:1,(B:1)H:1),(H:1,C:1));", 4, "share the name 'H'"),
        ("(a:0,5,b:1,25);", 4, "decimal point"),
        ("(\u2018a b\u2019,c);", 2, "curly quotes"),
    ],
)
def test_a_likely_mistake_is_pointed_out_once(text, leaves, doubt):
    for reading in lambda: networks(f"{text}\n{text}\n")[0], lambda: parse(text):
        network, (warning,) = with_warnings(reading)
        assert len(network.leaves) == leaves
        assert doubt in warning


@pytest.mark.parametrize(
    "text",
    [
        "((1:1,2:1)1:1,3:2);",
        "((a:0.5,b:1,2),c);",
        "((a,(b)x#H1),(x#H1,c));",
        "((a[&range={x:0,5,)a,}],b),'c:0,5,)a,');",
        "(O\u2019Brien,b);",
    ],
)
def test_ordinary_newick_raises_no_doubt(text):
    assert essences(networks(text)) == [essence(text)]


def test_a_word_and_a_semicolon():
    found, (warning,) = with_warnings(networks, f"Title;\n{TREE}\n")
    assert essences(found) == essences([TREE])
    assert "took 'Title;' for a title" in warning
    with pytest.raises(ParseError, match="f:2:1: expected a network, not 'done;'"):
        networks(f"{TREE}\ndone;\n")
    for text in f"A;\n{TREE}\n", "A;\nB;\n":
        found, _ = with_warnings(networks, text)
        assert (len(found), found[0].taxa) == (2, ("A",))
    exported = "".join(render([parse("Title;"), TREE]))
    assert [network.taxa for network in networks(exported)] == [("Title",), ("A", "B", "C")]


@pytest.mark.parametrize("log", [PHYLONET_LOG, PHYLONET_SEARCH], ids=["mcmc", "search"])
def test_gene_trees_echoed_above_a_phylonet_log_are_not_its_samples(log):
    echo = "#NEXUS\nBEGIN TREES;\n" + "Tree g = ((x,y),z);\n" * 200 + "END;\n"
    assert essences(networks(echo + log)) == essences(networks(log))


def test_a_phylonet_run_that_starts_again():
    found, (warning,) = with_warnings(networks, PHYLONET_LOG.partition("3; ")[0] + PHYLONET_LOG)
    assert len(found) == 5
    assert warning.startswith("f:14: the iterations go back from 2 to 1")


@pytest.mark.parametrize(
    ("top", "row"),
    [("#NEXUS\nbegin trees;\n", "tree STATE_{} = "), ("#\nIteration\tpsi\n", "{}\t")],
)
def test_a_resumed_run_that_kept_its_old_tail(top, row):
    text = top + "".join(row.format(n) + "((a,b),c);\n" for n in (0, 10, 20, 30, 20, 30, 40))
    found, (warning,) = with_warnings(networks, text)
    assert len(found) == 7
    assert warning.startswith("f:7: the iterations go back from 30 to 20")


def test_phylonet_scores_with_decimal_commas():
    log = PHYLONET_LOG.replace("-95.5;    0.0;    -90.0", "-95,5;    0,0;    -90,0")
    assert next(chain(log).records()).scores == next(chain(PHYLONET_LOG).records()).scores


@pytest.mark.parametrize(
    "text",
    [
        "node1 node2\nnode1 C\nnode2 A\nnode2 B\n",
        "v1,C\nv1,v2\nv2,A\nv2,B\n",
        "from,to\nnode1,node2\nnode1,C\nnode2,A\nnode2,B\n",
        "node1,node2\nr,C\nr,n\nn,A\nn,B\n",
        '"V1","V2"\n"r","C"\n"r","n"\n"n","A"\n"n","B"\n',
    ],
)
def test_an_edge_is_told_from_a_header(text):
    assert essences(networks(text)) == essences([TREE])


def test_two_graphs_do_not_become_one_silently():
    assert len(networks("graph,from,to\n1,r,A\n1,r,B\n2,r,A\n2,r,B\n")) == 2
    _, (warning,) = with_warnings(networks, "r A\nr B\nr A\nr B\n")
    assert "from 'r' to 'A' is repeated" in warning
    with pytest.raises(ParseError, match=r"f:13:1: a second root"):
        networks(QPGRAPH * 2)


def test_a_title_of_two_words_above_an_edge_list():
    with pytest.raises(ParseError, match=r"f:1:1: .*if this line is a title"):
        networks("My graph\nr A\nr n\nn B\nn C\n")


def test_qpgraph_weights_may_be_percentages():
    assert essences(networks(QPGRAPH.replace("70 30", "70% 30%"))) == essences([NETWORK])


def test_an_unreadable_score_in_the_first_row_is_pointed_out():
    _, (warning,) = with_warnings(networks, f'lnL,newick\n1.5-," {TREE} "\n')
    assert "left out the score '1.5-'" in warning


def test_hybrids_keep_only_the_tags_that_the_file_gave_them():
    (network,) = networks("#NEXUS\nbegin trees; translate 1 A; tree t = ((1,(B)#H7),(#H7,C));")
    assert network.tags == {network.hybrids[0]: "#H7"}
    assert networks(SAMPLES["edge-list"][1])[0].tags == {}


def test_a_no_break_space_in_a_taxon_map_is_a_blank(tmp_path):
    (tmp_path / "map").write_text("a,Homo\xa0sapiens\n", encoding="utf-8")
    (network,) = read("(a,b);", taxon_map=tmp_path / "map")
    assert network.taxa == ("Homo sapiens", "b")
