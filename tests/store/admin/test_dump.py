import gzip
import io
import json
import shutil
import warnings
from hashlib import sha256
from pathlib import Path

import pytest

import phylodb
from phylodb.errors import ConflictError, DatabaseError, PhylodbError, PhylodbWarning, TooNewError
from phylodb.formats.writing import WRITE_FORMATS
from phylodb.store.admin.dump_format import DumpReader
from phylodb.store.tables import schema
from phylodb.store.tables.archive import ARCHIVE_TABLES
from tests.conftest import ROOT
from tests.store import stock


@pytest.fixture
def db_url(stocked_url):
    return stocked_url


@pytest.fixture
def dumped(original, tmp_path):
    return Path(shutil.copy(original.folder / "dump.gz", tmp_path))


@pytest.fixture
def empty(new_db_url):
    with phylodb.connect(new_db_url()) as database:
        yield database


def lines_of(path):
    return gzip.decompress(path.read_bytes()).splitlines(keepends=True)


def sealed(lines):
    content = b"".join(lines)
    return gzip.compress(content + json.dumps({"sha256": sha256(content).hexdigest()}).encode())


def test_restore_changes_no_answer(original, dumped, empty, tmp_path):
    with warnings.catch_warnings(action="error", category=PhylodbWarning):
        snapshot = empty.restore(dumped)
    assert (snapshot.collections, snapshot.samples, snapshot.entries) == (3, 145, 3)
    assert stock.answers(empty) == original.answers
    assert empty.verify().differences == []
    empty.dump(tmp_path / "again.gz")
    assert lines_of(tmp_path / "again.gz")[1:-1] == lines_of(dumped)[1:-1]


@pytest.mark.filterwarnings("ignore::phylodb.PhylodbWarning")
def test_every_kind_of_import_is_verified_and_restored(empty, new_db_url, tmp_path):
    empty.archive.add_synonyms({"a": "alpha"}, curator="c")
    for to in WRITE_FORMATS:
        phylodb.write("((a:1,(b)#H1:::0.3),(#H1:::0.7,'c é'));", tmp_path / to, to)
    empty.import_files([tmp_path / to for to in WRITE_FORMATS], "dialects", as_written=True)
    growing = tmp_path / "growing"
    for more in "((a,b),c);\n((a,b,c);\n", "((a,c),b);\n(a,(b,c))", ":3;\n(a,b,c);\n":
        with growing.open("a") as file:
            file.write(more)
        empty.import_files(growing, "grown", skip_invalid=True)
    assert empty.verify().differences == []
    empty.dump(tmp_path / "dump.gz")
    with phylodb.connect(new_db_url()) as restored:
        with warnings.catch_warnings(action="error", category=PhylodbWarning):
            restored.restore(tmp_path / "dump.gz")
        assert restored.verify().differences == []
        for name in "dialects", "grown":
            assert list(restored.samples(name)) == list(empty.samples(name))
            assert list(restored.networks(name)) == list(empty.networks(name))
            assert restored.provenance(name) == empty.provenance(name)
        growing.write_text(growing.read_text() + "(b,(a,c));\n")
        grown = restored.import_files(growing, "grown", skip_invalid=True)
        assert (grown.samples, grown.added) == (5, 1)


def test_a_dump_of_format_1_opens_for_ever(empty):
    """Simulated data, dumped by release 0.1.0 from PostgreSQL 18. Never make this file again."""
    path = ROOT / "tests" / "released" / "format-1.jsonl.gz"
    with warnings.catch_warnings(action="error", category=PhylodbWarning):
        empty.restore(path)
    samples = [item for item in map(json.loads, lines_of(path)) if isinstance(item, list)]
    restored = [s for name in ("posterior", stock.AWKWARD, "popped") for s in empty.samples(name)]
    assert len(samples) == 145
    assert [(s.line, s.weight, s.text, s.rooted_key, s.semidirected_key) for s in restored] == [
        (*sample[:3], *sample[6:]) for sample in samples
    ]
    assert [record.chain for record in empty.provenance("posterior")] == [1, 2, 1]
    assert empty.summary("posterior", mixed_taxa=True).samples == 131
    assert empty.resolve("PN000001.2").newick == "((a,b),(c,d));"
    assert [entry.accession for entry in empty.archive.list()] == ["PN000001", "PN000002"]
    assert empty.verify().differences == []


