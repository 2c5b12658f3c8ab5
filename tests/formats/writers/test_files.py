"""Writing files, in Python and with `convert`."""

import bz2
import gzip
import lzma
import os
from itertools import islice, repeat

import pytest

from phylodb.cli.convert import print_rendered
from phylodb.errors import PhylodbError, PhylodbWarning, UsageError
from phylodb.formats.files.compression import zstd_module
from phylodb.formats.reading import parse, read
from phylodb.formats.writing import WRITE_FORMATS, render, write

CHERRY = "(a,b);"


# NeXML lists all taxa first.
@pytest.mark.parametrize("to", [to for to in WRITE_FORMATS if to != "nexml"])
def test_output_starts_before_the_input_ends(to):
    pieces = list(islice(render(repeat(parse(CHERRY)), to), 30))
    assert [piece[-1] for piece in pieces] == ["\n"] * 30


@pytest.mark.parametrize(
    ("name", "unpack", "start"),
    [
        ("n.txt", bytes, b"(a,b);"),
        ("N.NEX", bytes, b"#NEXUS"),
        ("n.tsv.gz", gzip.decompress, b"network\t"),
        ("n.dot.bz2", bz2.decompress, b"digraph"),
        ("n.json.xz", lzma.decompress, b'{"format"'),
        ("n.nex.zst", zstd_module().decompress, b"#NEXUS"),
    ],
)
def test_the_name_gives_format_and_compression(name, unpack, start, tmp_path):
    write(CHERRY, tmp_path / name)
    assert unpack((tmp_path / name).read_bytes()).startswith(start)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, PhylodbError])
def test_a_failure_leaves_the_old_file_and_nothing_else(failure, tmp_path):
    def networks():
        yield from repeat(parse(CHERRY), 1500)
        raise failure

    (tmp_path / "n.nwk").write_text("old")
    with pytest.raises(failure):
        write(networks(), tmp_path / "n.nwk")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"n.nwk": "old"}


def test_links_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write(CHERRY, link)
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == (CHERRY + "\n", 0o640)


def test_a_pipe_is_written_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write(CHERRY, tmp_path / "pipe")
    assert os.read(reader, 100) == b"(a,b);\n"
    os.close(reader)


def test_a_file_can_replace_itself(tmp_path):
    (tmp_path / "n").write_text("(a,b);\n(c,d);\n")
    write(read(tmp_path / "n"), tmp_path / "n", "json")
    assert [network.taxa for network in read(tmp_path / "n")] == [("a", "b"), ("c", "d")]


@pytest.mark.parametrize("place", ["missing/n.nwk", "."])
def test_a_place_that_cannot_be_written(place, tmp_path):
    with pytest.raises(PhylodbError, match="cannot write"):
        write(CHERRY, tmp_path / place)


def test_a_suffix_that_promises_another_format(tmp_path):
    with pytest.warns(PhylodbWarning, match="n.csv.gz holds Newick"):
        write(CHERRY, tmp_path / "n.csv.gz")


def test_a_format_may_be_in_capitals(cli):
    assert cli("convert", CHERRY, "--to", "NEXUS").out.startswith("#NEXUS")


def test_an_unknown_format_makes_no_file(tmp_path):
    with pytest.raises(UsageError, match="choose from newick"):
        write(CHERRY, tmp_path / "n", "phyloxml")
    assert not list(tmp_path.iterdir())


def test_convert_translates_names_and_keeps_view_and_weights(cli, tmp_path):
    (tmp_path / "n.trprobs").write_text(
        "#NEXUS\nbegin trees; translate 1 a, 2 b, 3 c;\n"
        "tree t1 = [&U] [&W 0.75] (1,2,3);\ntree t2 = [&U] [&W 0.25] (1,(2,3));\nend;\n"
    )
    outcome = cli("convert", tmp_path / "n.trprobs")
    assert outcome.out == "[&U] [&W 0.75] (a,b,c);\n[&U] [&W 0.25] (a,(b,c));\n"
    assert "as nexus" in outcome.err
    assert cli("convert", tmp_path / "n.trprobs", "--view", "rooted").out.startswith("[&W 0.75] (")


def test_convert_takes_text_standard_input_and_accessions(cli, db):
    db.archive.add("(x:1,y:2);", title="Two")
    outcome = cli("convert", CHERRY, "-", "PN000001.1", stdin="(c,d);")
    assert outcome.out == "(a,b);\n(c,d);\n(x:1.0,y:2.0);\n"


def test_convert_says_once_that_scores_are_left_out(cli, tmp_path):
    (tmp_path / "n.csv").write_text('lnL,newick\n-1,"(a,b);"\n-2,"(a,c);"\n')
    outcome = cli("convert", tmp_path / "n.csv")
    assert outcome.out == "(a,b);\n(a,c);\n"
    assert outcome.err.count("scores are not written: left out 'likelihood'") == 1
    assert "scores" not in cli("convert", CHERRY).err


def test_convert_pops_bubbles(cli):
    popped = cli("convert", "(((a:1)#H1:2::0.5,#H1:4::0.5):1,b:1);", "--pop-bubbles").out
    assert sorted(edge.length for edge in parse(popped).edges) == [1, 5]


def test_a_bad_record_fails_convert_unless_skipped(cli, tmp_path):
    source, target = tmp_path / "in.nwk", tmp_path / "out.nwk"
    source.write_text("(a,b);\n(a,#H1);\n(c,d);\n")
    target.write_text("old")
    assert "in.nwk:2:" in cli("convert", source, "-o", target, code=1).err
    assert target.read_text() == "old"
    assert "in.nwk:2:" in cli("convert", source, "-o", target, "--skip-invalid").err
    assert target.read_text() == "(a,b);\n(c,d);\n"


def test_names_cannot_drive_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    print_rendered(["a\x1b[2J\tb\nc\n"])
    assert capsys.readouterr().out == "a\\x1b[2J\tb\nc\n"
