import pytest

from phylodb.errors import ConflictError, NotFoundError, PhylodbWarning, UsageError
from tests.store.archive.networks import HYBRID, OTHER_TREE, TREE


def numbers(entries):
    return [int(entry.accession[2:]) for entry in entries]


def test_words_and_filters(archive):
    archive.add(HYBRID, title="Hybrid origins of wheat", authors=["Müller, A."], year=2014)
    archive.add(TREE, title="Obsolete", tags="fish", doi="10.1000/ABC", year=2016)
    archive.revise(
        "PN2", title="<i>Swordtail</i> origin", metadata={"site": "Río Pánuco"}, reason="r"
    )
    archive.add("(Homo_sapiens,'A/Ohio/1');", title="Wheat, wheat and wheat", tags=["fish", "odd"])
    expected = {
        "origin": [1, 2],
        "WHEAT": [3, 1],
        "wheat -hybrids": [3],
        '"hybrid origin"': [1],
        '"origin hybrid"': [],
        "swordtails or muller": [1, 2],
        "panuco": [2],
        "homo sapiens": [3],
        "Homo_sapiens": [3],
        "ohio": [3],
        "10.1000/abc": [2],
        "obsolete": [],
        "wheat & (origin:* '\\": [1],
        "": [1, 2, 3],
    }
    assert {words: numbers(archive.search(words)) for words in expected} == expected
    for filters, found in [
        ({"taxa": ["a", "d"]}, [2]),
        ({"taxa": "Homo_sapiens"}, [3]),
        ({"tags": "Fish"}, [2, 3]),
        ({"tags": ["fish", "odd"]}, [3]),
        ({"classes": ["tree"], "year": 2016}, [2]),
        ({"classes": ["tree-child"]}, [1, 2, 3]),
        ({"doi": "doi:10.1000/abc"}, [2]),
        ({"limit": 1, "offset": 1}, [2]),
    ]:
        assert numbers(archive.list(**filters)) == found, filters
    with pytest.warns(PhylodbWarning, match="very common words"):
        assert archive.search("the \0") == ()
    for bad in {"classes": ["bush"]}, {"limit": -1}, {"taxon": "a"}, {"taxa": ["\0"]}:
        with pytest.raises(UsageError):
            archive.list(**bad)


def test_notes_too_long_for_one_search_vector(archive):
    notes = " ".join(f"w{number}" for number in range(150_000))
    assert archive.add(TREE, title="t", notes=notes).notes == notes
    assert numbers(archive.search("w77", taxa=["a"])) == [1]


def test_near_searches_the_archive_alone(archive, db):
    archive.add(OTHER_TREE, title="t")
    db.import_files([TREE], "run")
    (neighbour,) = db.near(TREE, archive=True).results[0].neighbours
    assert (neighbour.newick, neighbour.distance) == (OTHER_TREE, 4)


def test_synonyms_apply_on_the_way_in(archive, db):
    archive.add_synonyms({"oldest": "old", "old": "a"})
    entry = archive.add("((oldest,b),(c,d));", title="t")
    assert (entry.deposited, entry.newick) == ("((oldest,b),(c,d));", TREE)
    assert entry.provenance["synonyms"] == {"oldest": "a"}
    with pytest.raises(ConflictError, match="PN000001"):
        archive.add("((old,b),(c,d));", title="t")
    db.import_files(["((old,b),(c,d));"], "run")
    found = db.find("((oldest,b),(c,d));")
    assert (found.key, len(found.occurrences), len(found.entries)) == (entry.key, 1, 1)
    with pytest.warns(PhylodbWarning, match="several leaves one name"):
        archive.add("(old,a,b);", title="t")


def test_a_later_synonym_changes_no_entry_until_it_is_revised(archive):
    before = archive.add("(old,b);", title="t")
    archive.add_synonyms({"old": "a"})
    assert archive.list(taxa="a") == archive.list(taxa="old") == (before,)
    assert archive.revise("PN1", "PN1", reason="accepted names").taxa == ("a", "b")
    assert archive.show("PN1.1").key == before.key


def test_synonyms_have_a_history_and_no_cycles(archive):
    archive.add_synonyms({"x": "y", "y": "z"}, reason="spelling")
    assert archive.add_synonyms({"x": "y"}) == ()
    for refused in {"p": "q", "z": "x"}, {"x": "other"}:
        with pytest.raises(ConflictError):
            archive.add_synonyms(refused)
    with pytest.raises(NotFoundError):
        archive.remove_synonyms(["x", "p"])
    archive.remove_synonyms("y", reason="distinct")
    assert [(each.name, each.taxon) for each in archive.synonyms()] == [("x", "y")]
    assert [(each.name, each.taxon, each.reason) for each in archive.synonyms(history=True)] == [
        ("x", "y", "spelling"),
        ("y", "z", "spelling"),
        ("y", None, "distinct"),
    ]
