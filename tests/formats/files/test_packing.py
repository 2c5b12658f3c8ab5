"""Archives, workbooks, zstd, and files that a crash left padded."""

import gzip
import io
import sys
import tarfile
import zipfile
from datetime import date

import openpyxl
import pytest

from phylodb import limits
from phylodb.errors import ParseError, PhylodbError
from phylodb.formats.files import archives, tables
from phylodb.formats.files.source import Source
from phylodb.formats.reading import open_chains, read
from tests.formats.dialect_samples import NETWORK, SAMPLES, TREE
from tests.formats.reading_tools import chain, essences, networks, with_warnings

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

pytestmark = pytest.mark.filterwarnings("error")


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(files):
    with tarfile.open(None, "w", content := io.BytesIO()) as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


ARCHIVES = {
    "zip": zipped,
    "tar": tarred,
    "tar.gz": lambda files: gzip.compress(tarred(files)),
    "tar.zst": lambda files: zstd.compress(tarred(files)),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "f").write_bytes(content)
        return tmp_path / "f"

    return save


@pytest.mark.parametrize("kind", ARCHIVES)
@pytest.mark.parametrize("kept", [0, 1000])
def test_an_archive_is_read_as_a_folder(kind, kept, saved, monkeypatch):
    monkeypatch.setattr(archives, "_LARGEST_KEPT", kept)
    files = {
        "runs/run10.nwk.gz": gzip.compress(NETWORK.encode()),
        "runs/run2.nwk": TREE.encode("utf-16"),
        "runs/.hidden": TREE.encode(),
        "__MACOSX/runs/._run2.nwk": b"\0\5",
        "runs/README": b"Two runs",
        "runs/inner.zip": zipped({"a": TREE}),
        "runs/table.xlsx": workbook(nets=[[TREE]]),
    }
    path = saved(ARCHIVES[kind](files))
    chains, warnings = with_warnings(open_chains, path)
    assert [c.part for c in chains] == [
        "/runs/run2.nwk",
        "/runs/run10.nwk.gz",
        "/runs/table.xlsx/nets",
    ]
    assert (chains[0].name, chains[0].path) == (f"{path}/runs/run2.nwk", path)
    assert essences(n for c in chains for _, n in c.samples()) == essences([TREE, NETWORK, TREE])
    assert chains[1].checksum() == chain(NETWORK).checksum()
    assert [warning.split(":")[0].rpartition("/")[2] for warning in warnings] == [
        "README",
        "inner.zip",
    ]


@pytest.mark.parametrize("kind", ARCHIVES)
def test_an_archive_of_one_file_is_that_file(kind, saved, monkeypatch):
    content = ARCHIVES[kind]({"a": TREE.encode()})
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert essences([*networks(content), *read("-")]) == essences([TREE] * 2)
    (renamed,) = read(TREE, taxon_map=saved(ARCHIVES[kind]({"map": b"A,x\n"})))
    assert "x" in renamed.taxa
    with pytest.raises(ParseError, match="holds 'a', 'b', where one file is needed"):
        networks(ARCHIVES[kind]({"a": b"x", "b": b"y"}))


def test_treemix_finds_its_companions_in_an_archive(saved):
    vertices = "0 NA ROOT NOT_MIG NOT_TIP\n1 A NOT_ROOT NOT_MIG TIP\n2 B NOT_ROOT NOT_MIG TIP\n"
    edges = "0 1 0.1 1 NOT_MIG\n0 2 0.1 1 NOT_MIG\n"
    path = saved(zipped({"r.edges": edges, "r.vertices.zst": zstd.compress(vertices.encode())}))
    found, (warning,) = with_warnings(lambda: list(read(path)))
    assert essences(found) == essences(["(A,B);"])
    assert "holds the same graph" in warning


def test_an_archive_beside_its_own_files_is_not_counted_again(tmp_path):
    (tmp_path / "a").write_text(TREE)
    (tmp_path / "all.zip").write_bytes(zipped({"a": TREE, "b": NETWORK}))
    (tmp_path / "program.jar").write_bytes(zipped({"META-INF/MANIFEST.MF": "", "x": TREE}))
    found, warnings = with_warnings(lambda: list(read(tmp_path)))
    assert essences(found) == essences([TREE, NETWORK])
    assert "this is a program" in warnings[0]
    assert "all.zip/a, which is a copy of" in warnings[1]


def test_a_formula_that_was_never_calculated():
    _, (warning,) = with_warnings(networks, workbook(nets=[["tree", "lnL"], [TREE, "=1+1"]]))
    assert "formulas without a saved value" in warning


