"""Every line, row, column and label is used, is known to carry nothing, or is reported."""

import random
import subprocess
import sys

import networkx
import pytest

from phylodb.errors import ParseError
from phylodb.formats.readers.cursor import Cursor
from phylodb.formats.reading import read
from phylodb.posterior.summary import dedupe
from tests.formats.dialect_samples import GRAPHML, NETWORK, SAMPLES, TREE
from tests.formats.reading_tools import case, chain, essence, essences, networks, with_warnings

pytestmark = pytest.mark.filterwarnings("error")

GAMMAS = case("edges-gamma-heading.csv").read_text()
MANY = "((a:1,b:1):1,(c:1,f:1):1);\n" * 300


@pytest.mark.parametrize(
    "text",
    [
        case("edges-odd-first-row.txt").read_text(),
        "r,Homo,0,5\nr,x,1\nx,Pan,1\nx,Gorilla,1\n",
        "r,Homo,0.5,a note\nr,x,1\nx,Pan,1\nx,Gorilla,1\n",
        "r;Homo\nr,x\nx,Pan\nx,Gorilla\n",
    ],
)
def test_an_odd_first_edge_is_no_title(text):
    with pytest.raises(ParseError, match=r"f:1:1: expected an edge, not 'r.Homo"):
        networks(text)


@pytest.mark.parametrize("name", ["γ", "Gamma (γ)", "inheritance_prob", "Admixture proportion"])
def test_the_headings_of_gammas(name):
    assert essence(networks(GAMMAS.replace("Inheritance probability", name))[0])[1] == [0.3, 0.7]


def test_gammas_as_percentages():
    assert essence(networks(GAMMAS.replace("0.7", "70%").replace("0.3", "30 %"))[0])[1] == [
        0.3,
        0.7,
    ]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (GAMMAS.replace("Inheritance probability", "share"), "f:6: left out the numbers under 'sh"),
        ("from,to,prob,gamma\nr,a,1,\nr,b,1,\n", "f:2: left out the numbers under 'prob (column"),
        ("from,to,length,weight\nr,a,1,5\nr,b,1,6\n", "left out the weights"),
        (GRAPHML.replace('"gamma"', '"flow"'), "left out the numbers under 'flow'"),
        ('digraph { r -> a [label="0.5"]; r -> b }', "left out the edges' labels, such as '0.5'"),
        ('digraph { r [label="Out"]; r -> x -> {a b} }', "'Out' names the root"),
        ("x of several words\nr x\nr y\ny a\ny b\n", "f:1: took 'x of several words' for a title"),
        (f"n\ttree\tmore\n1\t{TREE}\t\n2\t{TREE}\t{TREE}\n", "f:3: several columns hold networks"),
        (f"n\ttree\n1\t{TREE}\n2\t{TREE}\t7\n", "f:3: left out the cells that have no heading"),
        (f'[1] "{TREE}"\n{TREE}\n', "f:2: ignored"),
        (f'[1] "{TREE}" "((A,', "f:1: the last sample is cut off"),
        (MANY + "((a:0,5,b:1),(c,f));\n", "f:301: ':0,5' was read as a length and then a leaf"),
        (MANY + "((a:0,5,b:1.5),(c,f));\n", "f:301: ':0,5' was read as a length and then a leaf"),
        (MANY + "((‘a’,b),(c,f));\n", "f:301: the curly quotes of '‘a’'"),
        (MANY + "((a\u200b,b),(c,f));\n", "f:301: the name 'a\\u200b' holds an invisible zero"),
        ("(é,'a b');\n(é,'a\xa0b');\n", "f:2: the name 'a\\xa0b' holds an invisible no-break"),
        ("r a\xadb\nr c\n", "f:1: the name 'a\\xadb' holds an invisible soft hyphen"),
        (f"{NETWORK}\n{NETWORK.replace('#H', '#h', 1)}\n", "f:2: the tags #h1 and #H1 differ"),
        (
            "#NEXUS\nbegin trees;\ntranslate\n1 a,\n2 ‘b c’;\ntree t = (1,2);\nend;",
            "f:5: the curly quotes of '‘b c’'",
        ),
    ],
    ids=range(19),
)
def test_what_is_left_out_or_doubtful_is_reported(text, doubt):
    found, (warning,) = with_warnings(networks, text)
    assert found
    assert doubt in warning


