"""What was stored before a synonym is found under either name."""

import pytest

from phylodb import ConflictError, PhylodbWarning, list_topologies

# The new name sorts last and the old one first, so the leaves are numbered differently.
OLD, NEW = "((Felis_concolor,(b)#H1),(#H1,c));", "((puma_x,(b)#H1),(#H1,c));"


@pytest.fixture(autouse=True)
def _filled(db):
    db.import_files(OLD, "before")
    db.archive.add(OLD, title="Cats")
    db.archive.add_synonyms({"Felis_concolor": "puma_x", "cougar": "Felis_concolor"})


@pytest.mark.parametrize("by", ["key", "mu", "nested"])
def test_find_covers_every_spelling(db, by):
    queries = [OLD, NEW, NEW.replace("puma_x", "cougar"), "PN1"]
    for collections in (["before"], ["after", "before"]):
        for query in queries:
            found = db.find(query, by=by)
            assert [each.collection for each in found.occurrences] == collections
            assert [entry.accession for entry in found.entries] == ["PN000001"]
            assert all(match.isomorphic for match in found.matches)
        db.import_files(OLD, "after", allow_duplicate=True)
    assert not db.find("((puma_x,(c)#H1),(#H1,b));", by=by).found


def test_near_finds_the_earlier_spelling(db):
    for query in (OLD, NEW):
        for scope in ({"collection": "before"}, {"archive": True}):
            (nearest,) = db.near(query, **scope).results[0].neighbours
            assert (nearest.distance, nearest.isomorphic) == (0, True)


def test_a_duplicate_is_detected_under_either_name(archive, tmp_path):
    for network in (OLD, NEW):
        with pytest.raises(ConflictError, match="isomorphic to PN000001"):
            archive.add(network, title="Again")
    (tmp_path / "m.tsv").write_text(f"network\ttitle\n{NEW}\tAgain\n")
    with pytest.raises(ConflictError, match="isomorphic to PN000001"):
        archive.deposit(tmp_path / "m.tsv")
    with pytest.warns(PhylodbWarning, match="apart from the root's place"):
        archive.add(NEW, title="Unrooted", view="semidirected")
    archive.retract("PN2", reason="a duplicate")
    archive.remove_synonyms("Felis_concolor")
    assert archive.add(NEW, title="Another species").accession == "PN000003"


def test_words_find_either_name(archive):
    archive.add("(cougar,d);", title="Later")
    archive.add("(e,f);", title="Felis")
    for words in ("puma_x", "Felis concolor", '"felis concolor"', "cougar"):
        assert sorted(entry.title for entry in archive.search(words)) == ["Cats", "Later"]
    assert [entry.title for entry in archive.search("puma_x cats")] == ["Cats"]
    assert [entry.title for entry in archive.search("-puma_x")] == ["Felis"]


@pytest.mark.parametrize("collection", ["before", "after"])
def test_analyses_of_a_collection_take_either_name(db, collection):
    db.import_files(OLD, "after")
    (stored,) = db.summary(collection).topologies
    for network, name in ((OLD, "Felis_concolor"), (NEW, "puma_x")):
        for clades in ("hardwired", "major"):
            assert db.support(collection, onto=network, clades=clades).onto.key == stored.key
        assert db.parameters(collection, topology=network).topologies[0].key == stored.key
        assert db.summary(collection, exclude=name).topologies[0].topology.taxa == ("b", "c")
        assert len(next(db.networks(collection, restrict=[name, "b"])).taxa) == 2
        source = db.source(collection)
        assert list_topologies(source, clades=f"{name},b", taxa=[name]).samples == 1


def test_a_new_chain_takes_the_names_of_its_collection(db):
    db.import_files(NEW, "before")
    db.import_files(OLD, "before", allow_duplicate=True)
    (row,) = db.summary("before").topologies
    assert (row.count, row.topology.taxa) == (3, ("Felis_concolor", "b", "c"))
    assert db.verify().ok
