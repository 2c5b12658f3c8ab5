"""Cutting files into records: nothing may be lost, merged or invented without a word."""

import random
import re

import pytest

from phylodb.errors import ParseError
from tests.formats.dialect_samples import NETWORK, PHYLONET_LOG, SAMPLES, TREE
from tests.formats.reading_tools import chain, essence, essences, networks, with_warnings

pytestmark = pytest.mark.filterwarnings("error")

ODD = "('a [1]; (x)':1,O'Brien[&k={1,2};(]:1);"
THREE = [NETWORK, ODD, TREE]


def outcomes(text):
    """Each record's topology, or the line of its error."""
    opened, found = chain(text), []
    for record in opened.records():
        try:
            found.append(essence(opened.network(record)))
        except ParseError as error:
            found.append(error.line)
    return found


@pytest.mark.parametrize(
    "layout",
    [
        "{}{}{}",
        " {} {}\t{} ",
        "3\n{}\n{}\n{}\n",
        "sep=;\n{}\n{}\n{}\n",
        "Bootstrap (100 replicates)\n(simulated data)\n{}\n{}\n{}\n",
        "#n1 (a,b);\n{} # one (a,b);\n// two\n{} [two]\n[three\n(a,b);\n]\n% three\n{}",
        "net1{}\nnet2 {}\nTree 3: {}\n",
        "tree a = [&R] {}\n-12.5: {}\n[&R]\n{}\n",
    ],
)
def test_layouts_of_plain_newick(layout):
    assert essences(networks(layout.format(*THREE))) == essences(THREE)


@pytest.mark.parametrize("end", ["", "\n"])
def test_one_line_networks_need_no_semicolon(end):
    text = "\n".join(network[:-1] for network in THREE) + end
    assert essences(networks(text)) == essences(THREE)


@pytest.mark.parametrize(
    "layout", ["{}\n{}\n", "#NEXUS\nbegin trees;\ntree a = {}\ntree b = {}\nend;"]
)
def test_a_network_wrapped_anywhere_but_within_a_name(layout):
    text = "((A:1.25,(B)#H1[&x={1,2}]:2::0.75):3,(#H1:1e-3,C))r:0.5;"
    rng = random.Random(2)
    for _ in range(60):
        wrapped = "".join(sign + "\n" * (rng.random() < 0.2) for sign in text)
        assert essences(networks(layout.format(wrapped, wrapped))) == essences([text] * 2), wrapped


@pytest.mark.parametrize(
    "bad",
    ["((A,B),C;", "((A,B", "((A,", "(A,'B);", "(A,'B", "(A[&x,B);", "(A[&x", "A,B),C);", "(A,B));"],
)
@pytest.mark.parametrize(
    "layout", ["{}\n{}\n{}\n", "begin trees; tree a={}\ntree b={}\ntree c={}\nend;"]
)
def test_a_bad_record_takes_no_neighbour_with_it(layout, bad):
    assert outcomes(layout.format(TREE, bad, NETWORK)) == [essence(TREE), 2, essence(NETWORK)]


@pytest.mark.parametrize("line", ["A,B),C);", "（（A，B），C）；"])
def test_a_damaged_first_line_is_no_title(line):
    assert outcomes(f"{line}\n{TREE}\n") == [1, essence(TREE)]


def test_prose_among_networks_is_a_bad_record():
    assert outcomes(f"{TREE}\nKilled\n{TREE}\n") == [essence(TREE), 2, essence(TREE)]


def test_errors_are_placed_in_the_file():
    with pytest.raises(ParseError, match=r"^f:3:17: "):
        networks("#NEXUS\nbegin trees;\n tree t = (a,(b,));\nend;")
    with pytest.raises(ParseError, match=r"^f:3:4: "):
        networks("(a,b); (a,\n(b,\n c:x));")


