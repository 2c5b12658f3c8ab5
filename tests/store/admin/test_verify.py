import pytest

import phylodb
from phylodb.results import as_json
from tests.store import stock

A_TOPOLOGY = "WHERE id = (SELECT rooted_id FROM sample WHERE position = 70)"
# The first chain has 60 samples in one block, and 30 in the next.
A_BLOCK = "WHERE position = 60"

DERIVED = {
    f"UPDATE topology SET key = gen_random_uuid() {A_TOPOLOGY}": "key and its graph disagree",
    f"UPDATE topology SET shape = '\\x00ff17' {A_TOPOLOGY}": "key and its graph disagree",
    f"UPDATE topology SET view = 'semidirected' {A_TOPOLOGY}": "key and its graph disagree",
    f"UPDATE topology SET taxon_set_id = 999 {A_TOPOLOGY}": "key and its graph disagree",
    f"UPDATE topology SET mu_hash = 1 {A_TOPOLOGY}": "μ hash",
    f"UPDATE topology SET level = 9, classes = ~classes {A_TOPOLOGY}": "level, classes",
    f"DELETE FROM topology {A_TOPOLOGY}": "rooted topology is missing",
    "UPDATE taxon_set SET taxa[1] = 'changed'": "names do not match",
    f"UPDATE sample_block SET semidirected_ids[11] = rooted_ids[11] {A_BLOCK}": "its text gives",
    f"UPDATE sample_block SET gammas = texts {A_BLOCK}": "gammas stored with it are wrong",
    "UPDATE tally_block SET samples[1] = samples[1] + 1": "stored counts",
    "DELETE FROM membership WHERE collection_id = 0": "wrong rooted topologies",
    "UPDATE search_page SET data = data || '\\x00'": "differs from its topologies",
    "UPDATE entry_version SET rooted_id = semidirected_id": "entry PN000001.1",
}
GIVEN = {
    f"UPDATE sample_block SET weights[11] = 2 {A_BLOCK}": "sample 71 of",
    f"UPDATE sample_block SET lines[11] = NULL {A_BLOCK}": "unpacked, with the 29 after it",
    f"UPDATE sample_block SET texts = texts || 'x' {A_BLOCK}": "unpacked, with the 29 after it",
    f"UPDATE sample_block SET position = 59 {A_BLOCK}": "stored twice",
    f"DELETE FROM sample_block {A_BLOCK}": "sample 61 of",
    "DELETE FROM sample_block WHERE position = 0": "missing, with the 59 after it",
    "UPDATE chain SET samples = 89 WHERE samples = 90": "had only 89 samples",
    "UPDATE chain SET names = '3'": "taxon names cannot be read",
    "UPDATE chain SET burnin = -5": "and a burn-in of -5",
    "UPDATE chain SET burnin = 91": "cannot have 90 samples and a burn-in of 91",
    "UPDATE chain SET view = 'upright'": "its view, 'upright', is unknown",
    "UPDATE chain SET format = 'runes'": "its format, 'runes', is unknown",
    "UPDATE chain_import SET samples = -1": "first.nwk is impossible",
    "DELETE FROM chain WHERE samples = 51": "though 51 of its samples are stored",
    "DELETE FROM chain_import": "record of its import is missing",
    "UPDATE collection SET view = 'upright'": "view or its form is unknown",
    "UPDATE entry_version SET year = 1999 WHERE number = 2": "entry PN000002.1",
}


@pytest.fixture
def db_url(stocked_url):
    return stocked_url


def test_a_sound_database_passes_and_needs_no_repair(db, original):
    verification = db.verify()
    assert (verification.differences, verification.samples) == ([], 145)
    repair = db.reindex()
    assert (repair.topologies, repair.samples, repair.unrepaired) == (0, 0, [])
    assert stock.answers(db) == original.answers


@pytest.mark.parametrize("change", DERIVED)
def test_what_is_derived_is_caught_and_repaired(db, original, change):
    assert stock.execute(db, change)
    verification = db.verify()
    assert not verification.ok
    assert DERIVED[change] in "\n".join(verification.differences)
    assert db.reindex().unrepaired == []
    assert db.verify().differences == []
    assert as_json(list(db.samples("posterior"))) == original.answers["posterior"]["samples"]
    assert as_json(db.topologies("posterior")) == original.answers["posterior"]["topologies"]


@pytest.mark.parametrize("change", GIVEN)
def test_what_was_given_is_caught_and_never_covered_up(db, change):
    assert stock.execute(db, change)
    assert GIVEN[change] in "\n".join(db.verify().differences)
    assert GIVEN[change] in "\n".join(db.reindex().unrepaired)
    assert GIVEN[change] in "\n".join(db.verify().differences)


@pytest.mark.parametrize(
    ("column", "change"),
    [
        ("texts", lambda text: text.replace(":", ":1")),
        ("texts", lambda _: "((a,"),
        ("scores", lambda _: "[1]"),
    ],
)
def test_a_changed_sample_is_named(db, column, change):
    stock.change_sample(db, column, change)
    (difference,) = db.verify().differences
    assert difference.startswith("sample 71 of")
    assert db.reindex().unrepaired == [difference]


@pytest.mark.parametrize(
    "change", ["DELETE FROM sample_block", "UPDATE sample_block SET rooted_ids = '{1}'"]
)
def test_an_analysis_of_damaged_samples_is_refused(db, change):
    stock.execute(db, f"{change} {A_BLOCK}")
    with pytest.raises(phylodb.DatabaseError, match="db verify"):
        db.summary("posterior", mixed_taxa=True)


@pytest.mark.filterwarnings("ignore:PN000003 is retracted")
def test_gc_keeps_what_any_sample_or_version_has(db):
    assert db.gc().removed == 0
    stored = db.status().topologies
    db.delete_collection("posterior")
    before, counted = stock.answers(db), db.gc(dry_run=True)
    assert db.status().topologies == stored
    assert db.gc() == counted
    assert (counted.kept, counted.removed) == (db.status().topologies, stored - counted.kept)
    versions = ["PN000001.1", "PN000001.2", "PN000002", "PN000003"]
    keys = {
        db.find(name, view=view).key for name in versions for view in ("rooted", "semidirected")
    }
    for sample in [*db.samples("popped"), *db.samples(stock.AWKWARD)]:
        keys |= {sample.rooted_key, sample.semidirected_key}
    assert counted.kept == len(keys)
    assert stock.answers(db) == before
    assert db.verify().differences == []


def test_gc_does_not_trust_the_counts(db):
    stock.execute(db, "DELETE FROM tally_block")
    assert db.gc().removed == 0


def test_commands(cli, db):
    assert cli("db", "verify").out.startswith("No differences in 145 samples")
    stock.execute(db, f"UPDATE topology SET mu_hash = 1 {A_TOPOLOGY}")
    assert "wrong μ hash" in cli("db", "verify", code=1).out
    assert cli("db", "verify", "--json", code=1).json["ok"] is False
    assert cli("db", "reindex", "--json").json["topologies"] == 1
    assert cli("db", "gc", "--json").json["removed"] == 0

    db.delete_collection("posterior")
    unused = cli("db", "gc", "--dry-run", "--json").json["removed"]
    assert "--yes" in cli("db", "gc", code=2).err
    assert "nothing was changed" in cli("db", "gc", stdin="n\n", code=1).err
    assert cli("db", "gc", "--json", stdin="y\n").json["removed"] == unused > 0

    stock.execute(db, "UPDATE sample_block SET weights[1] = 3")
    assert "cannot be repaired" in cli("db", "reindex", code=1).err
