"""What a format cannot hold is said, once."""

import pytest

from phylodb.errors import PhylodbWarning
from phylodb.formats.files.spreadsheet import original_cell, safe_cell
from phylodb.formats.reading import parse
from phylodb.formats.writing import WRITE_FORMATS, Weighted, render


@pytest.mark.parametrize(
    ("to", "text", "loss", "written"),
    [
        ("phylonetworks", "(a[&k=1],b)[&r=2];", "annotations", "(a,b);"),
        ("phylonetworks", "('a b',c);", "'a b' is written as 'a_b'", "(a_b,c);"),
        ("phylonetworks", "('a b',a_b);", "'a b' is written as 'a_b_2'", "(a_b_2,a_b);"),
        ("phylonetworks", "(a:-1,b);", "negative lengths", "(a:0.0,b);"),
        ("phylonet", "(a:-1,b:-0.0);", "negative lengths", "(a:0.0,b:0.0);"),
        ("phylonet", "((a,b)::-1,c);", "negative support", "((a,b)::0.0,c);"),
        ("phylonet", "(a:1::0.5,b);", "gammas on tree edges", "(a:1.0,b);"),
        ("phylonet", "((a)#H1:::0.6,(#H1:::0.2,b));", "sum of 0.8", "#H1:::0.25"),
        ("phylonet", "((a)#H1:::0.6,(#H1,b),(#H1,c));", "some are missing", "((a)#H1,(#H1,b)"),
        ("phylonet", "((a)#H1:2::0.7,#H1:2::0.3);", "parallel", "(#H1:1.0::0.3):1.0"),
        (
            "phylonetworks",
            "((a)#H1:::0.5,(#H1:::0.375,b),(#H1:::0.125,c));",
            "more than two parents",
            "((b,((a)#H2:::0.5)#H1:::0.75),(c,#H1:::0.25),#H2:::0.5);",
        ),
        ("phylonetworks", "((a)x#H1,(x#H1,b));", "names of hybrid", "((a)#H1,(#H1,b));"),
        ("phylonet", "[&U](a,b,c);", "semidirected view", "(a,b,c);"),
        ("phylonet", "((a,b),(c,d))[&phylodb=roots];", "several roots", "((a,b),(c,d));"),
        ("phylonetworks", "[&U](a,b,(c,d)[&phylodb=directed]);", "fixed", "(a,b,(c,d));"),
        ("dendroscope", "((a,b):1e-5:95,c);", "support values", "((a,b):0.00001,c);"),
        ("graphml", "('a\x01',b);", "control characters", ">a\\x01<"),
    ],
)
def test_one_warning_for_each_kind_of_loss(to, text, loss, written):
    with pytest.warns(PhylodbWarning, match=loss) as caught:
        output = "".join(render([parse(text)] * 3, to))
    assert len(caught) == 1
    assert output.count(written) == 3


@pytest.mark.parametrize("to", sorted(set(WRITE_FORMATS) - {"newick", "nexus"}))
def test_lost_weights(to):
    with pytest.warns(PhylodbWarning, match="sample weights"):
        list(render([Weighted(parse("(a,b);"), 0.5)], to))


def test_a_respelt_name_is_never_given_to_another_taxon_later():
    with pytest.warns(PhylodbWarning):
        lines = list(render(["('a b',c);", "(a_b,'a b');"], "phylonetworks"))
    assert lines == ["(a_b,c);\n", "(a_b_2,a_b);\n"]


@pytest.mark.parametrize("to", ["newick", "nexus"])
def test_a_network_never_takes_two_lines(to):
    with pytest.warns(PhylodbWarning, match="some characters in names"):
        text = "".join(render(parse("(a,b);").renamed({"a": "two\nlines"}), to))
    assert parse(text).taxa == ("b", "two_lines")


def test_a_hybrid_leaf_gets_a_hybrid_of_its_own():
    assert list(render("((a,b#H1),(c,#H1));", "phylonetworks")) == ["((a,(b)#H1),(c,#H1));\n"]


@pytest.mark.parametrize("text", ["=1+1", "+x", "-2", "@a", " =x", "\tx", "\rx", "'=x", "＝1"])
def test_formulas_are_guarded_and_the_guard_comes_off(text):
    assert safe_cell(text) == "'" + text
    assert original_cell(safe_cell(text)) == text


@pytest.mark.parametrize("text", ["", "a-b", "'quoted'", "1", "'"])
def test_other_cells_are_left_alone(text):
    assert safe_cell(text) == text == original_cell(text)


def test_the_edge_table_guards_names_but_not_numbers():
    row = "".join(render("('=cmd()':-1);", "edges")).splitlines()[1].split("\t")
    assert row[5:7] == ["'=cmd()", "-1.0"]