@pytest.mark.parametrize(
    ("entries", "doubt"),
    [
        ("A b,x\nc,y\n", "its entry 'A b', which differs slightly from the taxon 'a b'"),
        ("ab,x\nc,y\n", "its entry 'ab'"),
        ("‘a b’,x\nc,y\n", "its entry '‘a b’'"),
        ("c,y\na b,“x”\n", "map:2: the curly quotes"),
        ("c,y\u200b\n", "map:1: the name 'y\\u200b' holds an invisible"),
    ],
)
def test_a_taxon_map_that_nearly_fits(entries, doubt, tmp_path):
    (tmp_path / "map").write_text(entries, encoding="utf-8")
    _, (warning,) = with_warnings(read, "(a b,c);", taxon_map=tmp_path / "map")
    assert doubt in warning


@pytest.mark.parametrize("name", [name for name in SAMPLES if name != "json"])
def test_a_title_with_brackets_and_a_semicolon(name):
    _, text, expected = SAMPLES[name]
    assert essences(networks("Table S1 (continued); see text\n" + text)) == essences(expected)


def test_names_and_captions_between_networks():
    text = f">first\n{NETWORK}\n>second (best), run 2\n{TREE}\nFig. 2 (a, b); see text\n>3 {TREE}\n"
    assert essences(networks(text)) == essences([NETWORK, TREE, TREE])


@pytest.mark.parametrize(
    "text",
    [
        f'[[1]]\n[1] "{TREE}"\n\n',
        f'$best\n[1] "{TREE}"\n',
        f'## [1] "{TREE}"\n',
        f"[1] {TREE}\n",
        f'"1" "{TREE}"\n',
        f'"x"\n"{TREE}"\n',
        f"x\n1 {TREE}\n",
        f'"tree" "lnL"\n"{TREE}" -1\n',
        '"from" "to"\n"1" "r" "x"\n"2" "r" "C"\n"3" "x" "A"\n"4" "x" "B"\n',
        "  from to\n1    r  x\n2    r  C\n3    x  A\n4    x  B\n",
        '     [,1] [,2]\n[1,] "r"  "x" \n[2,] "r"  "C" \n[3,] "x"  "A" \n[4,] "x"  "B" \n',
    ],
)
def test_what_r_writes(text):
    assert essences(networks(text)) == essences([TREE])


@pytest.mark.parametrize("delimiter", " ,\t")
def test_what_networkx_writes(delimiter):
    graph = networkx.DiGraph([("r", "x"), ("r", "C"), ("x", "A"), ("x", "B")])
    for expected in "((A,B)x,C)r;", "((A:2.5,B)x,C)r;":
        assert (
            networks("\n".join(networkx.generate_edgelist(graph, delimiter)))[0].newick == expected
        )
        graph.edges["x", "A"].update(weight=2.5, colour="red, or blue")


@pytest.mark.parametrize(
    ("text", "is_assumed"),
    [
        (MANY + "(((a:1)f:1,b:1):1,c:1);\n", True),
        ("(((a:1)f:1,b:1):1,c:1);\n" + MANY, True),
        ("(((a:1)f[&sampled_ancestor=true]:1,b:1):1,c:1);\n", False),
        ("#NEXUS\nbegin trees; translate 1 a, 4 f; tree t = (((1:1)4:1,b:1):1,c:1);", False),
        ("n\ttree\n1\t(((a:1)'f'[&index=4,sampled_ancestor=1]:1,b:1):1,c:1);\n", False),
    ],
    ids=range(5),
)
def test_a_sampled_ancestor_becomes_a_leaf(text, is_assumed):
    found, warnings = with_warnings(networks, text)
    (changed,) = (n for n in found if essence(n) == essence("(((a,f),b),c);"))
    assert [edge.length for edge in changed.incoming[changed.names.index("f")]] == [0]
    assert ["as a sampled ancestor" in warning for warning in warnings] == [True] * is_assumed


