"""A matrix from texts, in the core, is the one that Python computes pair by pair."""

from random import Random

import pytest

import phylodb
from phylodb.compare import many
from phylodb.compare.metrics import METRICS, distances_from
from phylodb.compare.overlap import CORE_MULTISETS, Overlaps
from tests.networks import AWKWARD, caterpillar, general_networks, stacked_cycles

TEXTS = [
    *AWKWARD.values(),
    *(network.newick for network in general_networks(7, 60)),
    *map(stacked_cycles, (3, 64, 70)),
    *map(caterpillar, (63, 64, 130)),
]


@pytest.mark.parametrize("name", CORE_MULTISETS)
def test_every_multiset_on_any_taxa(name, monkeypatch):
    monkeypatch.setattr(many, "_TEXTS_PER_TASK", 16)
    metric = METRICS[name]
    topologies = [phylodb.topology(text, view=metric.view) for text in TEXTS]
    found = phylodb.matrix(TEXTS, name, view=metric.view, jobs=2)
    assert list(found.keys) == [topology.key for topology in topologies]
    assert (found.distances == found.distances.T).all()
    for row in [*range(0, len(TEXTS), 9), -5, -1]:
        assert found.distances[row].tolist() == distances_from(topologies[row], topologies, metric)


def test_members_of_few_many_and_all_sets():
    rng = Random(1)
    sets = [{member for member in range(41) if rng.random() < member / 40} for _ in range(50)]
    sets += [set(), {"alone"}]
    overlaps = Overlaps.of_sets(sets)
    assert overlaps.symmetric_differences().tolist() == [[len(a ^ b) for b in sets] for a in sets]
    assert overlaps.between(slice(3, 5), slice(4, None)).tolist() == [
        [len(a & b) for b in sets[4:]] for a in sets[3:5]
    ]


def test_a_bad_text_is_named_with_its_place(tmp_path):
    (file := tmp_path / "trees.nwk").write_text("(a,b);\n(a,b);\n(a,b:x);\n")
    with pytest.raises(phylodb.ParseError, match=r"trees\.nwk:3:6: the length"):
        phylodb.matrix(file)
    with pytest.raises(phylodb.ParseError, match=":1:6: the length"):
        phylodb.matrix(file.read_text().split())


def test_one_unrooted_text_makes_all_semidirected():
    found = phylodb.matrix(["((a,b),(c,d));", "[&U](a,(b,(c,d)));"])
    assert (found.view, found.distances.tolist()) == ("semidirected", [[0, 0], [0, 0]])
