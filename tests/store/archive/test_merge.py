import gzip
import json
from contextlib import ExitStack
from hashlib import sha256
from itertools import count, permutations
from pathlib import Path
from random import Random

import pytest
from sqlalchemy import text

import phylodb
from phylodb import ConflictError, DatabaseError, PhylodbWarning, UsageError
from phylodb.store.admin.archive import dumped_rows
from tests.released.data import FOLDER
from tests.store.archive.networks import HYBRID, OTHER_TREE, TREE

RELEASED = FOLDER / "dump.jsonl.gz"


@pytest.fixture
def lab(new_db_url):
    """Makes an archive; with a prefix, a configured one."""
    with ExitStack() as stack:

        def make(prefix=None):
            db = stack.enter_context(phylodb.connect(new_db_url()))
            if prefix:
                db.archive.configure(
                    name=f"Lab {prefix}", prefix=prefix, url=f"http://{prefix}.test"
                )
            return db

        yield make


@pytest.fixture
def dumped(tmp_path):
    numbers = count()
    return lambda db: db.dump(tmp_path / f"{next(numbers)}.gz").file


def holdings(db):
    """All versions and histories, apart from the address, which is each archive's own."""
    entries = db.archive.list(retracted=True)
    histories = [db.archive.history(entry.accession) for entry in entries]
    names = [f"{c.accession}.{c.version}" for history in histories for c in history]
    return histories, [vars(db.archive.show(n)) | {"url": None, "citation": None} for n in names]


def rows(db):
    with db.reading() as connection:
        return list(dumped_rows(connection)), db.status().topologies


def test_later_accessions_have_the_prefix_and_earlier_ones_stay(db, archive):
    archive.add(TREE, title="before")
    identity = archive.configure(name=" Fish\nnets", prefix="ab", url="HTTPS://Bücher.test/a b")
    assert identity == archive.configure()
    assert vars(identity) == {
        "name": "Fish nets",
        "prefix": "AB",
        "url": "https://xn--bcher-kva.test/a%20b/",
        "publisher": None,
    }
    later = archive.add(HYBRID, title="after")
    assert (later.accession, later.url) == ("AB000001", f"{identity.url}entries/AB000001.1/")
    assert archive.revise("PN1", year=2020, reason="still ours").versioned == "PN000001.2"
    # AB000001 is hexadecimal, like the start of a key.
    assert db.find("AB000001").entries == [later]
    archive.configure(prefix="PN", name="")
    assert archive.add(OTHER_TREE, title="again").accession == "PN000002"
    assert (archive.configure().name, db.status().entries, db.verify().ok) == (None, 3, True)


@pytest.mark.parametrize(
    "given",
    [{"prefix": p} for p in ("", "A1", "É", "A" * 11, "../x")]
    + [{"url": u} for u in ("x.org", "ftp://x.org", "http://u:p@x.org", "http://x/?a", "http://[")],
    ids=str,
)
def test_a_bad_identity_is_refused(given):
    from phylodb.store.archive.identity import changed_identity

    with pytest.raises(UsageError, match=r"prefix is|not the address"):
        changed_identity(phylodb.ArchiveIdentity(), **given)


def test_any_order_of_merges_gives_the_same_entries(lab, dumped):
    random, labs = Random(0), {prefix: lab(prefix) for prefix in ("AA", "BB", "CC")}
    dumps = []
    for step in range(36):
        prefix, db = random.choice(list(labs.items()))
        live = [entry.accession for entry in db.archive.list()]
        action = random.choice(["add", "add", "revise", "revise", "retract", "merge", "rename"])
        if action == "add" or not live:
            db.archive.add(f"((a,b),t{step});", title=f"Step {step}")
        elif action == "merge":
            dumps.append(dumped(random.choice(list(labs.values()))))
            db.archive.merge(dumps[-1])
        elif action == "rename":
            db.archive.configure(publisher=f"Publisher {step}")
        else:
            accession, details = (
                random.choice(live),
                {"metadata": {str(step): 1}} if action == "revise" else {},
            )
            change = getattr(db.archive, action)
            if accession.startswith(prefix):
                change(accession, reason="at home", **details)
            else:
                with pytest.raises(ConflictError, match="only there"):
                    change(accession, reason="abroad", **details)

    def own(prefix):
        return [e for e in holdings(labs[prefix])[1] if e["accession"].startswith(prefix)]

    expected = [entry for prefix in labs for entry in own(prefix)]
    final = [dumped(db) for db in labs.values()]
    assert dumps and any(entry["version"] > 1 for entry in expected)
    results = []
    orders = permutations(final)
    for db, order in zip([*labs.values(), lab(), lab(), lab()], orders):
        order = list(order)
        # A stale dump may come at any time, and undoes nothing.
        order.insert(random.randrange(4), random.choice(dumps))
        for dump in order:
            db.archive.merge(dump)
        results.append(holdings(db))
    assert results[0][1] == expected
    assert all(result == results[0] for result in results)
    assert db.verify().differences == []


