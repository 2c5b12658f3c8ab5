"""The commands, as a user meets them."""

import csv
import json

import pytest

from phylodb.compare.describe import describe
from phylodb.compare.rooting import partners, reroot
from phylodb.formats.reading import parse, read
from phylodb.network.topology import topology_of
from phylodb.representations.catalogue import SHOWN
from phylodb.results import as_json
from tests.networks import AWKWARD, PAIRS

GALL = "((a,(b)#H1),(#H1,c));"
UNROOTED = "(a:1,b:2,((c:3,(d:4)#H7:5::0.75):6,(#H7:7::0.25,e:8):9):10);"


def table(text):
    return list(csv.reader(text.splitlines(), delimiter="\t"))


@pytest.fixture
def three(tmp_path):
    path = tmp_path / "three.nwk"
    path.write_text(f"((a,b),c);\n{GALL}\n(c,(b,a));\n")
    return str(path)


def test_describe(cli):
    (found,) = cli("describe", GALL, "--json").json["networks"]
    assert found["key"] == topology_of(parse(GALL)).key
    assert (found["taxa"], found["hybrids"], found["level"]) == (["a", "b", "c"], 1, 1)
    assert {"tree-child", "tree-sibling", "time-consistent"} <= set(found["classes"])
    assert found["labelled"] == "((a,(b)n3#H1)n4,(n3#H1,c)n5)n6;"
    assert found["times"] == [2, 2, 2, 1, 1, 1, 0]
    assert "n6=0, n5=1" in cli("describe", GALL).out
    assert describe(AWKWARD["not time-consistent"]).networks[0].times is None


def test_describe_keeps_the_order_and_the_repeats_of_a_file(cli, three):
    header, *rows = table(cli("describe", three, "--tsv").out)
    assert [row[header.index("hybrids")] for row in rows] == ["0", "1", "0"]


def test_root_components_and_completion():
    (found,) = describe(UNROOTED, show="completion").networks
    assert found.view == "semidirected" and list(map(len, found.root_components)) == [4]
    assert sum(not edge.directed for edge in found.representation.edges) == 3
    (found,) = describe(AWKWARD["several roots"], view="semidirected").networks
    assert found.roots == 2 and list(map(len, found.root_components)) == [1, 1]


def test_nodes_are_not_named_like_taxa():
    assert describe("((n3,n4),x);").networks[0].labelled == "((n3,n4)nn3,x)nn4;"


@pytest.mark.parametrize("kind", SHOWN)
def test_every_representation_in_every_form(cli, three, kind):
    document = cli("describe", three, "--show", kind, "--json").json
    assert document == as_json(describe(three, show=kind))
    assert document["networks"][1]["representation"]["kind"] == kind
    header, *rows = table(cli("describe", three, "(x,(y,(a,b)));", "--show", kind, "--tsv").out)
    assert {len(row) for row in rows} == {len(header)} and rows[-1][0] == "4"
    readable = cli("describe", GALL, "--show", kind).out.split("\n\n")[1].splitlines()
    assert len(readable) == 1 + sum(row[0] == "2" for row in rows)


def test_vectors_are_spread_over_all_taxa(cli):
    rows = table(cli("describe", "(a,b);", "(b,c);", "--show", "mu-extended", "--tsv").out)
    assert rows == [
        ["network", "node", "a", "b", "c", "to_hybrids"],
        ["1", "n2", "1", "1", "0", "0"],
        ["2", "n2", "0", "1", "1", "0"],
    ]


def test_names_stay_text(cli):
    network = "(('=1+1','\x1b[2J'),c);"
    assert "\x1b" not in cli("describe", network, "--show", "mu").out
    header = table(cli("describe", network, "--show", "mu", "--tsv").out)[0]
    assert not any(cell.startswith("=") for cell in header)


def test_distance_says_when_zero_proves_nothing(cli):
    (pair,) = [pair for pair in PAIRS if "Theorem 6" in pair.note]
    assert "does not prove isomorphism" in cli("distance", pair.a, pair.b).out
    assert "prove" not in cli("distance", GALL, GALL).out
    found = cli("distance", pair.a, "-", "--metric", "nested", "--json", stdin=pair.b).json
    assert (found["metric"], found["view"], found["distance"]) == ("nested", "rooted", 3)


def test_a_rooted_metric_on_a_semidirected_network_points_to_the_rooted_view(cli):
    text = "[&U] " + UNROOTED
    assert cli("distance", text, text, "--json").json["metric"] == "edge-mu"
    for command in (
        ["distance", text, text, "--metric", "mu"],
        ["align", text, text],
        ["describe", text, "--show", "nested"],
    ):
        assert "--view rooted" in cli(*command, code=2).err


