import gzip
import io
import lzma
import os
import sys
import tracemalloc
from hashlib import sha256

import pytest

from phylodb import limits
from phylodb.errors import ParseError, PhylodbError, UsageError
from phylodb.formats.files.source import Source
from phylodb.formats.files.tables import likely_delimiter, rows
from phylodb.formats.reading import chains_view, network_from, open_chains, parse, read
from phylodb.formats.taxon_names import similar_names, taxon_map_from, warn_of_similar_names
from phylodb.network.topology import topology_of
from tests.formats.dialect_samples import BACTER, MRBAYES, NETWORK, SNAQ_OUT, TREE
from tests.formats.reading_tools import chain, essences, networks, with_warnings

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def test_windows_1252_is_read_with_one_warning():
    content = "(é,b);\n".encode("cp1252") * 2 + "\ufeff(é,b);\n".encode()
    found, (warning,) = with_warnings(networks, content)
    assert [network.taxa for network in found] == [("b", "é")] * 3
    assert "Windows-1252" in warning


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"(\x81,b);", "neither UTF-8"),
        ("(a,b);".encode("utf-16") + b"\x00\xd8a\x00", "starts as UTF-16"),
        (gzip.compress(TREE.encode())[:-6], "cut off"),
        (lzma.compress(TREE.encode())[:-6], "cut off"),
        (gzip.compress(TREE.encode())[:-8] + b"12345678", "cannot be unpacked"),
        (b"BZh91AY&SY" + bytes(range(99)), "cannot be unpacked|cut off"),
        (TREE.encode() * 100 + b"\n\0\0x", "f:2:1: this is binary"),
    ],
    ids=range(7),
)
def test_damaged_content(content, cause):
    with pytest.raises(ParseError, match=cause):
        networks(content)


