"""`find`, `list` and keys."""

from random import Random

import pytest
from sqlalchemy import text

import phylodb
from phylodb.network.classes import classify
from phylodb.network.topology import topology_of
from phylodb.store.postgres import bulk
from phylodb.store.search import find, snapshot
from phylodb.store.tables import tallies
from phylodb.store.tables.topologies import topology_rows
from tests.networks import PAIRS, random_network, random_networks


@pytest.mark.filterwarnings("ignore:.*differ only by case")
def test_the_known_pairs_hold_through_the_store(db):
    for number, pair in enumerate(PAIRS):
        scope = {"collection": f"pair{number}"}
        db.import_files(pair.a, **scope)
        assert db.find(pair.b, **scope).found == pair.same_rooted
        assert db.find(pair.b, view="semidirected", **scope).found == pair.same_semidirected
        for by, metric, view in (
            ("mu", "mu", "rooted"),
            ("nested", "nested", "rooted"),
            ("mu", "edge-mu", "semidirected"),
        ):
            same = pair.same_rooted if view == "rooted" else pair.same_semidirected
            matches = db.find(pair.b, by=by, view=view, **scope).matches
            assert [m.isomorphic for m in matches] == ([] if pair.distances[metric] else [same])
        for metric, distance in pair.distances.items():
            (neighbour,) = db.near(pair.b, metric=metric, **scope).results[0].neighbours
            assert neighbour.distance == distance


def test_find_counts_by_collection(db, cli):
    db.import_files(["((a,b),c);", "(c,(b,a));", "((a,c),b);"], "two")
    db.import_files("((b,a),c);", "one")
    found = cli("find", "(c:1,(a,b)x);", "--json").json
    assert found["found"]
    assert found["occurrences"] == [
        {"collection": "two", "count": 2},
        {"collection": "one", "count": 1},
    ]
    assert cli("find", found["key"][:8], "--json").json == found
    assert "two" in cli("find", found["key"].upper()).out
    missing = cli("find", "(a,b,c,d);", "--json").json
    assert (missing["found"], missing["occurrences"]) == (False, [])
    db.delete_collection("two")
    assert not db.find("((a,c),b);").found


def test_find_points_to_the_view_or_form_that_would_match(db):
    db.import_files("((a,b),(c,d));", "trees")
    assert "--view semidirected" in db.find("(((a,b),c),d);").note
    assert "--pop-bubbles" in db.find("((a,((b)#H1,#H1)),(c,d));").note
    db.import_files("(((a),b),c);", "written", as_written=True)
    assert "--as-written" in db.find("(((a),b),c);").note


def test_a_key_names_its_topology_in_any_form(db):
    db.import_files("(((a),b),c);", "written", as_written=True)
    (row,) = db.summary("written").topologies
    assert db.find(row.key).found
    assert db.find(row.key, view="semidirected").found
    assert db.find("(((a),b),c);", collection="written").found
    assert not db.find("(((a),b),c);").found
    assert topology_of(db.resolve(row.key), form="as-written") == row.topology


def test_unknown_and_ambiguous_keys_are_refused(db):
    db.import_files("((a,b),c);", "trees")
    with pytest.raises(phylodb.NotFoundError, match="no stored topology"):
        db.resolve("0" * 32)
    with pytest.raises(phylodb.NotFoundError, match="no key"):
        db.topology("'; DROP")
    with db.writing() as connection:
        connection.execute(text("UPDATE topology SET key = lpad(id::text, 32, 'a')::uuid"))
    with pytest.raises(phylodb.NotFoundError, match="more digits"):
        db.resolve("a" * 12)


def test_find_uses_indexes(db):
    rng = Random(1)
    networks = [random_network(rng, 7, 1) for _ in range(1200)]
    db.import_files(networks, "corpus", jobs=1)
    (row,) = topology_rows([topology_of(networks[0])])
    with db.writing() as connection:
        # As many rows of counts as a large database has.
        many = "SELECT n, 0, 'rooted', '{}', '{}' FROM generate_series(0, 2000) AS n"
        connection.execute(text(f"INSERT INTO tally_block {many}"))
        connection.execute(text("ANALYZE"))
        for query, values, index in (
            (find.LOOKUPS["key"], [row.key], "topology_key_key"),
            (find.LOOKUPS["mu"], [row.mu_hash], "topology_by_mu"),
            (tallies.OCCURRENCES, ["{1}"], "tally_block_pkey"),
        ):
            plan = str(bulk.fetch(connection, f"EXPLAIN {query}", *values))
            assert index in plan
            assert "Seq Scan on topology" not in plan
            assert "Seq Scan on tally" not in plan


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_the_tail_of_a_large_group_is_found_without_walking_through_it(db, view):
    with db.writing() as connection:
        many = """
            SELECT n, md5(n::text)::uuid, n, 1, 0, 0, 0,
                (ARRAY['rooted', 'semidirected'])[n % 2 + 1], ''
            FROM generate_series(1, 30000) AS n
        """
        connection.execute(text(f"INSERT INTO topology {many}"))
        connection.execute(text("ANALYZE topology"))
        query = f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {snapshot._TAILS}"
        plan = bulk.fetch(connection, query, "{1}", "{29990}", view, view)[0][0][0]["Plan"]
    assert plan["Actual Rows"] == 5
    assert plan["Shared Hit Blocks"] + plan["Shared Read Blocks"] < 15


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_list_filters_as_the_classes_say(db, view):
    networks = random_networks(3, 120, leaves=4)
    db.import_files(networks, "corpus")
    topologies = [topology_of(network, view) for network in networks]
    for options, keep in (
        ({}, lambda t: True),
        (
            {"classes": ["tree-child", "binary"]},
            lambda t: {"tree-child", "binary"} <= set(classify(t).classes),
        ),
        ({"hybrids": 2, "level": 1}, lambda t: classify(t)[:2] == (2, 1)),
        ({"taxa": ["t3"], "hybrids": 0}, lambda t: "t3" in t.taxa and not t.hybrid_nodes),
    ):
        expected = sorted({(-topologies.count(t), t.key) for t in topologies if keep(t)})
        listed = db.topologies(view=view, **options)
        assert [(-t.occurrences[0].count, t.key) for t in listed.topologies] == expected != []
        page = db.topologies("corpus", view=view, limit=2, offset=1, **options)
        assert page.total == len(expected)
        assert [t.key for t in page.topologies] == [t.key for t in listed.topologies[1:3]]
    assert db.topologies(view=view, limit=0).total == len(set(topologies))


def test_list_on_the_command_line(db, cli):
    db.import_files(["((a,(b)#H1),(#H1,c));", "((a,b),c);"], "corpus")
    db.archive.add("(x,y);", title="A simulated cherry")
    assert cli("list", "--json").json["total"] == 3
    (found,) = cli("list", "corpus", "--hybrids", 1, "--class", "tree-child", "--json").json[
        "topologies"
    ]
    assert (found["taxa"], found["level"]) == (["a", "b", "c"], 1)
    assert "semidirected" in cli("list", "--class", "weakly-tree-child").out
    assert "tree-child" in cli("list", "--class", "treechild", code=2).err
