import json

import pytest
from sqlalchemy import text

from phylodb.store.admin.archive import archive_faults, dumped_rows, reindex_archive, restore_rows
from phylodb.store.database import connect
from tests.store.archive.networks import HYBRID, OTHER_TREE, TREE


@pytest.fixture(autouse=True)
def _filled(archive):
    archive.add_synonyms({"old": "a", "older": "a"})
    archive.add("((old,b),(c,d));", title="é", metadata={"z": 1e-7, "a": {"y": "\0", "x": 2**70}})
    archive.revise("PN1", OTHER_TREE, authors=["Author"], reason="r")
    archive.add(HYBRID, title="two", view="semidirected", pop_bubbles=True)
    archive.add(TREE, title="three")
    archive.retract("PN3", reason="wrong")


def faults_after(db, statement=None):
    with db.writing() as connection:
        if statement:
            connection.execute(text(statement))
        return list(archive_faults(connection))


def test_dumped_rows_restore_everything(db, new_db_url):
    def answers(database):
        archive = database.archive
        shown = [archive.show(name) for name in ("PN1.1", "PN1.2", "PN2", "PN3")]
        return shown, archive.search("doe"), archive.synonyms(history=True)

    with db.reading() as connection:
        connection.execute(text("SET LOCAL TIME ZONE 'Asia/Kathmandu'"))
        dump = json.dumps(list(dumped_rows(connection)))
    with connect(new_db_url()) as copy:
        with copy.writing() as connection:
            restore_rows(connection, json.loads(dump))
        assert answers(copy) == answers(db)
        assert faults_after(copy) == []
        assert copy.archive.add("(x,y);", title="next").accession == "PN000004"


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE entry_version SET year = 1999 WHERE version = 2", "entry PN000001.2: its content"),
        ("UPDATE entry_version SET newick = '(' WHERE number = 2", "PN000002.1: it cannot be read"),
        ("UPDATE entry_version SET metadata = '[]' WHERE number = 2", "PN000002.1: its content"),
        ("UPDATE entry_retraction SET reason = 'x'", "retraction of PN000003: its content"),
        ("UPDATE synonym_change SET taxon = 'b'", "synonym 'old' (change 1): its content"),
        ("DELETE FROM entry_version WHERE number = 2", "entry PN000002 is missing"),
        ("DELETE FROM entry_version WHERE number = 3", "entry PN000003 is missing"),
        ("DELETE FROM entry_version WHERE number = 1 AND version = 1", "PN000001.1 is missing"),
        ("DELETE FROM entry_retraction", "has 0 entry retraction rows, though it was given 1"),
        ("DELETE FROM entry_version WHERE version = 2", "has 3 entry version rows"),
        ("DELETE FROM synonym_change WHERE number = 1", "synonym change 1 is missing"),
    ],
)
def test_a_change_by_hand_is_named_and_not_papered_over(db, statement, fault):
    assert fault in "\n".join(faults_after(db, statement))
    with db.writing() as connection:
        reindex_archive(connection)
    assert fault in "\n".join(faults_after(db))


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE entry_version SET words = ''", "search words"),
        ("UPDATE entry_version SET rooted_id = semidirected_id", "but its text gives"),
        ("DELETE FROM topology", "topology is missing"),
    ],
)
def test_what_is_derived_is_repaired(db, statement, fault):
    before = db.archive.list()
    assert fault in faults_after(db, statement)[0]
    with db.writing() as connection:
        reindex_archive(connection)
    assert faults_after(db) == []
    assert db.archive.list() == before