@pytest.mark.parametrize(
    "text",
    [
        "(((a)x,b),c);\n((a,(b)x),c);\n",
        "(((a)x[&sampled_ancestor=false],b),c);\n",
        "(((a)x#H1,b),(x#H1,c));\n((a,b),(c,x));\n",
        "((a,b)x,c);\n((a,b),(c,x));\n",
    ],
)
def test_other_inner_names_are_no_taxa(text):
    assert networks(text)[0].taxa == ("a", "b", "c")


@pytest.mark.parametrize(
    "text",
    [
        "(a,b,(c,d));\n((a,b),c,d);\n",
        "#NEXUS\nbegin trees;\ntree t [p = 0.9] = [&W 0.9] (a,b,(c,d));\nend;\n",
        "(a,b,((c,(d)#H1),(#H1,e)));\n",
    ],
)
def test_unrooted_trees_that_do_not_say_so(text):
    summary, (warning,) = with_warnings(dedupe, text, jobs=1)
    assert summary.view == "rooted"
    assert "--view semidirected" in warning
    for view in "rooted", "semidirected":
        assert dedupe(text, view=view, jobs=1).view == view


@pytest.mark.parametrize("text", ["[&R] (a,b,(c,d));", "(a,b,c);", "(a,b,(c,d));\n" + MANY])
def test_trees_that_may_well_be_rooted(text):
    assert not chain(text).looks_unrooted()


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (MANY + "((a,b),(c,F_));\n", "lacks 'f' and adds 'F_'"),
        ("((a 0.11,b 0.12),c 0.1);\n((a 0.13,b 0.14),c);\n", "end in numbers that differ"),
    ],
)
def test_samples_of_one_chain_on_different_taxa(text, doubt):
    _, warnings = with_warnings(dedupe, text, jobs=1)
    assert "are on 2 different sets of taxa" in warnings[-1]
    assert doubt in warnings[-1]
    assert with_warnings(dedupe, text, jobs=1, mixed_taxa=True)[1] == warnings[:-1]


def test_an_import_of_samples_on_different_taxa(db):
    _, (warning,) = with_warnings(db.import_files, "((a,b),c);\n((a,b),d);\n", "runs")
    assert "one lacks 'c' and adds 'd'" in warning


@pytest.mark.parametrize("is_nexus", [False, True])
def test_lines_are_split_in_bulk_as_they_are_one_by_one(is_nexus, monkeypatch):
    rng = random.Random(1)
    starts = [
        *("tree STATE_{} = ", "  TREE gen.{} = ", "tree t{} = ", "utree {}=", "tree * é{} = "),
        *("tree STATE_{0} [&lnP=-{0}.5,lnL=1e-{0}] = ", "tree t [&state={0},iter=2,x=1e{0}] = "),
    ]
    texts = [
        *(TREE, "[&R] " + TREE, "[&W 0.5]" + TREE, "('a;',b);", "(a,\nb);", TREE + " ", "(a,b)"),
        *("(é,b);", "(日,b);", "(𝛾,b);", "", TREE + TREE),
    ]
    lines = []
    for _ in range(400):
        start, text = rng.choice(starts) * is_nexus, rng.choice(texts)
        for _ in range(rng.randint(1, 4)):
            other = text if rng.random() < 0.8 else rng.choice(texts)
            lines.append(start.format(rng.randrange(400)) + other + "\n")

    def split():
        opened = chain("#NEXUS\nbegin trees;\n" * is_nexus + "".join(lines))
        return [(*record[:-1], str(record.problem)) for record in opened.records()]

    monkeypatch.setattr("phylodb.formats.files.source._BLOCK_CHARACTERS", 300)
    in_bulk, like = [], Cursor.like
    monkeypatch.setattr(Cursor, "like", lambda *a: in_bulk.append(like(*a)) or in_bulk[-1])
    fast = with_warnings(split)
    assert sum(map(len, in_bulk)) > 100
    monkeypatch.setattr(Cursor, "like", lambda *_: [])
    assert fast == with_warnings(split)