@pytest.mark.parametrize(
    ("start", "piece"),
    [
        ("(", "a"),
        ("(", "a" * 999 + ",\n"),
        ("#NEXUS\nbegin trees; tree t = ([", "a" * 999 + "\n"),
        ('id,newick\n1,"(a,b);"\n2,"', "a" * 999 + "\n"),
        ("from to\n", "a" * 999 + " b\n"),
        ("root R\nedge e R a\n", "#" * 999 + "\n"),
        ('digraph { "', "a" * 999 + "\n"),
        ("<graphml><graph>", "a" * 999 + "\n"),
        ('{"networks": [{"names": [', '"' + "a" * 999 + '",\n'),
    ],
    ids=["line", "wrapped", "nexus", "table", "edges", "qpgraph", "dot", "graphml", "json"],
)
def test_a_compressed_giant_is_refused_in_bounded_memory(start, piece, monkeypatch):
    monkeypatch.setattr(limits, "RECORD_CHARACTERS", 200_000)
    megabyte = gzip.compress((piece * (1_000_000 // len(piece))).encode())
    content = gzip.compress(start.encode()) + megabyte * 200
    tracemalloc.start()
    try:
        with pytest.raises(ParseError, match=r"limit|never closed"):
            networks(content)
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


def test_a_chain_is_the_file_as_it_was_when_opened(saved):
    path = saved(TREE + "\n")
    (opened,) = open_chains(path)
    with path.open("a") as file:
        file.write(NETWORK + "\n")
    assert [record.text for record in opened.records()] == [TREE]
    assert opened.checksum() == sha256(f"{TREE}\n".encode()).hexdigest()
    path.write_text("(a,b);")
    with pytest.raises(PhylodbError, match="changed while"):
        list(opened.records())


def test_the_checksum_is_of_the_decompressed_content():
    assert chain(gzip.compress(TREE.encode())).checksum() == chain(TREE).checksum()


def test_standard_input_can_be_read_twice(monkeypatch):
    content = gzip.compress(f"{TREE}\n".encode() * 20_000, compresslevel=0)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    (opened,) = open_chains("-")
    assert [sum(1 for _ in opened.records()) for _ in range(2)] == [20_000] * 2
    assert (opened.name, opened.path) == ("<stdin>", None)


def test_a_pipe_given_by_its_path():
    reading_end, writing_end = os.pipe()
    os.write(writing_end, TREE.encode())
    os.close(writing_end)
    assert essences(read(f"/dev/fd/{reading_end}")) == essences([TREE])
    os.close(reading_end)


def test_a_folder(saved, tmp_path):
    for name in "run10.nwk", "run2.nwk", "more/run1.nwk", ".hidden":
        saved(TREE, name)
    saved("Notes on the runs\n", "README")
    chains, (warning,) = with_warnings(open_chains, tmp_path)
    assert [opened.path.name for opened in chains] == ["run1.nwk", "run2.nwk", "run10.nwk"]
    assert "README" in warning
    saved(gzip.compress(TREE.encode())[:-6], "run3.gz")
    with pytest.raises(ParseError, match="cut off"):
        with_warnings(open_chains, tmp_path)


def test_missing_things(tmp_path):
    with pytest.raises(PhylodbError, match=r"cannot read run \(1\)\.nwk: no such file"):
        open_chains("run (1).nwk")
    with pytest.raises(PhylodbError, match="no file of networks"):
        open_chains(tmp_path)
    for nothing in [], None, b"(a,b);":
        with pytest.raises(UsageError):
            open_chains(nothing)


def test_networks_and_texts_among_the_sources_make_one_chain(saved):
    given = [TREE, parse(NETWORK), topology_of(parse(TREE), "rooted"), BACTER, saved(TREE)]
    in_memory, _ = open_chains(given)
    assert len(list(in_memory.records())) == 4
    assert {network.taxa for network in read(given)} == {("A", "B", "C")}


def test_one_network_from_whatever_is_given(saved):
    path = saved(TREE, "(odd);name")
    for like in TREE, TREE[:-1], "t " + TREE, path, str(path), "r x\nr C\nx A\nx B":
        assert essences([network_from(like)]) == essences([TREE])
    assert parse("('two\nlines',b);").taxa == ("b", "two\nlines")
    with pytest.raises(PhylodbError, match="holds 2 networks"):
        parse(TREE * 2)


def test_reading_can_skip_bad_records(saved):
    path = saved(f"{TREE}\n(a,,b);\n{TREE}\n")
    found, (warning,) = with_warnings(list, read(path, skip_invalid=True))
    assert len(found) == 2
    assert warning == f"left out {path}:2:4: a leaf has no name"


def test_one_semidirected_chain_decides_the_view():
    assert chains_view([chain(TREE)]) == "rooted"
    view, warned = with_warnings(chains_view, [chain(TREE), chain(SNAQ_OUT)])
    assert (view, len(warned)) == ("semidirected", 1)


@pytest.mark.parametrize(
    "content",
    [
        "A,Homo sapiens\nB,Pan\n",
        "A\tHomo sapiens\r\n\r\n# apes\r\nB\tPan".encode("utf-16"),
        '\ufeffMy taxa;;\nFrom;To;Note\n A ;"Homo sapiens";a, b\n;;\nB;Pan;\n',
        "sep=|\nnew|old\nHomo sapiens|A\nPan|B\n",
        "code,species\nA,Homo sapiens\nB,Pan\nB,Pan\n",
        'A  "Homo sapiens"\nB   Pan\n',
    ],
)
def test_taxon_maps_as_they_come(saved, content):
    assert taxon_map_from(saved(content)) == {"A": "Homo sapiens", "B": "Pan"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("A,x\nA,y\n", ":2:1: 'A' is given two new names"),
        ("A,x\nB,\n", ":2:1: expected an old and a new name"),
        ("A,x,y\n", "head the two columns"),
        ("from,to\nA,x,y\n", ":2:1: expected"),
        ("", "needs rows"),
    ],
)
def test_bad_taxon_maps(saved, content, cause):
    with pytest.raises(ParseError, match=cause):
        taxon_map_from(saved(content))


def test_the_map_applies_once_and_after_translation():
    (first, _) = read(MRBAYES, taxon_map={"A": "C", "C": "A", "B b": "B", "1": "one"})
    assert first.newick == "(C,B,(A,D));"


@pytest.mark.parametrize(("names", "word"), [({"x": "A"}, "nothing"), ({"A": "B"}, "several")])
def test_a_suspect_map_is_pointed_out(names, word):
    _, (warning,) = with_warnings(open_chains, TREE, taxon_map=names)
    assert word in warning


def test_similar_names():
    found = similar_names(
        ["Pan x", "pan_X", "Homo", "Pongo"], known=["homo", "Mus", "mus", "Pongo"]
    )
    assert found == [("Homo", "homo"), ("Pan x", "pan_X")]
    _, (warning,) = with_warnings(warn_of_similar_names, ["a b"], ["a_b"])
    assert warning.startswith("'a b' and 'a_b' differ")


def test_a_row_of_a_table_may_span_lines(saved):
    source = Source.at(saved('Deposits\n\nFile;Title\na.nwk;"One; two\nthree"\nb.nwk\n'))
    assert [row[:2] for row in rows(source, likely_delimiter(source.head()))][2:] == [
        (4, ["a.nwk", "One; two\nthree"]),
        (6, ["b.nwk"]),
    ]
