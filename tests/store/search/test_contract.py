"""The contract of `near` and `list`: on every path, what the literal definitions give."""

from collections import Counter
from functools import cache
from math import inf
from random import Random

import pytest

import phylodb
from phylodb import _core, limits
from phylodb.compare.metrics import METRICS
from phylodb.network.classes import classify
from phylodb.network.graph import VIEWS
from phylodb.network.topology import topology_of
from phylodb.store.index import pages, segments
from phylodb.store.search import knn, selection
from tests.networks import random_network
from tests.reference import measures, structure

INDEXED = [name for name, metric in METRICS.items() if name in pages.PARTS[metric.view]]
PATHS = {
    "tail only": [(segments, "LONGEST_TAIL", 10**6)],
    "one segment": [],
    "many segments and rounds, clades verified": [
        (_core, "MOST_TAXA_IN_KEY", 0),
        (segments, "MOST_MEMBERS", 16),
        (knn, "SPARE_CANDIDATES", 0),
        (selection, "SCANNED_AT_ONCE", 7),
    ],
    "no cache": [(limits, "SEARCH_CACHE_BYTES", 0), (segments, "MOST_MEMBERS", 40)],
}
FILTERS = [
    {},
    {"hybrids": 1, "level": 1, "classes": ["binary"]},
    {"taxa": ["t4"], "clades": [{"t1", "t2"}]},
    {"hybrid_clades": [{"t3"}]},
    {"clades": [{"t1", "t3"}], "displays": ["((t1,t3),t2);"]},
    {"induces": ["((t1,(t2)#H1),#H1);"]},
    {"displays": ["((t1,t2),(t3,t4));", "((t1,t2),t3);"]},
]


def corpus(seed, count, leaves=4):
    rng = Random(seed)
    return [random_network(rng, leaves, rng.randint(0, 2)) for _ in range(count)]


FIRST, SECOND, LATE = corpus(1, 60), corpus(2, 20) + corpus(3, 35, leaves=3), corpus(4, 4)
DEPOSITED = [*corpus(5, 2), FIRST[0]]
QUERIES = [FIRST[0], LATE[-1], phylodb.parse("(((t1,t2,t3,t4))#H1,#H1,#H1,#H1,#H1);")]
# The options that choose a scope, and the networks in it.
SCOPES = [
    ({}, FIRST + SECOND + LATE),
    ({"collection": "second"}, SECOND),
    ({"archive": True}, DEPOSITED),
]

in_view = cache(topology_of)


@cache
def passes(topology, number):
    filters, traits = dict(FILTERS[number]), classify(topology)
    for name in filters.keys() & {"induces", "displays"}:
        filters[name] = [in_view(phylodb.parse(text), topology.view) for text in filters[name]]
    return (
        set(filters.pop("classes", ())) <= set(traits.classes)
        and set(filters.pop("taxa", ())) <= set(topology.taxa)
        and filters.pop("hybrids", traits.hybrids) == traits.hybrids
        and filters.pop("level", traits.level) == traits.level
        and structure.passes(topology, **filters)
    )


@cache
def distance(a, b, metric, penalty):
    shared, unshared = tuple(sorted(set(a.taxa) & set(b.taxa))), set(a.taxa) ^ set(b.taxa)
    if unshared:
        a, b = structure.induced(a, shared), structure.induced(b, shared)
    return measures.distance(a.network(), b.network(), metric) + penalty * len(unshared)


def nearest(query, stored, metric, number, k=None, within=inf, penalty=0):
    query = in_view(query, METRICS[metric].view)
    others = {in_view(each, query.view) for each in stored if penalty or each.taxa == query.taxa}
    ranked = sorted(
        (distance(query, other, metric, penalty), other != query, other.key)
        for other in others
        if passes(other, number)
    )
    return [row for row in ranked if row[0] <= within][:k]


def listed(sampled, view, number, deposited=()):
    counts = Counter(dict.fromkeys((in_view(each, view) for each in deposited), 0))
    counts.update(in_view(each, view) for each in sampled)
    found = [(-count, each.key) for each, count in counts.items() if passes(each, number)]
    return [key for _, key in sorted(found)], -sum(count for count, _ in found)


def check_near(db):
    rng = Random(6)
    for metric in [*INDEXED, "splitted-nodal"]:
        for number, filters in enumerate(FILTERS if metric in ("mu", "edge-mu") else FILTERS[:1]):
            for wanted in ({"k": 6}, {"within": 8}, {"k": 12, "penalty": 0.5}):
                scope, stored = rng.choice(SCOPES[:2] * 2 + SCOPES[2:])
                queries = QUERIES if metric in INDEXED else QUERIES[:1]
                search = db.near(queries, metric=metric, jobs=1, **scope, **wanted, **filters)
                for query, around in zip(queries, search.results):
                    found = [(n.distance, not n.isomorphic, n.key) for n in around.neighbours]
                    assert found == nearest(query, stored, metric, number, **wanted)


def check_list(db):
    for view in VIEWS:
        for number, filters in enumerate(FILTERS):
            for scope, (keys, _) in (
                ({}, listed(FIRST + SECOND + LATE, view, number, DEPOSITED)),
                ({"collection": "second"}, listed(SECOND, view, number)),
            ):
                page = db.topologies(view=view, offset=2, limit=9, **scope, **filters)
                assert (page.total, [t.key for t in page.topologies]) == (len(keys), keys[2:11])
            entries = db.topologies(archive=True, view=view, **filters).topologies
            assert {t.key for t in entries} == set(listed(DEPOSITED, view, number)[0])
            check_samples(db.topologies("second", view=view, burnin=10, **filters), view, number)


def check_samples(result, view, number):
    keys, samples = listed(SECOND[10:], view, number)
    assert [each.key for each in result.topologies] == keys
    assert (result.samples, result.kept) == (samples, len(SECOND) - 10)
    assert result.frequency == pytest.approx(samples / result.kept)
    assert sum(each.frequency for each in result.topologies) == pytest.approx(result.frequency)


@pytest.mark.filterwarnings("ignore:.*different sets of taxa")
@pytest.mark.parametrize("path", PATHS)
def test_every_path_through_the_database(db, monkeypatch, path):
    for change in PATHS[path]:
        monkeypatch.setattr(*change)
    for networks, name in ((FIRST, "first"), (SECOND, "second"), (LATE, "first")):
        db.import_files(networks, name, jobs=1)
    for network in DEPOSITED:
        db.archive.add(network, title="A simulated network")
    with db.reading() as connection:
        stored = connection.exec_driver_sql("SELECT count(*) FROM search_segment").scalar()
    assert bool(stored) == (path != "tail only")
    check_near(db)
    check_list(db)


@pytest.mark.parametrize("view", VIEWS)
def test_the_path_through_files(view):
    for number, filters in enumerate(FILTERS):
        check_samples(
            phylodb.list_topologies(SECOND, view=view, burnin=10, **filters), view, number
        )


def test_every_filter_keeps_some_and_drops_some():
    for view in VIEWS:
        everything, *counts = (listed(FIRST, view, n)[1] for n in range(len(FILTERS)))
        assert 0 < min(counts) <= max(counts) < everything, counts