def test_work_goes_on_after_a_restore(original, dumped, empty):
    empty.restore(dumped)
    assert empty.archive.add("(p,(q,r));", title="Next", curator="c").accession == "PN000004"
    with pytest.warns(PhylodbWarning, match="already"):
        assert empty.import_files(original.folder / "second.nwk", "posterior").added == 0
    assert empty.import_files(original.folder / "second.nwk", "another").added == 51
    assert empty.verify().ok


def test_quotes_sql_and_control_characters_stay_text(dumped, empty):
    empty.restore(dumped)
    assert stock.TAXON in next(empty.networks(stock.AWKWARD)).taxa
    entry = empty.archive.show("PN000001.1")
    assert (entry.notes, entry.metadata) == (stock.AWKWARD, {stock.AWKWARD: stock.AWKWARD})
    assert [sample.weight for sample in empty.samples(stock.AWKWARD)] == [0.1, 0.7]


def test_every_table_is_dumped_or_derived():
    dumped = {"collection", "chain", "chain_import", "sample_block"}
    dumped |= {table.name for table in ARCHIVE_TABLES}
    derived = {
        "taxon_set",
        "topology",
        "tally_block",
        "membership",
        "search_segment",
        "search_page",
    }
    derived |= {"archive_count"}
    assert set(schema.metadata.tables) == dumped | derived


