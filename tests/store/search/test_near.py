"""`near` beyond its contract: other metrics and networks, changes, and damage."""

from functools import cache
from random import Random

import pytest
from sqlalchemy import func, select, text

import phylodb
from phylodb import limits
from phylodb.compare.metrics import METRICS, distances_from
from phylodb.network.topology import topology_of
from phylodb.store.index import pages, segments
from phylodb.store.index.cache import Cache
from phylodb.store.postgres import bulk
from phylodb.store.search import selection
from phylodb.store.tables import schema
from tests.networks import PAIRS, random_network
from tests.reference.shared_taxa import shared_taxa_distance

INDEXED = [name for name, metric in METRICS.items() if name in pages.PARTS[metric.view]]


@cache
def corpus(seed, count, leaves=4, **options):
    rng = Random(seed)
    return [random_network(rng, leaves, rng.randint(0, 3), **options) for _ in range(count)]


in_view = cache(topology_of)


@cache
def ranking(query, stored, metric, norm):
    query = in_view(query, METRICS[metric].view)
    others = list({in_view(each, query.view) for each in stored if each.taxa == query.taxa})
    distances = distances_from(query, others, METRICS[metric], norm)
    return sorted((d, other != query, other.key, other) for d, other in zip(distances, others))


def brute_force(query, stored, metric, k=10, norm=1):
    ranked = ranking(query, tuple(stored), metric, norm)
    return [row[:3] for row in ranked[:k]]


def answers(search):
    return [[(n.distance, not n.isomorphic, n.key) for n in r.neighbours] for r in search.results]


def segment_sizes(db):
    with db.reading() as connection:
        query = select(schema.search_segment.c.size).filter_by(view="rooted")
        return connection.scalars(query.order_by(schema.search_segment.c.first_id)).all()


@pytest.mark.parametrize(
    ("metric", "norm"), [("nodal", 1), ("splitted-nodal", 2), ("tripartition", 1)]
)
def test_other_metrics_scan(db, monkeypatch, metric, norm):
    monkeypatch.setattr(selection, "SCANNED_AT_ONCE", 16)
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
        f"DELETE FROM search_page WHERE part = 0 AND slot = {pages.KEY_PREFIXES}",
        f"DELETE FROM search_page WHERE part > 0 AND slot = {pages.HEAD}",
        f"DELETE FROM search_page WHERE part > 0 AND slot = {pages.BODY}",
        "UPDATE search_page SET data = substring(data FOR 20) WHERE part > 0",
        f"UPDATE search_page SET data = '\\x01' WHERE part > 0 AND slot = {pages.BODY}",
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


def test_an_answer_follows_at_once_what_another_connection_has_changed(db, db_url):
    first, second = corpus(12, 40), corpus(13, 40)

    def check(stored):
        for _ in range(3):
            assert answers(db.near(second[0])) == [brute_force(second[0], stored, "mu")]
            assert db.topologies().total == len(set(map(in_view, stored)))

    with phylodb.connect(db_url) as other:
        check([])
        other.import_files(first, "first")
        check(first)
        other.import_files(second[0], "one")
        check([*first, second[0]])
        other.import_files(second, "second")
        check(first + second)
        other.delete_collection("first")
        check(second)
        other.gc()
        check(second)


def test_a_repeated_search_reads_none_of_the_index(db, monkeypatch):
    stored = corpus(14, 300, leaves=6)
    db.import_files(stored, "corpus")
    statements, probe = [], bulk.probe
    monkeypatch.setattr(bulk, "probe", lambda *given: statements.append(given[1]) or probe(*given))
    for query in stored[:3]:
        statements.clear()
        assert answers(db.near(query)) == [brute_force(query, stored, "mu")]
        assert any("search_page" in each for each in statements) == (query is not stored[2])


def test_the_cache_forgets_what_was_used_longest_ago(monkeypatch):
    monkeypatch.setattr(limits, "SEARCH_CACHE_BYTES", 25_000)
    kept = Cache()
    for name in "abac":
        if kept.get(name) is None:
            kept.put(name, name, 10_000)
    kept.put("huge", "huge", 30_000)
    assert [kept.get(name) for name in ("a", "b", "c", "huge")] == ["a", None, "c", None]
