"""The contract of `near`: on every path, what brute force gives."""

from functools import cache
from math import inf
from random import Random

import pytest
from sqlalchemy import func, select, text

import phylodb
from phylodb.compare.metrics import METRICS, distances_from
from phylodb.network.classes import classify
from phylodb.network.topology import topology_of
from phylodb.store.index import pages, segments
from phylodb.store.search import knn
from phylodb.store.tables import schema
from tests.networks import PAIRS, random_network
from tests.reference.shared_taxa import shared_taxa_distance

INDEXED = [name for part in pages.PARTS.values() for name in part]


@cache
def corpus(seed, count, leaves=4, **options):
    rng = Random(seed)
    return [random_network(rng, leaves, rng.randint(0, 3), **options) for _ in range(count)]


in_view = cache(topology_of)
traits_of = cache(classify)


@cache
def ranking(query, stored, metric, norm):
    query = in_view(query, METRICS[metric].view)
    others = list({in_view(each, query.view) for each in stored if each.taxa == query.taxa})
    distances = distances_from(query, others, METRICS[metric], norm)
    return sorted((d, other != query, other.key, other) for d, other in zip(distances, others))


def brute_force(query, stored, metric, k=10, within=inf, keep=lambda topology: True, norm=1):
    ranked = ranking(query, tuple(stored), metric, norm)
    return [row[:3] for row in ranked if row[0] <= within and keep(row[3])][:k]


def answers(search):
    return [[(n.distance, not n.isomorphic, n.key) for n in r.neighbours] for r in search.results]


def segment_sizes(db):
    with db.reading() as connection:
        query = select(schema.search_segment.c.size).filter_by(view="rooted")
        return connection.scalars(query.order_by(schema.search_segment.c.first_id)).all()


PATHS = {
    "tail only": [(segments, "LONGEST_TAIL", 10**6)],
    "one segment": [],
    "many segments": [(segments, "MOST_MEMBERS", 40), (pages, "FREQUENT", 2)],
    "many buckets": [(pages, "_ENTRIES_PER_BUCKET", 4), (pages, "FREQUENT", 10**6)],
    "position lists": [(pages, "FREQUENT", 1), (knn, "CANDIDATES_AT_ONCE", 2)],
    "token collisions": [(pages, "TOKEN_BITS", 3), (knn, "CANDIDATES_AT_ONCE", 5)],
}


@pytest.mark.parametrize("path", PATHS)
def test_every_search_path_gives_what_brute_force_gives(db, monkeypatch, path):
    for change in PATHS[path]:
        monkeypatch.setattr(*change)
    first, second, late = corpus(1, 130), corpus(2, 50) + corpus(3, 20, leaves=3), corpus(4, 6)
    for networks, name in ((first, "first"), (second, "second"), (late, "first")):
        db.import_files(networks, name)
    assert bool(segment_sizes(db)) == (path != "tail only")
    stored = first + second + late
    star = phylodb.parse("(t1,t2,t3,t4);")
    stranger = phylodb.parse("(((t1,t2,t3,t4))#H1,#H1,#H1,#H1,#H1,#H1,#H1);")
    queries = [first[0], late[-1], second[-1], star, stranger, *corpus(5, 1)]

    def simple(topology):
        found = traits_of(topology)
        return found.hybrids == 1 and found.level == 1 and "binary" in found.classes

    filters = {"hybrids": 1, "level": 1, "classes": ["binary"]}
    for metric in INDEXED:
        for options, scope, expected in (
            ({}, stored, {}),
            ({"k": 1}, stored, {"k": 1}),
            ({"within": 5}, stored, {"k": None, "within": 5}),
            ({"k": 4, "collection": "second"}, second, {"k": 4}),
            ({"k": 5, **filters}, stored, {"k": 5, "keep": simple}),
        ):
            found = answers(db.near(queries, metric=metric, **options))
            assert found == [brute_force(query, scope, metric, **expected) for query in queries]


@pytest.mark.parametrize(
    ("metric", "norm"), [("nodal", 1), ("splitted-nodal", 2), ("tripartition", 1)]
)
def test_other_metrics_scan(db, monkeypatch, metric, norm):
    monkeypatch.setattr(knn, "_SCANNED_AT_ONCE", 16)
    stored = corpus(6, 60)
    db.import_files(stored, "corpus")
    found = answers(db.near(stored[:3], 7, metric=metric, norm=norm, jobs=1))
    assert found == [brute_force(query, stored, metric, 7, norm=norm) for query in stored[:3]]


def test_a_scan_reports_what_its_metric_cannot_measure(db):
    db.import_files(["((a,b),c);", "((a,b),(c,c));"], "corpus")
    with pytest.warns(phylodb.PhylodbWarning, match="left out 1 "):
        assert len(db.near("(a,b,c);", metric="nodal").results[0].neighbours) == 1


