import csv
from collections import Counter

import networkx
import pytest

from phylodb.errors import UsageError
from phylodb.formats.newick import parse_newick
from phylodb.network.classes import CLASSES, class_bit, classify, is_in
from phylodb.network.interchange import from_networkx
from phylodb.network.timing import time_assignment
from phylodb.network.topology import topology_of
from tests.networks import AWKWARD, caterpillar, general_networks, random_networks, stacked_cycles
from tests.reference import classes as reference
from tests.reference.identity import as_graph


def classes_of(text, view="rooted", form="normal"):
    return set(classify(topology_of(parse_newick(text), view, form)).classes)


@pytest.mark.parametrize("form", ["normal", "as-written"])
@pytest.mark.parametrize(
    ("view", "literal"),
    [("rooted", reference.rooted_classes), ("semidirected", reference.semidirected_classes)],
)
def test_classes_follow_their_definitions(view, literal, form):
    cases = [*map(parse_newick, AWKWARD.values()), *general_networks(1, 120, leaves=5, hybrids=3)]
    members = Counter()
    for network in cases:
        topology = topology_of(network, view, form)
        expected = literal(as_graph(topology.graph()))
        found = classify(topology).classes
        assert set(found) == {name for name in expected if expected[name]}, topology.newick
        members.update(found)
    assert all(0 < members[name] < len(cases) for name in expected)


def test_level_and_times_follow_their_definitions():
    for network in random_networks(2, 120, leaves=20, hybrids=7) + general_networks(3, 80, 12, 3):
        topology = topology_of(network, "rooted", "as-written")
        graph = as_graph(topology.graph())
        for either in topology, topology.semidirected():
            assert classify(either).level == reference.level(graph)
        times = reference.earliest_times(graph)
        assert time_assignment(topology) == (times and list(times.values()))
        assert is_in(topology, "time-consistent") == (times is not None)


def test_parallel_edges_are_outside_the_papers_classes():
    found = classes_of("((a)#H1,#H1,b);")
    assert {"tree-child", "tree-sibling", "time-consistent", "semi-binary"} <= found
    assert not {"galled-tree", "sbtstc", "tctc"} & found


def test_cycles_that_share_only_a_node_are_two_blobs():
    found = classify(topology_of(parse_newick("((a,(b)#H1),#H1,(c,(d)#H2),#H2);")))
    assert (found.hybrids, found.level) == (2, 1)
    assert "galled-tree" in found.classes


def test_deep_networks_are_classified():
    assert {"tree", "binary", "reduced", "tctc"} <= classes_of(caterpillar(5000))
    assert {"galled-tree", "time-consistent"} <= classes_of(stacked_cycles(1000))


def test_agreement_with_recophync(real):
    with (real / "recophync" / "answers.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 25
    for row in rows:
        lines = (real / "recophync" / "data" / row["file"]).read_text().splitlines()
        graph = networkx.parse_edgelist(lines, create_using=networkx.DiGraph)
        found = classify(topology_of(from_networkx(graph), form="as-written"))
        assert ("tree-child" in found.classes) == (row["tree-child"] == "tc"), row["file"]
        assert ("tree-sibling" in found.classes) == (row["tree-sibling"] == "ts"), row["file"]
        assert found.level == reference.level(networkx.MultiDiGraph(graph)), row["file"]


def test_stored_bits_never_move():
    assert " ".join(CLASSES[:14]) == (
        "tree binary semi-binary galled-tree tree-child stack-free tree-sibling time-consistent "
        "sbtstc tctc orchard reduced weakly-tree-child strongly-tree-child"
    )


def test_class_names_are_forgiving_and_tied_to_a_view():
    assert class_bit("Galled tree", "semidirected") == class_bit("galled_tree", "rooted") == 8
    with pytest.raises(UsageError, match="--view rooted"):
        class_bit("sbTSTC", "semidirected")
    with pytest.raises(UsageError, match="choose from tree, binary"):
        class_bit("normal", "rooted")