def test_a_dump_that_is_cut_anywhere_says_so(dumped):
    whole, text = dumped.read_bytes(), b"".join(lines_of(dumped))
    sizes = [*range(1, 300), *range(300, len(whole), 997), *range(len(whole) - 150, len(whole))]
    for cut in [*(whole[:size] for size in sizes), gzip.compress(text[: len(text) // 2])]:
        with pytest.raises(DatabaseError, match="cut short"):
            list(DumpReader(io.BytesIO(cut), "cut.gz").items)


def test_a_damaged_dump_is_refused_and_leaves_nothing(dumped, empty, tmp_path):
    whole, lines = dumped.read_bytes(), lines_of(dumped)
    flipped = [
        whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]
        for place in (30, len(whole) // 3, len(whole) // 2, len(whole) - 6)
    ]
    cut = [whole[:size] for size in (0, 5, len(whole) // 2, len(whole) - 1)]
    edited = [
        lines[:-1],
        lines[:5] + lines[6:],
        [*lines[:5], lines[6], lines[5], *lines[7:]],
        [line.replace(b"(", b"((", 1) for line in lines],
        [line.replace(b"Withdrawn", b"Withstood") for line in lines],
        [line.replace(b'"view":"rooted"', b'"view":null') for line in lines],
        [*lines[:5], b"null\n", *lines[5:]],
        lines + lines,
    ]
    foreign = [b"((a,b),c);\n", gzip.compress(b"((a,b),c);\n"), gzip.compress(b"[]\n")]
    nonsense = [sealed([lines[0], line]) for line in (lines[5], b'{"chain":{}}\n', b"7\n")]
    rezipped = [gzip.compress(b"".join(each)) for each in edited]
    for content in [*flipped, *cut, *rezipped, *foreign, *nonsense]:
        (tmp_path / "bad.gz").write_bytes(content)
        with pytest.raises(DatabaseError, match=r"bad\.gz is (damaged|not a dump)"):
            empty.restore(tmp_path / "bad.gz")
        status = empty.status()
        assert (status.collections, status.topologies, status.entries) == (0, 0, 0)
    assert empty.restore(dumped).samples == 145


def test_an_unpacked_dump_is_read_and_checked(dumped, empty, tmp_path):
    plain, text = tmp_path / "dump.jsonl", gzip.decompress(dumped.read_bytes())
    plain.write_bytes(text[:-100])
    with pytest.raises(DatabaseError, match="cut short"):
        empty.restore(plain)
    plain.write_bytes(text)
    assert empty.restore(plain).samples == 145


def test_a_later_format_is_refused(empty, tmp_path):
    (tmp_path / "later.gz").write_bytes(sealed([b'{"format":"phylodb-dump","version":99}\n']))
    with pytest.raises(TooNewError, match=r"format 99.*newer phylodb"):
        empty.restore(tmp_path / "later.gz")


@pytest.mark.parametrize(
    "put",
    [
        lambda db: db.import_files("((a,b),c);", "mine"),
        lambda db: db.archive.add("((a,b),c);", title="Mine", curator="c"),
        lambda db: db.archive.add_synonyms({"a": "b"}, curator="c"),
    ],
)
def test_a_database_that_holds_data_is_refused(empty, put, tmp_path):
    empty.dump(tmp_path / "nothing.gz")
    assert empty.restore(tmp_path / "nothing.gz").samples == 0
    put(empty)
    with pytest.raises(ConflictError, match="holds data"):
        empty.restore(tmp_path / "nothing.gz")


def test_a_dump_is_one_snapshot(original, db, dumped, empty):
    done = []

    def write_meanwhile(_):
        if not done:
            db.delete_collection("popped")
            db.archive.add("(p,(q,r));", title="Later", curator="c")
            done.append(db.gc())

    db.dump(dumped, progress=write_meanwhile)
    empty.restore(dumped)
    assert (len(db.collections()), len(db.archive.list())) == (2, 3)
    assert stock.answers(empty) == original.answers


def test_an_interrupted_dump_leaves_the_earlier_one(db, dumped):
    before, files = dumped.read_bytes(), set(dumped.parent.iterdir())

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        db.dump(dumped, progress=interrupt)
    assert (dumped.read_bytes(), set(dumped.parent.iterdir())) == (before, files)


def test_damage_from_before_the_dump_stays_visible(db, dumped, empty):
    stock.execute(db, "UPDATE sample_block SET weights[11] = 2 WHERE position = 60")
    with pytest.warns(PhylodbWarning, match="has changed since its import"):
        db.dump(dumped)
    with pytest.warns(PhylodbWarning, match="had been changed"):
        empty.restore(dumped)
    (difference,) = empty.verify().differences
    assert difference.startswith("sample 71 of ")


def test_wrong_keys_give_way_to_the_texts(original, db, dumped, empty):
    stock.execute(db, "UPDATE sample_block SET rooted_ids = semidirected_ids WHERE position = 60")
    db.dump(dumped)
    with pytest.warns(PhylodbWarning, match="wrong keys"):
        empty.restore(dumped)
    assert stock.answers(empty) == original.answers


def test_one_ruined_sample_does_not_cost_the_rest(db, dumped, empty):
    stock.change_sample(db, "texts", lambda _: "((a,")
    with pytest.warns(PhylodbWarning):
        db.dump(dumped)
    with pytest.raises(PhylodbError, match="--skip-invalid"):
        empty.restore(dumped)
    with pytest.warns(PhylodbWarning, match="left out|once had"):
        assert empty.restore(dumped, skip_invalid=True).samples == 144
    assert empty.verify().ok


def test_commands(cli, dumped, new_db_url, tmp_path):
    assert cli("db", "dump", dumped, "--json").json["samples"] == 145
    other = new_db_url(migrated=False)
    restored = cli("--db", other, "db", "restore", "-", stdin=dumped.read_bytes())
    assert restored.out.startswith("Restored 3 collections, 145 samples and 3 entries")
    assert "holds data" in cli("--db", other, "db", "restore", dumped, code=1).err
    assert "cannot read" in cli("db", "restore", tmp_path / "absent", code=1).err
    assert "cannot write" in cli("db", "dump", tmp_path / "absent" / "dump", code=1).err
    cli("db", "dump", "-", "--json", code=2)
