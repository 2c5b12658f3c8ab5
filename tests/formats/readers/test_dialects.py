import bz2
import gzip
import lzma

import pytest

from phylodb.errors import ParseError, UsageError
from phylodb.formats.readers.detection import READ_FORMATS
from tests.formats.dialect_samples import (
    BARE,
    MRBAYES,
    NETWORK,
    PHYLONET_LOG,
    PHYLONET_SEARCH,
    SAMPLES,
    SNAQ_OUT,
    TREE,
)
from tests.formats.reading_tools import chain, essences, networks, with_warnings

pytestmark = pytest.mark.filterwarnings("error")

SAVINGS = {
    "clean": str.encode,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no last line end": str.rstrip,
    "title": lambda text: text if text[0] == "{" else "Results of the second run\n" + text,
    "comment": lambda text: text if text[0] == "{" else "# saved (twice), by me\n" + text,
    "fenced": lambda text: f"```text\n{text}```\n",
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text[:9].encode()) + lzma.compress(text[9:].encode()),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_dialect_however_it_was_saved(name):
    format, text, expected = SAMPLES[name]
    for saving, save in SAVINGS.items():
        assert chain(save(text)).format == format, saving
        assert essences(networks(save(text))) == essences(expected), saving
    assert essences(networks(text, format)) == essences(expected)


def test_every_format_has_a_sample():
    assert {format for format, _, _ in SAMPLES.values()} == set(READ_FORMATS) - {"nexus-trees"}


def test_a_forced_format():
    assert chain(TREE, "SNaQ").view == "semidirected"
    assert chain(TREE, "phylonet").view == "rooted"
    with pytest.raises(UsageError, match="choose from"):
        chain(TREE, "fasta")
    with pytest.raises(ParseError, match="no tree or network"):
        with_warnings(chain, TREE, "nexus")


@pytest.mark.parametrize(
    ("name", "scores"),
    [
        (
            "phylonet-log",
            {"iteration": 1, "posterior": -95.5, "likelihood": -90, "prior": -5.5}
            | {"root_population_size": 0.04},
        ),
        ("phylonet-search", {"likelihood": -12.5}),
        ("bacter", {"iteration": 1000}),
        ("snaq-out", {"neg_loglik": 28.3}),
        ("phynest-log", {"run": 1, "composite_likelihood": 4.5e6}),
        ("csv", {"id": 1, "likelihood": -1.5}),
        ("mrbayes", {"p": 0.75, "P": 0.75}),
        ("grampa", {"mul.tree": 1, "score": 12}),
    ],
)
def test_scores(name, scores):
    assert next(chain(SAMPLES[name][1]).records()).scores == scores


def test_a_failed_snaq_fit_has_no_score():
    assert list(chain(SAMPLES["snaq-networks"][1]).records())[1].scores is None


@pytest.mark.parametrize(
    "text",
    [
        MRBAYES,
        "(a,b)[&topologySupport=0.75];\n(a,c)[&x={1,2},topologySupport=2.5E-1];\n",
        "[&W 3/4] (a,b);\n[&R][&w 0.25](a,c);\n",
        'Weight;Newick\n0,75;"(a,b);"\n0,25;"(a,c);"\n',
    ],
)
def test_weights(text):
    assert [record.weight for record in chain(text).records()] == [0.75, 0.25]


@pytest.mark.parametrize("weight", ["-1", "x", "1/0", ""])
def test_a_bad_weight_is_a_bad_record(weight):
    with pytest.raises(ParseError, match="weight"):
        networks(f"[&W {weight}] (a,b);")


def test_views():
    semidirected = {name for name, (_, text, _) in SAMPLES.items() if chain(text).view != "rooted"}
    assert semidirected == {"snaq-out", "snaq-networks", "mrbayes"}
    found, (warning,) = with_warnings(networks, "[&U](a,b,c);\n[&R](a,b,c);\n")
    assert [network.view for network in found] == ["semidirected", "rooted"]
    assert warning.startswith("f:2: this network is rooted")


def test_phylonet_states_its_burnin_only_in_its_summary():
    assert chain(PHYLONET_LOG).burnin == 1
    unfinished, (warning,) = with_warnings(chain, PHYLONET_LOG.partition("-- Summ")[0])
    assert unfinished.burnin is None
    assert "no burn-in" in warning


def test_two_phylonet_runs_in_one_file_are_refused():
    with pytest.raises(ParseError, match="second run"):
        chain(PHYLONET_LOG * 2)


def test_a_phylonet_row_without_its_network_is_a_bad_record():
    records = chain(PHYLONET_LOG.replace(f"[0.04]{TREE}\n", "")).records()
    assert [record.problem and record.problem.line for record in records] == [5, None, None]


def test_an_unfinished_search_gives_its_last_results():
    found, (warning,) = with_warnings(networks, PHYLONET_SEARCH.partition("Inferred")[0])
    assert essences(found) == essences([TREE])
    assert "no final list" in warning


