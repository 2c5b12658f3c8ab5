"""`list` by structure, as users ask it."""

import pytest

import phylodb

HYBRID, TREE, OTHER = "((a,(b)#H1),((#H1,c),d));", "((a,b),(c,d));", "((a,c),(b,d));"


@pytest.fixture
def run(tmp_path, cli):
    path = tmp_path / "run.nwk"
    path.write_text("\n".join([OTHER, OTHER, HYBRID, TREE, HYBRID, HYBRID]) + "\n")
    cli("import", path, "-c", "run", "--burnin", 1)
    return path


def test_a_file_and_its_collection_give_one_probability(cli, run):
    for source in (run, "run"):
        found = cli("list", source, "--burnin", 2, "--displays", "((b,c),a);", "--json").json
        assert (found["total"], found["samples"], found["frequency"]) == (1, 3, 0.75)
        assert found["topologies"][0]["key"] == phylodb.topology(HYBRID).key
        table = cli("list", source, "--burnin", "50%", "--clade", "c,d").out
        assert table.startswith("Frequency 0.3333: 1 of 3 samples.\n1 rooted topology")


def test_a_stated_burnin_changes_frequencies_but_not_the_plain_list(cli, run):
    cli("import", run, "-c", "late", "--burnin", 2)
    assert cli("list", "late", "--json").json["total"] == 3
    assert cli("list", "late", "--clade", "a,c", "--json").json["total"] == 0
    cli("collections", "delete", "late", "--yes")
    found = cli("list", "run", "--clade", "a,c", "--json").json
    assert (found["total"], found["samples"], found["kept"]) == (1, 1, 5)
    assert found["topologies"][0]["occurrences"] == [{"collection": "run", "count": 2}]
    assert cli("list", "--clade", "a,c", "--json").json["frequency"] is None


def test_frequencies_are_shares_of_the_weight(db, tmp_path):
    path = tmp_path / "weighted.nwk"
    path.write_text(f"[&W 3]{TREE}\n[&W 1]{OTHER}\n")
    db.import_files(path, "run")
    for found in db.topologies("run", clades="a,b"), phylodb.list_topologies(path, clades="a,b"):
        assert (found.samples, found.frequency) == (1, 0.75)


def test_taxa_and_networks_may_come_from_files_and_keys(cli, run, tmp_path):
    (tmp_path / "taxa").write_text("b\n")
    (tmp_path / "tree").write_text(TREE)
    for source in (run, "run"):
        for network in (tmp_path / "tree", phylodb.topology(TREE).key):
            asked = "--hybrid-clade", f"@{tmp_path / 'taxa'}", "--displays", network
            assert cli("list", source, *asked, "--json").json["samples"] == 3


def test_an_unknown_taxon_is_refused_with_near_ones(cli, run):
    cli("import", "((a,b),elsewhere);", "-c", "other")
    for asked in (["list"], ["list", "run"], ["list", run], ["near", TREE]):
        assert "did you mean 'a'" in cli(*asked, "--clade", "A,b", code=1).err
    assert (
        "unknown taxon 'elsewhere'" in cli("list", "run", "--induces", "(a,elsewhere);", code=1).err
    )
    assert cli("list", "--clade", "d,elsewhere", "--json").json["total"] == 0


def test_flags_that_do_not_apply_are_refused(cli, run):
    assert "name one" in cli("list", "--burnin", 3, code=2).err
    assert "name one" in cli("list", "--as-written", code=2).err
    for source in (run, "run"):
        assert "choose one" in cli("list", source, "--archive", code=2).err
        assert "leaves nothing" in cli("list", source, "--burnin", 6, code=1).err


def test_names_that_were_meant_as_one_clade_get_a_warning(db):
    db.import_files([TREE, OTHER], "run")
    with pytest.warns(phylodb.PhylodbWarning, match="commas"):
        assert db.topologies(clades=["a", "b"]).total == 2
    assert [db.topologies(clades=c).total for c in ("a,b", {"a", "b"}, [["a", "b"]])] == [1] * 3


def test_a_collection_goes_before_a_folder_of_its_name(cli, run, monkeypatch):
    monkeypatch.chdir(run.parent)
    (run.parent / "run").mkdir()
    assert cli("list", "run", "--json").json["total"] == 3


def test_synonyms_join_networks_that_were_stored_under_either_name(db):
    db.import_files("((old,b),c);", "earlier")
    db.import_files("((zed,b),c);", "later")
    db.archive.add_synonyms({"old": "zed"})
    for name in ("old", "zed"):
        tree = f"(({name},b),c);"
        assert db.topologies(taxa=name, clades=f"{name},b", induces=tree).total == 2
        assert [n.isomorphic for n in db.near(tree).results[0].neighbours] == [True, True]
        wider = db.near(f"((({name},b),c),d);", penalty=1).results[0].neighbours
        assert [(n.distance, n.shared_taxa) for n in wider] == [(1, 3), (1, 3)]


def test_the_index_answers_for_more_taxa_than_a_key_holds(db):
    names = [f"t{number}" for number in range(70)]

    def tree(first):
        order = [names[first], *names[:first], *names[first + 1 :]]
        return "(" * 69 + order[0] + "".join(f",{name})" for name in order[1:]) + ";"

    db.import_files([tree(first) for first in range(2, 40)], "large")
    assert db.topologies(clades=[names[:10]]).total == 8
    assert db.topologies(clades=[names[10:]], view="semidirected").total == 8


@pytest.mark.filterwarnings("ignore:.*marks as best")
def test_a_search_stands_for_its_best_network_in_python_too(db, run, tmp_path):
    search = tmp_path / "net1.out"
    search.write_text(f"{OTHER} with -loglik 9\n{TREE} with -loglik 1\n")
    best = phylodb.topology(TREE, view="semidirected").key
    assert db.find(search).key == db.archive.add(search, title="Best").key == best
    asked = {"displays": search, "view": "semidirected", "burnin": 0}
    for found in db.topologies("run", **asked), phylodb.list_topologies(run, **asked):
        assert found.samples == 4
    with pytest.raises(phylodb.PhylodbError, match="holds 6 networks"):
        db.topologies("run", displays=run)


def test_a_collection_is_listed_simplified_as_its_file(db, run):
    asked = {"exclude": "d", "clades": "a,b", "burnin": 0}
    assert db.list_topologies("run", **asked) == phylodb.list_topologies(run, **asked)
    assert db.list_topologies("run", **asked).samples == 4