@pytest.mark.parametrize(
    ("text", "last"),
    [
        (f"{TREE}\n{NETWORK}\n", NETWORK),
        (SAMPLES["speciesnetwork"][1].removesuffix("End;\n"), "tree STATE_2000"),
        (PHYLONET_LOG.partition("----------------------- Summ")[0], "3;    -88"),
        (SAMPLES["tsv"][1].replace(TREE, NETWORK), "10\t"),
        (f'id,newick\n1,"{TREE}"\n2,"{NETWORK}"\n', '2,"'),
    ],
    ids=["newick", "nexus", "phylonet", "tsv", "csv"],
)
def test_a_growing_file_cut_at_every_place(text, last):
    whole = essences(with_warnings(networks, text)[0])
    for cut in range(text.rindex(last) + 1, len(text)):
        found, warned = with_warnings(networks, text[:cut])
        was_cut = any("cut off" in warning for warning in warned)
        assert essences(found) == (whole[:-1] if was_cut else whole), text[:cut]


def test_a_lone_cut_network_is_an_error():
    with pytest.raises(ParseError, match="never closed"):
        networks("((a,b),c")


def test_warnings_are_not_repeated_on_a_second_pass():
    opened = chain(f"{TREE}\n((A,")
    assert with_warnings(list, opened.records())[1] == [
        "f:2: the last sample is cut off, and was left out"
    ]
    assert [record.text for record in opened.records()] == [TREE]


def nexus(*commands):
    return "#NEXUS\n" + "\n".join(commands) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        nexus("BEGIN TREES; TRANSLATE 1 A,2 B,3 C,; TREE * 'my = tree' = ((1,2),3); ENDBLOCK;"),
        nexus("begin taxa; taxlabels A [first] B 'C'; end;", "begin trees; tree t=((1,B),3); end;"),
        nexus("begin trees;", "title 'it''s (a;b)';", "[tree x = (a,b);", "]", "tree t", "=", TREE),
        nexus("begin data; matrix A (AC)T", "tree ACT; end;", f"begin trees; utree t={TREE} end;"),
        nexus("begin trees; translate 1 A, 2 B, 3 C; end;", "tree resumed = ((1,2),3);"),
        nexus("begin trees;", f"tree t = {TREE[:-1]}", "end;", "Don't [worry"),
    ],
)
def test_forms_of_nexus(text):
    assert essences(networks(text)) == essences([TREE])


def test_each_trees_block_has_its_own_table():
    blocks = (
        f"begin trees; translate {table}; tree t = ((1,2),3); end;"
        for table in ("1 A, 2 B, 3 C", "1 C, 2 B, 3 A")
    )
    assert essences(networks(nexus(*blocks))) == essences([TREE, "((C,B),A);"])


def test_gene_trees_beside_a_network_are_left_out_aloud():
    text = nexus(f"begin trees; tree g={TREE} end;", f"begin networks; network n={NETWORK} end;")
    found, (warning,) = with_warnings(networks, text)
    assert essences(found) == essences([NETWORK])
    assert "nexus-trees" in warning
    assert essences(networks(text, "nexus-trees")) == essences([TREE])


@pytest.mark.parametrize(
    ("commands", "cause"),
    [
        ("translate 1 A 2 B; tree t=(1,2);", "a name and a comma"),
        ("translate 1 A, 1 B; tree t=(1,2);", "two names"),
        ("tree t=(a,b);\n[ open\ntree u=(a,c);", "never closed"),
        ("tree t (a,b);", "expected 'tree NAME"),
        ("ree t = (a,b);", "expected 'tree NAME"),
        ("tree t =\ntree u = (a,b);", "no network follows"),
    ],
)
def test_faults_of_nexus(commands, cause):
    with pytest.raises(ParseError, match=re.escape(cause)):
        networks(nexus("begin trees;", commands, "end;"))


def test_a_gap_in_the_table_is_pointed_out():
    _, (warning,) = with_warnings(networks, nexus("begin trees; translate 1 A; tree t=(1,2);"))
    assert "no entry for '2'" in warning
