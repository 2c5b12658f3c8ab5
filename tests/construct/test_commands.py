import runpy

import pytest

from phylodb import dedupe, parse
from phylodb.network.topology import topology_of

GALL = "((1,(2)#H1),(#H1,3));"
AWKWARD = "((node,('X. a')#H1),(#H1,('=1+1',('\"q\"',7))));"
TABLES = ["mu", "edge-mu", "path-lengths"]


def topologies(text, view=None):
    return [topology_of(parse(line), view) for line in text.splitlines()]


def test_generate_writes_one_network_a_line(cli):
    out = cli("generate", "tree-child", "--leaves", 3).out
    assert len(out.splitlines()) == len(set(topologies(out))) == 66
    document = cli("generate", "tree-child", "--leaves", 3, "--json").json
    assert [network["newick"] for network in document["networks"]] == out.splitlines()


def test_generate_draws_on_named_taxa(cli):
    arguments = "generate", "any", "--taxa", "a, b c,d", "--hybrids", 2, "--random", 5, "--seed", 1
    out = cli(*arguments).out
    assert out == cli(*arguments).out
    assert [(t.taxa, len(t.hybrid_nodes)) for t in topologies(out)] == [(("a", "b c", "d"), 2)] * 5


@pytest.mark.parametrize(
    ("kind", "flags"),
    [*((k, f) for k in TABLES for f in ([], ["--tsv"], ["--json"])), ("nested", ["--json"])],
)
def test_rebuild_reads_what_describe_prints(cli, kind, flags):
    networks = [AWKWARD, "((a,b),(c,d));", "((a,b),(c,d));"]
    printed = cli("describe", *networks, "--show", kind, *flags).out
    view = "semidirected" if kind == "edge-mu" else "rooted"
    rebuilt = cli("rebuild", "-", stdin=printed).out
    assert topologies(rebuilt) == topologies("\n".join(networks), view)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "utf-16")])
def test_rebuild_reads_a_table_that_a_spreadsheet_saved(cli, tmp_path, kind, delimiter, encoding):
    printed = cli("describe", GALL, "--show", kind, "--tsv").out
    path = tmp_path / "saved.csv"
    path.write_text(printed.replace("\t", delimiter) + delimiter * 3, encoding, newline="\r\n")
    assert cli("rebuild", path).out == cli("rebuild", "-", stdin=printed).out != ""


@pytest.mark.parametrize(
    "typed",
    [
        "node a b c\nx 1 0 0\ny 0 1 0\n\nz 0 0 1\nu 0 1 1\nr 1 1 1\n",
        "i j to_i to_j h\nb a 2 1 0\nc b 1 1 0\na c 1 2 0\n",
        "i,j,length\na,b,3\na,c,3\nb,c,2\n",
    ],
)
def test_rebuild_reads_tables_typed_by_hand(cli, typed):
    assert cli("rebuild", "-", stdin=typed).out == "(a,(b,c));\n"


def test_rebuild_says_when_several_networks_fit(cli):
    printed = cli("describe", "((((3)#H1,(2)#H2),1),(#H1,#H2,4));", "--show", "mu").out
    outcome = cli("rebuild", "-", "--class", "sbtstc", "--json", stdin=printed)
    assert "2 different networks" in outcome.err
    assert ["sbtstc" in network["classes"] for network in outcome.json["networks"]] == [True] * 2


def test_reduce_and_expand_make_a_pipe(cli):
    reduced = cli("reduce", GALL, "U(2)", "H(2;1,3)").out
    assert reduced == "((1),(3));\n"
    assert cli("expand", "-", "H(2;1,3)", "U(2)", stdin=reduced).out == GALL + "\n"


def test_reduce_shows_a_way_down_or_the_choices(cli):
    rows = cli("reduce", GALL, "--tsv").out.splitlines()
    assert rows == ["step\tnewick", "HR(1,2)\t(1,(2,3));", "TR(2,3)\t(1,2);", "TR(1,2)\t1;"]
    assert cli("reduce", GALL, "--json").json["newick"] == "1;"
    listed = cli("reduce", GALL, "--list", "--class", "tctc", "--json").json
    assert listed == {"network_class": "tctc", "steps": ["H1(2;1,3)", "U(2)"]}


@pytest.mark.parametrize(
    ("arguments", "stdin", "code", "cause"),
    [
        (["generate", "tree"], None, 2, "--leaves"),
        (["generate", "tree", "--leaves", 3, "--taxa", "a,b"], None, 2, "has 2 names"),
        (["generate", "any", "--leaves", 3, "--json"], None, 2, "--random"),
        (["rebuild", "missing.json"], None, 1, "cannot read missing.json"),
        (["rebuild", GALL], None, 1, "found no representation"),
        (["rebuild", "(1)", "--class", "tctc"], None, 2, "tree-child or sbtstc"),
        (["rebuild", "-"], "", 1, "found no representation"),
        (["rebuild", "-"], b"\x00\x01\x02", 1, "binary"),
        (["rebuild", "-"], '{"kind":\n mu}', 1, "<stdin>:2:2: this is not JSON"),
        (["rebuild", "-"], "[" * 5000, 1, "JSON"),
        (["rebuild", "-"], "node a b\nx 1 0\ny 0\n", 1, "<stdin>:3:1: the row has 2 cells"),
        (["rebuild", "-"], "node a b\nx 1 0.5\n", 1, "<stdin>:2:1: '0.5' is no whole"),
        (["rebuild", "-"], "i j length\na b 2\na c 3\n", 1, "no row has 'b' and 'c'"),
        (["rebuild", "-"], "place nodes label\n0 1 {a}\n", 1, "use --json"),
        (["rebuild", "-"], "node a to_hybrids\nn 1 0\n", 1, "cannot rebuild from"),
        (["reduce", GALL, "HR(1,2)", "--list"], None, 2, "takes no steps"),
        (["reduce", GALL, "TR(1,3)"], None, 1, "cannot apply TR(1,3)"),
        (["expand", GALL, "grow"], None, 2, "is no reduction"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, stdin, code, cause):
    outcome = cli(*arguments, stdin=stdin, code=code)
    assert (outcome.out, outcome.err.count("\n")) == ("", 1)
    assert cause in outcome.err


def test_the_example_files_are_what_their_script_writes(examples, tmp_path):
    runpy.run_path(examples / "simulate.py")["write_examples"](tmp_path)
    written = sorted(tmp_path.iterdir())
    assert len(written) == 3
    for path in written:
        assert path.read_text() == (examples / path.name).read_text()


@pytest.mark.parametrize("chain", ["posterior-chain1.trees", "posterior-chain2.trees"])
def test_the_example_query_leads_each_chain(examples, chain):
    summary = dedupe(examples / chain)
    assert summary.samples == 400
    assert summary.topologies[0].topology == topologies((examples / "query.nwk").read_text())[0]


def test_generate_writes_a_file(cli, tmp_path):
    path = tmp_path / "trees.nwk"
    assert cli("generate", "tree", "--leaves", "4", "-o", str(path)).out == ""
    assert path.read_text() == cli("generate", "tree", "--leaves", "4").out