def test_merging_again_adds_only_what_is_new(lab, dumped, cli, db):
    theirs = lab("BB")
    for network in (TREE, OTHER_TREE, HYBRID):
        theirs.archive.add(network, title="theirs")
    theirs.import_files(TREE, "private")
    db.archive.add(HYBRID, title="ours")
    first, before = dumped(theirs), rows(db)
    assert "added" in cli("archive", "merge", first, "--dry-run").out
    assert rows(db) == before
    assert "BB000003 is isomorphic to PN000001" in cli("archive", "merge", first).err
    before = rows(db)
    assert (db.archive.merge(first).unchanged, rows(db)) == (3, before)
    theirs.archive.revise("BB1", year=2001, reason="dated")
    theirs.archive.retract("BB2", reason="wrong")
    theirs.archive.add("(x,y);", title="new")
    assert cli("archive", "merge", dumped(theirs), "--json").json == {
        "dry_run": False,
        "added": ["BB000004"],
        "revised": ["BB000001"],
        "retracted": ["BB000002"],
        "unchanged": 1,
        "duplicates": {},
    }
    assert db.collections() == []
    alone = theirs.dump(f"{first}.alone", archive_only=True)
    assert b"private" not in gzip.decompress(Path(alone.file).read_bytes())
    assert (alone.collections, db.archive.merge(alone.file).unchanged) == (0, 4)
    assert db.find(TREE).entries[0].url == "http://bb.test/entries/BB000001.2/"
    assert (
        "belongs to the archive 'Lab BB'"
        in cli("archive", "configure", "--prefix", "bb", code=1).err
    )

    copy = lab()
    copy.restore(dumped(db))
    assert holdings(copy) == holdings(db)
    with pytest.raises(ConflictError, match="only there"):
        copy.archive.retract("BB1", reason="not ours")


def test_a_released_dump_is_merged_under_another_prefix(db, lab, dumped, cli):
    db.archive.add(TREE, title="ours")
    before = rows(db)
    assert "--prefix LETTERS" in cli("archive", "merge", RELEASED, code=1).err
    assert "starts with XY" in cli("archive", "merge", RELEASED, "--prefix", "XY=Z", code=2).err
    assert rows(db) == before
    assert len(cli("archive", "merge", RELEASED, "--prefix", "old", "--json").json["added"]) == 8
    assert db.verify().differences == []
    assert db.archive.merge(RELEASED).unchanged == 8
    with pytest.warns(PhylodbWarning, match="already as OLD"):
        db.archive.merge(RELEASED, prefix="OTHER")

    home = lab()
    home.restore(RELEASED)
    for there in home.archive.list(retracted=True):
        here = db.archive.show(there.accession.replace("PN", "OLD"))
        assert (here.key, here.version, here.time) == (there.key, there.version, there.time)
    # Its own entries come back under another name, and are recognised.
    assert home.archive.merge(dumped(db), prefix="NEW").added == ("NEW000001",)
    home.archive.revise("PN1", year=2030, reason="still at home")


def test_an_archive_never_issues_another_ones_accessions(db, lab, dumped):
    db.archive.merge(RELEASED)
    with pytest.raises(ConflictError, match="configure --prefix"):
        db.archive.add("(x,y);", title="ours")
    db.archive.configure(prefix="BB")
    rival = lab("BB")
    rival.archive.add(TREE, title="theirs")
    with pytest.raises(ConflictError, match="--prefix BB=LETTERS"):
        db.archive.merge(dumped(rival))
    assert db.archive.merge(dumped(rival), prefix={"BB": "CC"}).added == ("CC000001",)
    assert db.archive.show("CC1").url == "http://bb.test/entries/BB000001.1/"


def revise(archive):
    archive.revise("AA1", year=2000, reason="r")


def retract(archive):
    archive.retract("AA1", reason="r")


@pytest.mark.parametrize("changes", [(revise, revise), (revise, retract), (retract, revise)])
def test_copies_that_went_separate_ways_are_refused(lab, dumped, changes):
    db, copy = lab("AA"), lab()
    db.archive.add(TREE, title="shared")
    copy.restore(dumped(db))
    for change, each in zip(changes, (db, copy)):
        change(each.archive)
    copy.archive.add(HYBRID, title="new")
    before = rows(db)
    with pytest.raises(ConflictError, match=r"AA000001.* is not the same here"):
        db.archive.merge(dumped(copy))
    assert rows(db) == before


def test_a_damaged_dump_changes_nothing(db, lab, dumped, tmp_path):
    theirs, before = lab("BB"), rows(db)
    for network in (TREE, HYBRID):
        theirs.archive.add(network, title="theirs")
    with open(dumped(theirs), "rb") as file:
        whole = file.read()
    lines = gzip.decompress(whole).splitlines(keepends=True)[:-1]

    def sealed(lines):
        body = b"".join(lines)
        return gzip.compress(
            body + json.dumps({"sha256": sha256(body).hexdigest()}).encode() + b"\n"
        )

    with theirs.writing() as connection:
        connection.execute(text("UPDATE entry_version SET year = 1999 WHERE number = 2"))
    with open(dumped(theirs), "rb") as file:
        changed = file.read()
    cases = {
        "cut short": gzip.compress(b"".join(lines)),
        "damaged": whole[:-40],
        "not a dump": b"(a,b);",
        "before BB000002.1 is missing": sealed([lines[0], *lines[2:]]),
        "not a dump's": sealed([*lines, b'{"entry_version":7}\n']),
        "BB000002.1 does not match its checksum": changed,
    }
    for cause, content in cases.items():
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(DatabaseError, match=cause) as refusal:
            db.archive.merge(tmp_path / "bad")
        assert "restored" not in str(refusal.value)
    assert rows(db) == before