def test_snaq_without_a_list_of_runs_gives_its_best_network():
    assert essences(networks(SNAQ_OUT.partition("-------")[0])) == essences([NETWORK])
    assert len(networks(SNAQ_OUT * 2)) == 4


def test_repeated_plain_networks_are_not_taken_for_phynest():
    assert len(networks(f"{NETWORK}\n\n{NETWORK}\n")) == 2
    assert len(networks(f"{BARE}\n\n{BARE}\n")) == 2


def test_bioperl_forests():
    text = "t0:((H1,(H2,b)),H2); H1:((H3,a)); H2:((H3,(c,H1))); H3:(d);\nt1:(#H1,(a,#H1));#H1:(b);"
    text = text.replace(";#H1", "; #H1")
    expected = ["(((((d)#H3,a))#H1,(((#H3,(c,#H1)))#H2,b)),#H2);", "((b)#H1,(a,#H1));"]
    assert essences(networks(text)) == essences(expected)
    assert chain("1: (1,2);\n2: (2,1);\n").format == "newick"
    with pytest.raises(ParseError, match="defined twice"):
        networks("t:(H1,(a,H1)); H1:(b); H1:(c);")


def test_grampa_leaves_other_plus_signs_alone():
    (tree,) = networks("((x+,CD4+)<1>,(x*,B)<2>)<3>\n")
    assert tree.taxa == ("B", "CD4+", "x")


@pytest.mark.parametrize(
    "text",
    [
        f"n,newick,lnL\n1,{NETWORK},-1\n2,{TREE},-2\n",
        f"newick,lnL\n{NETWORK},-1\n{TREE},-2\n",
        f"newick;lnL\n{NETWORK};-1\n{TREE}-2\n",
        f"result\tlnL\n{NETWORK}\t-1\n{TREE}\t-2\n",
        f'sep=;\nMy runs;;\n;;\nlnL;Tree;\n-1,0;"{NETWORK}";\n;;\n-2,0;"{TREE}";\n',
        f'"lnL","newick"\n"1",-1,"{NETWORK}"\n"2",-2,"{TREE}"\n',
        f'note,newick,lnL\n"two\nlines, (a)","{NETWORK}",-1\nx,"{TREE}",-2\n',
        f"#lnL\tnewick\n-1\t{NETWORK}\n#lnL\tnewick\n# a remark\n-2\t{TREE[:-1]}\n",
    ],
)
def test_tables_as_they_come(text):
    assert essences(networks(text)) == essences([NETWORK, TREE])
    assert [record.scores["likelihood"] for record in chain(text).records()] == [-1, -2]


@pytest.mark.parametrize("row", ['"{}"', "x,{}", "7\t{}", "7;{}", "{},,,"])
@pytest.mark.parametrize("top", ["", "newick\n"])
def test_tables_without_headings_for_their_columns(row, top):
    text = f"{top}{row.format(NETWORK)}\n{row.format(TREE)}\n"
    assert essences(networks(text)) == essences([NETWORK, TREE])


@pytest.mark.parametrize("top", ["", "newick\n"])
def test_cells_without_a_heading_are_reported(top):
    found, (warning,) = with_warnings(networks, f'{top}"{NETWORK}",3\n"{TREE}",4\n')
    assert essences(found) == essences([NETWORK, TREE])
    assert "no heading, such as '3'" in warning


def test_a_row_without_a_network_is_a_bad_record():
    records = chain(f"id\tnewick\n1\tNA\n2\t{TREE}\n3\t\n").records()
    assert [record.problem and record.problem.line for record in records] == [2, None, 4]


def test_what_a_table_loses_is_pointed_out():
    text = f"lnL\tnewick\n−1,5\t{TREE}\nabout 2\t{TREE}\nNA\t{TREE}\n#3\t{TREE}\n"
    records, warned = with_warnings(list, with_warnings(chain, text)[0].records())
    assert [record.scores for record in records] == [{"likelihood": -1.5}, None, None]
    assert [warning[:17] for warning in warned] == ["f:3: left out the", "f:5: left out a r"]


def test_a_second_column_of_networks_is_not_dropped_silently():
    found, (warning,) = with_warnings(networks, f"a\tb\n{TREE}\t{NETWORK}\n")
    assert len(found) == 1
    assert "several columns" in warning


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"PK\x03\x04abc", "zip archive"),
        (b">seq1\nACGT\n>seq2\nACGA\n", "found no network"),
        (b"hello world\n", "found no network"),
        (b"old,new\na,b\nc,d\n", "found no network"),
        (b'{"name": "((a,b),c);"}', "found no network"),
        (b"#NEXUS\nbegin data; matrix a ACGT; end;", "no tree or network"),
    ],
)
def test_files_without_networks(content, cause):
    with pytest.raises(ParseError, match=cause):
        chain(content)
