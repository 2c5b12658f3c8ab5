"""The paths that keep work linear on many taxa give what the plain definitions do."""

import json
import pickle
import tracemalloc
from random import Random

import pytest

import phylodb
from phylodb import limits
from phylodb.representations.clades import by_names, taxa_in
from phylodb.results.json import in_pieces
from tests.networks import caterpillar


def test_masks_sort_as_their_names_do():
    rng, taxa = Random(1), [f"t{place:02}" for place in range(30)]
    for size in 1, 2, 5:
        lists = [sorted(rng.sample(taxa, size)) for _ in range(100)]
        masks = [sum(1 << taxa.index(taxon) for taxon in names) for names in lists]
        assert [taxa_in(mask, taxa) for mask in sorted(masks, key=by_names)] == sorted(lists)


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_large_clusters_are_listed_when_asked_for(view, monkeypatch):
    samples = list(phylodb.generate("any", 12, hybrids=2, random=20, seed=1))
    plain = phylodb.support(samples, onto=samples[0], view=view)
    for module in "representations.clades", "posterior.support":
        monkeypatch.setattr(f"phylodb.{module}.MANY_TAXA", 2)
    lazy = phylodb.support(samples, onto=samples[0], view=view)
    assert lazy == plain == pickle.loads(pickle.dumps(lazy))
    assert "".join(in_pieces(lazy, json.dumps)) == json.dumps(phylodb.as_json(plain))
    assert len(plain.clusters) > 100


@pytest.mark.parametrize(
    "text",
    [caterpillar(2500), f"({','.join(map(str, range(15_000)))});"],
    ids=["caterpillar", "star"],
)
def test_support_holds_neither_all_names_nor_all_masks(text):
    phylodb.support("(a,b);")
    tracemalloc.start()
    found = phylodb.support(text, jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12_000_000
    assert found.clusters[-1].taxa == found.taxa


def test_too_many_names_are_refused(monkeypatch):
    monkeypatch.setattr("phylodb.representations.clades.MOST_NAMES", 8)
    assert phylodb.parameters("((a,b),c);") and phylodb.support("(a,(b,c));", onto="((a,b),c);")
    for analyse in phylodb.parameters, lambda text: phylodb.support(text, onto=text):
        with pytest.raises(phylodb.LimitError, match="list 12 taxa in all"):
            analyse("((a,b),(c,d));")


def test_a_matrix_is_refused_before_all_is_read(monkeypatch):
    monkeypatch.setattr(limits, "MATRIX_NETWORKS", 5)
    networks = iter([phylodb.parse("(a,b);")] * 100)
    with pytest.raises(phylodb.LimitError):
        phylodb.matrix(networks)
    assert len(list(networks)) > 90
