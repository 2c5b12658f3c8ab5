import csv
import io
from datetime import date

import openpyxl
import pytest

from phylodb.errors import ConflictError, ParseError, PhylodbWarning
from phylodb.formats.files.source import Source
from phylodb.store.archive.manifest import manifest_rows
from tests.networks import caterpillar
from tests.store.archive.networks import HYBRID, HYBRID_REWRITTEN, OTHER_TREE, TREE

TABLE = [
    ["Network", "Title", "Authors", "Year", "Sampling site"],
    [HYBRID, 'The "first", of two', "Müller, A.; Author, A.", "2014", "one\ntwo"],
    [TREE, "Second", "", "", ""],
]


def saved(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def cells(content):
    return [row[1:] for row in manifest_rows(Source.of_bytes(content, "m.csv"))]


@pytest.mark.filterwarnings("ignore::phylodb.errors.PhylodbWarning")
@pytest.mark.parametrize(
    "content",
    [
        saved(TABLE).encode(),
        saved(TABLE).encode("utf-8-sig"),
        saved(TABLE, ";").encode("cp1252"),
        saved(TABLE, "\t").encode("utf-16"),
        saved(TABLE, quoting=csv.QUOTE_ALL).encode(),
        saved(TABLE).replace("\r\n", "\r").encode(),
        ("sep=;\n" + saved(TABLE, ";")).encode(),
        saved([["Volume 12, networks"], [], *TABLE, [""] * 5, ["# the end"]]).encode(),
        saved([[f" {cell} " for cell in row] + ["", ""] for row in TABLE]).encode(),
        saved([[number or "", *row] for number, row in enumerate(TABLE)]).encode(),
        saved([row[::-1] for row in TABLE]).encode(),
        saved([*TABLE[:2], TABLE[0], TABLE[2][:2]]).encode(),
    ],
    ids=range(12),
)
def test_however_a_manifest_was_saved(content):
    first = {"network": HYBRID, "title": TABLE[1][1], "authors": TABLE[1][2], "year": "2014"}
    assert cells(content) == [
        (first, {"Sampling site": "one\ntwo"}),
        ({"network": TREE, "title": "Second"}, {}),
    ]


def test_a_cell_may_be_long():
    network = caterpillar(20_000)
    assert cells(saved([TABLE[0], [network, "t"]]).encode())[0][0]["network"] == network


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", ":1:1: a manifest needs"),
        ("network,name\nx,y\n", ":1:1: a manifest needs"),
        ("network,title\n", "no rows"),
        ("network,title,Title\nx,y,z\n", "two columns"),
        ("network,title\n(a,b);,Cherry\n", ":2:1: cell 3, 'Cherry', is under no heading"),
        ('network,title\nx,"open\ny,z\n', ":2:1: a quote"),
    ],
)
def test_a_manifest_that_cannot_be_understood(content, cause):
    with pytest.raises(ParseError, match=cause):
        cells(content.encode())


def test_a_dry_run_and_then_the_deposit(archive, tmp_path):
    (tmp_path / "networks").mkdir()
    (tmp_path / "networks" / "n (1).nwk").write_text(OTHER_TREE)
    rows = [
        ["file", "title", "year", "view", "site"],
        [HYBRID, "text", "2,014", "", "lake"],
        ["networks\\n (1).nwk", "file", "2016.0", "Semi-directed", ""],
    ]
    (tmp_path / "m.csv").write_text(saved(rows))
    trial = archive.deposit(tmp_path / "m.csv", dry_run=True)
    assert [(row.line, row.accession) for row in trial.entries] == [(2, None), (3, None)]
    assert archive.list() == ()
    done = archive.deposit(tmp_path / "m.csv", reason="volume 12")
    assert [row.accession for row in done.entries] == ["PN000001", "PN000002"]
    first, second = archive.list()
    assert [first.key, second.key] == [row.key for row in trial.entries]
    assert (first.year, first.metadata, first.reason) == (2014, {"site": "lake"}, "volume 12")
    assert (second.year, second.view, second.deposited) == (2016, "semidirected", OTHER_TREE)
    assert (second.provenance["manifest"], second.provenance["file"]) == ("m.csv", "n (1).nwk")


@pytest.mark.parametrize("dry_run", [False, True])
def test_every_faulty_row_is_reported_and_nothing_is_stored(archive, tmp_path, dry_run):
    archive.add(TREE, title="t")
    rows = [
        ["network", "title", "year"],
        [HYBRID, "fine", ""],
        [TREE, "in the archive", ""],
        [HYBRID_REWRITTEN, "in the manifest", ""],
        ["((a,b);", "broken", ""],
        ["missing.nwk", "no file", ""],
        [OTHER_TREE, "", ""],
        [OTHER_TREE, "bad year", "soon"],
        ["", "no network", ""],
    ]
    (tmp_path / "m.csv").write_text(saved(rows))
    with (
        pytest.warns(PhylodbWarning) as caught,
        pytest.raises(ConflictError, match=r"m.csv:3:1: .*PN000001.*7 rows are faulty"),
    ):
        archive.deposit(tmp_path / "m.csv", dry_run=dry_run)
    causes = ["that of line 2", "in the network", "missing.nwk", "a title", "no year", "no network"]
    for line, (warning, cause) in enumerate(zip(caught, causes, strict=True), 4):
        assert f"m.csv:{line}:1: " in str(warning.message)
        assert cause in str(warning.message)
    assert len(archive.list()) == 1


def test_duplicates_may_be_allowed(cli):
    manifest = saved([["network", "title"], [TREE, "one"], [TREE, "two"]], "\t")
    cli("archive", "deposit", "-", stdin=manifest, code=1)
    deposited = cli("archive", "deposit", "-", "--allow-duplicate", "--json", stdin=manifest).json
    assert [row["accession"] for row in deposited["entries"]] == ["PN000001", "PN000002"]


def test_a_manifest_may_be_a_workbook(archive, tmp_path):
    book = openpyxl.Workbook()
    (tmp_path / "tree.nwk").write_text(TREE)
    for row in (
        ["Our networks"],
        [],
        ["Title", "Network", "Year", "Authors", "Notes", "Sampled", "Loci"],
        [
            'A "hybrid", é',
            HYBRID,
            2024,
            "Author, A.; Author, B.",
            "one\ntwo\tthree",
            date(2020, 5, 1),
            12,
        ],
        [1984, "tree.nwk", 2025.0],
    ):
        book.active.append(row)
    book.save(tmp_path / "m.xlsx")
    assert len(archive.deposit(tmp_path / "m.xlsx").entries) == 2
    first, second = archive.list()
    assert (first.title, first.year, first.notes) == ('A "hybrid", é', 2024, "one\ntwo\tthree")
    assert (first.authors, first.deposited) == (("Author, A.", "Author, B."), HYBRID)
    assert first.metadata == {"Sampled": "2020-05-01", "Loci": "12"}
    assert (second.title, second.year, len(second.taxa)) == ("1984", 2025, 4)