def test_general_networks_are_searched_like_any_other(db):
    stored = corpus(7, 60, leaves=3, repeats=True) + corpus(8, 60, leaves=3, roots=2, mixed=True)
    db.import_files(stored, "general")
    for metric in INDEXED:
        found = answers(db.near(stored[::15], metric=metric, view=METRICS[metric].view))
        assert found == [brute_force(query, stored, metric) for query in stored[::15]]


def test_the_isomorphic_one_comes_first_among_those_at_distance_0(db):
    pair = next(pair for pair in PAIRS if "Theorem 6" in pair.note)
    db.import_files([pair.a, pair.b], "pair")
    for query in (pair.a, pair.b):
        neighbours = db.near(query).results[0].neighbours
        assert [(n.distance, n.isomorphic) for n in neighbours] == [(0, True), (0, False)]
        assert db.near(query, 1).results[0].neighbours[0].isomorphic


def test_many_small_imports_and_deletes_keep_it_right_and_the_segments_few(db, monkeypatch):
    monkeypatch.setattr(segments, "LONGEST_TAIL", 1)
    stored = corpus(9, 70, leaves=5)
    for number, network in enumerate(stored):
        db.import_files(network, f"part{number % 3}", allow_duplicate=True)
    assert len(segment_sizes(db)) <= 3
    assert answers(db.near(stored[0])) == [brute_force(stored[0], stored, "mu")]
    db.delete_collection("part0")
    left = [network for number, network in enumerate(stored) if number % 3]
    assert answers(db.near(stored[0])) == [brute_force(stored[0], left, "mu")]
    db.import_files(stored[0], "again")
    assert answers(db.near(stored[0])) == [brute_force(stored[0], [*left, stored[0]], "mu")]
    with db.reading() as connection:
        assert not list(segments.index_faults(connection))


@pytest.mark.parametrize("metric", ["mu", "nested", "edge-mu", "splitted-nodal"])
@pytest.mark.parametrize("form", ["normal", "as-written"])
def test_shared_taxa_gives_what_brute_force_gives(db, metric, form):
    stored = [network for leaves in (1, 3, 4, 6) for network in corpus(leaves, 30, leaves)]
    db.import_files(stored, "corpus", as_written=form == "as-written")
    view = METRICS[metric].view
    others = {topology_of(network, view, form) for network in stored if len(network.taxa) > 1}
    for network in (stored[70], corpus(10, 1, leaves=5)[0]):
        query = topology_of(network, view)
        for penalty in (0, 1.5):
            distances = [shared_taxa_distance(query, o, METRICS[metric], penalty) for o in others]
            ranked = sorted((d, o != query, o.key) for d, o in zip(distances, others))
            found = db.near(network, 12, metric=metric, shared_taxa=True, penalty=penalty)
            assert answers(found) == [ranked[:12]]


def test_an_empty_answer_says_why(db, cli):
    db.import_files("((a,b),c);", "corpus")
    outcome = cli("near", "((a,b),d);", "--json")
    assert outcome.json["results"][0]["neighbours"] == []
    assert "--shared-taxa" in outcome.err
    assert "filters" in db.near("((a,b),c);", hybrids=1).results[0].note
    assert not db.near("((a,b),c);", taxa="d").results[0].neighbours
    db.archive.add("((a,b),d);", title="A simulated tree")
    assert "--archive" in db.near("((a,b),d);").results[0].note
    (neighbour,) = db.near("((a,d),b);", archive=True).results[0].neighbours
    assert (neighbour.distance, neighbour.accessions) == (2, ["PN000001"])


def test_the_view_follows_the_collection(db, cli):
    db.import_files("((a,b),(c,d));", "unrooted", view="semidirected")
    found = cli("near", "(((a,b),c),d);", "--collection", "unrooted", "--json").json
    assert (found["view"], found["metric"]) == ("semidirected", "edge-mu")
    assert found["results"][0]["neighbours"][0]["isomorphic"]
    refusal = cli("near", "(a,b,c,d);", "-c", "unrooted", "--metric", "mu", code=2)
    assert "--view rooted" in refusal.err


@pytest.mark.parametrize(
    "damage",
    [
        f"DELETE FROM search_page WHERE slot = {pages.SIZES}",
        "UPDATE membership SET bits = substring(bits FOR 5)",
    ],
)
def test_a_damaged_index_is_reported_and_not_ignored(db, damage):
    db.import_files(corpus(11, 40), "corpus")
    with db.writing() as connection:
        connection.execute(text(damage))
        assert connection.scalar(select(func.count()).select_from(schema.search_segment))
    with pytest.raises(phylodb.DatabaseError, match="db reindex"):
        db.near("(t1,t2,t3,t4);")