def test_zstd_of_several_frames():
    skippable = b"\x50\x2a\x4d\x18\x01\0\0\0x"
    content = skippable + zstd.compress(TREE[:4].encode()) + zstd.compress(TREE[4:].encode())
    assert essences(networks(content)) == essences([TREE])


TWO = {"a": TREE.encode(), "b": TREE.encode()}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zstd.compress(TREE.encode())[:-3], "cut off"),
        (b"\x28\xb5\x2f\xfd" + b"\xff" * 20, "cannot be unpacked"),
        # A frame that asks for a window of 1 GiB.
        (b"\x28\xb5\x2f\xfd\x00\xa0\x09\0\0x", "too much memory"),
        (zipped(TWO)[:-30], "cut off or damaged"),
        (zipped(TWO, zipfile.ZIP_STORED).replace(b"(A,B)", b"(A,C)"), "Bad CRC"),
        (zipped(TWO, zipfile.ZIP_LZMA), "other than deflate"),
        (tarred(TWO)[:1100], "cut off"),
        (tarred(TWO)[:1540], "cut off"),
        (tarred(TWO).replace(b"b\0\0", b"c\0\0"), "damaged"),
        (gzip.compress(tarred(TWO))[:-20], "cut off"),
        (zipped({"xl/workbook.xml": "<"}), "workbook is damaged"),
        (zipped({"mimetype": "a document"}), "office document"),
        (zipped({"README": "Nothing", "LICENSE": "None"}), "nothing in this file holds"),
    ],
    ids=range(13),
)
def test_damage_is_named(content, cause, saved):
    with pytest.raises(PhylodbError, match=cause):
        with_warnings(lambda: list(read(saved(content))))


@pytest.mark.parametrize("kind", ARCHIVES)
def test_a_packed_file_keeps_the_limits(kind, saved, monkeypatch):
    monkeypatch.setattr(limits, "RECORD_CHARACTERS", 1000)
    with pytest.raises(ParseError, match="f/a:1:1: the line is beyond the limit"):
        open_chains(saved(ARCHIVES[kind]({"a": b"(" * 5000})))
    monkeypatch.setattr(limits, "ARCHIVE_FILES", 1)
    with pytest.raises(ParseError, match="limit of 1 files"):
        open_chains(saved(ARCHIVES[kind](TWO)))


def test_the_sheets_of_a_workbook(saved):
    edges = [
        ["Edges"],
        [],
        [None, "from", "to", "length"],
        [None, 1, "a b", 0.5],
        [None, 1, "c,d", 2],
    ]
    path = saved(workbook(list=[["tree", "lnL"], [TREE, -1.5], [NETWORK, -2]], edges=edges))
    graph, table = open_chains(path)
    assert [record.scores for record in table.records()] == [{"likelihood": x} for x in (-1.5, -2)]
    assert [network.newick for _, network in graph.samples()] == ["('a b':0.5,'c,d':2.0)1;"]


def test_a_workbook_as_a_table(saved):
    rows = [
        ["Entries"],
        ["name", "date", "note"],
        ["a; b", date(2020, 1, 2), 'two\n"lines"'],
        [7.0],
    ]
    path = saved(workbook(first=rows, second=[["x"]]))
    found, (warning,) = with_warnings(list, tables.rows(Source.at(path), "\t"))
    assert [row.cells for row in found[2:]] == [
        ["a; b", "2020-01-02", 'two\n"lines"'],
        ["7", "", ""],
    ]
    assert "read the sheet 'first', and not 'second'" in warning


def test_a_workbook_keeps_its_limit_and_expands_no_entity(monkeypatch):
    content = workbook(nets=[["(a,NAME);"]])
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    declaration = b'<!DOCTYPE x [<!ENTITY e "b">]>'
    for name, data in files.items():
        files[name] = declaration + data.replace(b"NAME", b"&e;") if b"NAME" in data else data
    with pytest.raises(ParseError, match="XML entities"):
        networks(zipped(files))
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(ParseError, match="workbook is beyond the limit"):
        networks(content)


@pytest.mark.parametrize("name", SAMPLES)
def test_zero_bytes_at_the_end_are_no_content(name):
    _, text, expected = SAMPLES[name]
    found, (warning,) = with_warnings(networks, text.encode() + bytes(4000))
    assert essences(found) == essences(expected)
    assert "ends in zero bytes" in warning


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le"])
def test_zero_bytes_after_half_a_sample(encoding):
    content = f"{TREE}\n((A,".encode(encoding) + bytes(300_000)
    found, warnings = with_warnings(networks, content)
    assert essences(found) == essences([TREE])
    assert "f:2: the last sample is cut off" in warnings[1]
