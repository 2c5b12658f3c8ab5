"""Tokens and stored μ against the multisets that define the distances."""

from collections import Counter, defaultdict
from hashlib import sha256
from itertools import combinations

import pytest

import phylodb
from phylodb import limits
from phylodb.compare.metrics import METRICS, distances_from
from phylodb.network.topology import topology_of
from phylodb.representations.stored_mu import stored_mu
from phylodb.representations.tokens import TOKEN_METRICS, tokens_of
from phylodb.store.index.pages import Segment, pages_of
from phylodb.store.tables.topologies import topology_rows
from tests.networks import AWKWARD, PAIRS, caterpillar, general_networks, stacked_cycles

NETWORKS = [
    *general_networks(seed=1, count=260, leaves=3, hybrids=3),
    *map(phylodb.parse, [*AWKWARD.values(), *(text for pair in PAIRS for text in pair[:2])]),
]


def groups(view):
    by_taxa = defaultdict(set)
    for network in NETWORKS:
        for form in ("normal", "as-written"):
            by_taxa[network.taxa].add(topology_of(network, view, form))
    return [sorted(group, key=lambda topology: topology.key) for group in by_taxa.values()]


@pytest.mark.parametrize("name", TOKEN_METRICS)
def test_distances_between_tokens_are_the_true_ones(name):
    metric = METRICS[name]
    for group in groups(metric.view):
        tokens = tokens_of(name, [topology.shape for topology in group])
        bags = [Counter(tokens.values[tokens.owners == n].tolist()) for n in range(len(group))]
        for query, bag in zip(group[:12], bags):
            sizes = [(bag - other).total() + (other - bag).total() for other in bags]
            true = distances_from(query, group, metric)
            assert sizes == [distance * (2 if metric.halved else 1) for distance in true]


@pytest.mark.parametrize("name", ["mu", "edge-mu"])
def test_stored_mu_is_equal_exactly_when_the_multisets_are(name):
    metric, collisions = METRICS[name], 0
    for group in groups(metric.view):
        values = list(map(stored_mu, group))
        multisets = [frozenset(metric.multiset(topology).items()) for topology in group]
        assert len(set(values)) == len(set(multisets)) == len(set(zip(values, multisets)))
        collisions += len(group) - len(set(values))
    assert collisions


def test_equal_nested_labels_have_one_mu_hash():
    """So one index serves both ways to find a network."""
    hashes, topologies = defaultdict(set), 0
    for group in groups("rooted"):
        topologies += len(group)
        for topology, row in zip(group, topology_rows(group)):
            labels = frozenset(METRICS["nested"].multiset(topology).items())
            hashes[topology.taxa, labels].add(row.mu_hash)
    assert set(map(len, hashes.values())) == {1}
    assert len(hashes) < topologies


def test_hashes_depend_on_the_taxa():
    rows = topology_rows([topology_of(phylodb.parse(text)) for text in ("(a,b);", "(a,c);")])
    for first, second in combinations(rows, 2):
        assert first.mu_hash != second.mu_hash


def test_what_databases_hold_never_changes():
    """Databases of earlier releases hold these values, so a change needs a migration."""
    digest = sha256()
    for view in ("rooted", "semidirected"):
        for text in [*AWKWARD.values(), *(pair.a for pair in PAIRS)]:
            (row,) = topology_rows([topology_of(phylodb.parse(text), view)])
            digest.update(repr(tuple(row)).encode())
        shapes = [topology_of(n, view).shape for n in phylodb.generate("tree-child", 4, hybrids=1)]
        members = [(n, n, 1, 1, 6, shape) for n, shape in enumerate(sorted(set(shapes)))]
        digest.update(repr(sorted(pages_of(Segment(view, members)))).encode())
    assert digest.hexdigest()[:16] == "b0ee442833fcdb9b"


def test_stored_mu_has_the_documented_layout():
    # Width 2; one section of four vectors, with a in the lowest bits.
    topology = topology_of(phylodb.parse("((a,(b)#H1),(#H1,c));"))
    header = bytes([2, 0, 0, 0, 1, 0, 4, 0])
    assert stored_mu(topology) == header + bytes([0b000100, 0b000101, 0b010100, 0b011001])


def test_path_counts_beyond_64_bits_are_stored_exactly():
    stored = stored_mu(topology_of(phylodb.parse(stacked_cycles(70))))
    assert int.from_bytes(stored[:4], "little") == 71
    root = int.from_bytes(stored[-((71 * 141 + 7) // 8) :], "little")
    assert root % 2**71 == 2**70


def test_a_representation_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MU_BITS", 1000)
    with pytest.raises(phylodb.LimitError, match="limit"):
        stored_mu(topology_of(phylodb.parse(caterpillar(50))))