def test_plain_strings_import_no_other_reader():
    script = (
        "import sys; from phylodb.formats.reading import open_chains;"
        f"open_chains({(NETWORK + chr(10)) * 3!r});"
        "print(*sorted(name.split('.')[-1] for name in sys.modules if '.readers.' in name))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["cursor", "detection", "plain"]


@pytest.mark.parametrize(
    ("text", "taxa"),
    [
        ("((A #1e-05: 0.1, B #2e-05: 0.1) #3e-05: 0.1, C #1e-04: 0.2) #1e-03;", ("A", "B", "C")),
        ("((A #-1.000: 0.1, B #0.01: 0.1) #0.02: 0.1, C #1.5: 0.2) #0.03;", ("A", "B", "C")),
        ("((A #0.01: 0.1, B #0.01: 0.1): 0.1, C: 0.2);", ("A", "B", "C")),
        ("((clone #1.2:1,clone #1.3:1):1,b:2);", ("b", "clone#1.2", "clone#1.3")),
    ],
)
def test_population_sizes_are_told_from_numbered_names(text, taxa):
    assert [network.taxa for network in networks(text)] == [taxa]


def test_gammas_under_a_heading_in_percent():
    text = GAMMAS.replace("probability", "(%)").replace("0.7", "70").replace("0.3", "30")
    assert essences(networks(text)) == essences(networks(GAMMAS))


@pytest.mark.parametrize(
    ("result", "scores"),
    [
        ("Inferred Network:\n((a,b),c);\nTotal log probability: -2.5\n", {"likelihood": -2.5}),
        ("((a,b),c);\n Total number of extra lineages:6.0\n", {"extra_lineages": 6}),
    ],
)
def test_phylonet_results_without_a_number(result, scores):
    records = chain("\nCommand (g1, g2) -a <a:a1,a2; b:b1>\n" + result * 2).records()
    assert [(record.text, record.scores) for record in records] == [("((a,b),c);", scores)] * 2


@pytest.mark.parametrize(
    "cut", ["-8.5: ((a,c),b);", "-8.5: ((a,c", "-8.5: ((a,c),b); : [0.1]((a:1"]
)
def test_a_search_on_markers_that_is_cut_off_keeps_its_last_whole_result(cut):
    whole = "[0.1]((a:1,b:1):1,c:2);"
    text = f"Results after run #1\n-9.5: ((a,b),c); : {whole}\nResults after run #2\n{cut}"
    opened, (warning,) = with_warnings(chain, text)
    assert warning == "f:4: the last sample is cut off, and was left out"
    assert with_warnings(lambda: [record.text for record in opened.records()])[0] == [whole]


def test_a_file_of_one_title_is_not_called_empty():
    with pytest.raises(ParseError, match="the text starts 'Trees from"):
        chain("Trees from RevBayes (v1.2); see the paper.\n")


@pytest.mark.parametrize(
    "text",
    ["a1 A\na2 A\nb1 B\nb2 B\n", "taxon\tage\na\t0\nb\t0\nc\t1.5\n", "Notes (draft); see text\n"],
)
def test_the_other_files_in_the_folder_of_a_run_are_left_out(tmp_path, text):
    (tmp_path / "run.trees").write_text(TREE)
    (tmp_path / "other.txt").write_text(text)
    found, (warning,) = with_warnings(lambda: list(read(tmp_path)))
    assert essences(found) == [essence(TREE)]
    assert warning.startswith(f"left out the file {tmp_path / 'other.txt'}")