def test_matrix_in_three_formats(cli, three, tmp_path):
    assert cli("matrix", three, "--json").json["distances"] == [[0, 4, 0], [4, 0, 4], [0, 4, 0]]
    assert table(cli("matrix", three).out)[:2] == [
        ["network", "net1", "net2", "net3"],
        ["net1", "0", "4", "0"],
    ]
    assert cli("matrix", three, "--phylip").out.splitlines()[:2] == ["    3", "net1       0 4 0"]
    saved = tmp_path / "matrix.json"
    assert not cli("matrix", three, "--metric", "nested", "--json", "-o", str(saved)).out
    assert json.loads(saved.read_text())["distances"][0] == [0, 3, 0]
    assert "choose one" in cli("matrix", three, "--json", "--phylip", code=2).err


def test_matrix_counts_the_zeros_that_prove_nothing(cli):
    (pair,) = [pair for pair in PAIRS if "Theorem 6" in pair.note]
    assert "distance 0: 2 pairs" in cli("matrix", pair.a, pair.b, pair.a).err


def test_align(cli):
    networks = "((3,2),1);", "(((3,(2)#H1),#H1),1);"
    found = cli("align", *networks, "--json").json
    assert (found["weight"], len(found["pairs"]), len(found["unmatched_b"])) == (1, 5, 2)
    assert ["n4", "n6", "1", "true"] in table(cli("align", *networks, "--tsv").out)
    assert "only one has '1', '2', '3'" in cli("align", networks[0], GALL, code=1).err


def test_indistinguishable(cli):
    assert cli("indistinguishable", AWKWARD["bubble"], "((a,b),c);", "--json").json[
        "indistinguishable"
    ]
    assert cli("indistinguishable", GALL, "((a,b),c);").out.split()[:2] == [
        "indistinguishable",
        "no",
    ]


def test_reroot_keeps_the_network_and_its_numbers(cli):
    rooted = parse(cli("reroot", UNROOTED, "--outgroup", "a,b").out)
    assert topology_of(rooted) == topology_of(parse("((a,b),((c,(d)#H1),(#H1,e)));"))
    assert sum(edge.length for edge in rooted.edges) == 55
    assert sorted(edge.gamma for edge in rooted.edges if edge.gamma) == [0.25, 0.75]
    assert rooted.newick == reroot(UNROOTED, ["a", "b"]).newick


def test_reroot_names_the_hybrid_above_the_outgroup(cli, three):
    assert "#H7" in cli("reroot", UNROOTED, "--outgroup", "d", code=1).err
    failed = cli("reroot", three, "--outgroup", "b", code=1)
    assert "network 2" in failed.err and not failed.out
    assert "unknown taxon 'z'" in cli("reroot", UNROOTED, "--outgroup", "z", code=1).err


def test_reroot_writes_the_format_of_the_suffix(cli, three, tmp_path):
    path = tmp_path / "rooted.nex"
    cli("reroot", three, "--outgroup", "a", "-o", str(path))
    assert path.read_text().startswith("#NEXUS") and len(list(read(path))) == 3


def test_partners_are_the_rootings_of_one_network(cli):
    found = cli("partners", UNROOTED, "--json").json["networks"]
    assert len({one["key"] for one in found}) == len(list(partners(UNROOTED))) == 4
    unrooted = {topology_of(parse(one["newick"]), "semidirected") for one in found}
    assert unrooted == {topology_of(parse(UNROOTED), "semidirected")}
    assert cli("partners", UNROOTED).out.split() == [one["newick"] for one in found]


def test_the_output_says_what_changed_the_scale(cli):
    pair = "((a,b),c);", "((a,x),(b,c));"
    scaled = "mu, normalised as tree, on shared taxa, plus 0.5 for each other taxon"
    assert scaled in cli("distance", *pair, "--normalise", "tree", "--penalty", "0.5").out
    flags = "--metric", "nodal", "--norm", "2", "--shared-taxa"
    assert "nodal, Euclidean, on shared taxa;" in cli("matrix", *pair, *flags).err


def test_describe_and_matrix_take_the_reading_flags(cli, tmp_path):
    (tmp_path / "trees").write_text("((a,b),c);\n(a,);\n((x,b),c);\n")
    (tmp_path / "names").write_text("x,a\n")
    flags = ["--from", "newick", "--taxon-map", tmp_path / "names", "--skip-invalid", "--json"]
    outcome = cli("matrix", tmp_path / "trees", *flags)
    assert outcome.json["distances"] == [[0, 0], [0, 0]]
    assert "trees:2:" in outcome.err
    assert cli("describe", "(x,b);", *flags).json["networks"][0]["taxa"] == ["a", "b"]


@pytest.mark.parametrize(
    "words",
    [
        "describe F",
        "describe F --nth 2",
        "matrix F",
        "matrix F --skip-invalid",
        "distance F F --nth 1 --nth 2",
        "distance (a,b,(c,d)); (c,d,(a,b));",
    ],
)
def test_trees_that_look_unrooted_get_a_warning_unless_a_view_is_chosen(cli, tmp_path, words):
    (tmp_path / "trees").write_text("(a,b,(c,d));\n(c,d,(a,b));\n")
    arguments = [tmp_path / "trees" if word == "F" else word for word in words.split()]
    assert cli(*arguments).err.count("looks unrooted") == 1
    assert "unrooted" not in cli(*arguments, "--view", "rooted").err
