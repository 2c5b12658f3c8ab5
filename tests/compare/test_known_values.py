"""Values from the papers and from other programs."""

import csv
from collections import Counter
from itertools import combinations, pairwise

import dendropy
import numpy as np
import pytest
from dendropy.calculate import treecompare

from phylodb.compare.alignment import align
from phylodb.compare.describe import describe
from phylodb.compare.distance import distance
from phylodb.compare.isomorphism import indistinguishable
from phylodb.compare.matrix import matrix
from phylodb.compare.metrics import METRICS, distances_from
from phylodb.compare.pairwise import pairwise_distances
from phylodb.formats.reading import parse
from phylodb.network.topology import topology_of
from tests.compare.samples import NAKHLEH_FIGURE_1, on_the_same_taxa
from tests.construct.members import members
from tests.networks import PAIRS, caterpillar, stacked_cycles


def pair_about(words):
    (pair,) = [pair for pair in PAIRS if words in pair.note]
    return pair.a, pair.b


def shown(network, kind, **options):
    return describe(network, show=kind, **options).networks[0].representation


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair.note)
def test_known_pairs(pair):
    for metric, expected in pair.distances.items():
        result = distance(pair.a, pair.b, metric)
        assert result.distance == expected
        same = pair.same_semidirected if metric == "edge-mu" else pair.same_rooted
        assert result.isomorphic == same
        if expected == 0 and not same:
            assert not result.zero_proves_isomorphism and "not isomorphic" in result.note


def test_distances_of_phylonetworks(real):
    with (real / "phylonetworks_distances.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    found = [distance(r["a"], r["b"], r["metric"], as_written=True).distance for r in rows]
    assert rows and found == [int(row["distance_as_written"]) for row in rows]


def test_classes_of_recophync(real):
    with (real / "recophync" / "answers.csv").open() as file:
        rows = list(csv.DictReader(file))
    files = [real / "recophync" / "data" / row["file"] for row in rows]
    described = describe(files, as_written=True).networks
    found = [("tree-child" in d.classes, "tree-sibling" in d.classes) for d in described]
    assert found == [(row["tree-child"] == "tc", row["tree-sibling"] == "ts") for row in rows]


@pytest.mark.parametrize("rooting", ["force-rooted", "force-unrooted"])
def test_on_trees_the_distances_are_those_of_dendropy(rooting):
    metric = "mu" if rooting == "force-rooted" else "edge-mu"
    for a, b in pairwise(on_the_same_taxa(1, 25, leaves=9, hybrids=0, binary=True)):
        taxa = dendropy.TaxonNamespace()
        trees = [
            dendropy.Tree.get(data=n.newick, schema="newick", rooting=rooting, taxon_namespace=taxa)
            for n in (a, b)
        ]
        assert distance(a, b, metric).distance == treecompare.symmetric_difference(*trees)
        if metric == "edge-mu":
            found = [distance(a, b, weighted=True, norm=norm).distance for norm in (1, 2)]
            weighted = treecompare.weighted_robinson_foulds_distance(*trees)
            assert found == pytest.approx([weighted, treecompare.euclidean_distance(*trees)])


def test_distances_among_the_66_tree_child_networks():
    table = pairwise_distances(members("tree-child", 3), METRICS["mu"])
    counts = Counter(table[np.triu_indices(66, 1)].tolist())
    assert counts == {2: 114, 4: 273, 6: 537, 8: 654, 10: 456, 12: 111}


@pytest.mark.parametrize(
    ("name", "leaves", "metric", "diameter"),
    [
        ("sbtstc", 3, "mu", 9),
        ("sbtstc", 4, "mu", 20),
        ("tree-child", 3, "mu", 12),
        ("tree", 5, "mu", 6),
        ("tree", 5, "edge-mu", 4),
    ],
)
def test_normalising_divides_by_the_diameter(name, leaves, metric, diameter):
    inside = members(name, leaves)
    plain, scaled = matrix(inside, metric), matrix(inside, metric, normalise=name)
    assert plain.distances.max() == diameter
    assert (scaled.distances == plain.distances / diameter).all()


def test_mu_merges_six_pairs_of_sbtstc_networks_and_nested_none():
    inside = members("sbtstc", 4)
    assert matrix(inside, "mu").non_isomorphic_zeros == 6
    assert matrix(inside, "nested").non_isomorphic_zeros == 0


def test_table_1_of_the_tree_child_paper():
    table = "10000 01000 00100 00010 00001 00010 00110 00110 01110 01110 11110 01111 01121 01231"
    expected = [tuple(map(int, vector)) for vector in [*table.split(), "12341"]]
    assert sorted(shown(pair_about("Example 6")[0], "mu").vectors) == sorted(expected)


@pytest.mark.parametrize("metric", ["tripartition", "tripartition-enriched"])
def test_tripartitions_merge_the_pair_of_example_6(metric):
    result = distance(*pair_about("Example 6"), metric)
    assert (result.distance, result.isomorphic, result.zero_proves_isomorphism) == (0, False, False)


@pytest.mark.parametrize("metric", ["displayed-trees", "displayed-clusters"])
def test_displayed_trees_merge_the_tree_and_the_galled_tree_of_figure_3(metric):
    result = distance(*pair_about("Examples 5 and 9"), metric)
    assert (result.distance, result.isomorphic, result.zero_proves_isomorphism) == (0, False, False)


def test_alignments_of_examples_9_and_10():
    assert align(*pair_about("Examples 5 and 9")).weight == 1
    alignment = align(*pair_about("Example 10"))
    assert alignment.weight == 8
    assert sorted(pair.weight for pair in alignment.pairs[5:]) == [0, 0, 0, 0, 1, 1, 3, 3]


def test_remark_4_of_the_path_lengths_paper():
    for network in pair_about("Remark 4"):
        assert shown(network, "path-lengths").splitted == ((2, 1, 1), (4, 1, 1), (3, 1, 1))
    assert not distance(*pair_about("Remark 4"), "splitted-nodal").zero_proves_isomorphism


def test_only_splitted_lengths_separate_the_trees_of_figure_1():
    trees = "(1,2,(3,4));", "((1,2),3,4);"
    assert distance(*trees, "nodal").distance == 0
    assert distance(*trees, "splitted-nodal").distance == 8
    assert distance(*trees, "splitted-nodal", norm=2).distance == pytest.approx(8**0.5)


def test_example_2_of_the_path_lengths_paper():
    found = shown("(((1,(5)#H1),(2,(3)#H2)),((4,#H2),(6,#H1)));", "path-lengths")
    assert found.lengths == (4, 5, 6, 3, 6, 3, 6, 5, 6, 3, 8, 5, 5, 4, 3)
    # Table 1 names the ancestors by letters.
    assert len(set(zip(found.ancestors, "eerarbrercrfffd"))) == len(set(found.ancestors)) == 7


def test_example_1_of_the_nested_labels_paper():
    reduced = "(((1,2),(3)#H1,(5)#H2),#H1,#H2,4,6);"
    assert shown(NAKHLEH_FIGURE_1, "reduced").networks == (topology_of(parse(reduced)),)
    assert indistinguishable(NAKHLEH_FIGURE_1, reduced)
    assert not indistinguishable(
        NAKHLEH_FIGURE_1, reduced.replace("1,2", "1,4").replace("4,6", "2,6")
    )
    labels = shown(NAKHLEH_FIGURE_1, "nested")
    counts = dict(zip(labels.texts, labels.counts))
    assert sum(labels.counts) == 19 and counts["{{{3}},{{5}}}"] == counts["{{{{3}},{{5}}}}"] == 2


def test_equal_nested_labels_mean_indistinguishable():
    result = indistinguishable(*pair_about("equal nested labels"))
    assert result.indistinguishable and not result.isomorphic


def test_nested_labels_separate_multi_labelled_trees():
    trees = ["((a,a),(b,b));", "((a,b),(a,b));", "((a,b),'{a,b}');", "((a,b),(a,b,b));"]
    for a, b in combinations(trees, 2):
        result = distance(a, b, "nested")
        assert result.distance > 0 and result.zero_proves_isomorphism
    assert distance(trees[1], trees[2], "nested").distance == 3
    assert "{{a,b},{{a},{b}}}" in shown(trees[2], "nested").texts


def test_figure_5_of_the_semidirected_paper():
    networks = "((a,(c)#H1),b,(#H1));", "((b,(c)#H1),a,(#H1));"
    for description in describe(networks, show="edge-mu", as_written=True).networks:
        assert "weakly-tree-child" in description.classes
        assert "strongly-tree-child" not in description.classes
        assert [(entry.tag, *entry.vectors) for entry in description.representation.entries] == [
            ("hybrid", (0, 0, 1)),
            ("hybrid", (0, 0, 1)),
            ("root", (1, 1, 2)),
            ("tree", (0, 0, 1)),
            ("tree", (0, 1, 0)),
            ("tree", (1, 0, 0)),
            ("undirected", (0, 0, 1), (1, 1, 1)),
            ("undirected", (0, 1, 1), (1, 0, 1)),
        ]
    result = distance(*networks, "edge-mu", as_written=True)
    assert (result.distance, result.isomorphic, result.zero_proves_isomorphism) == (0, False, False)


def test_figure_6_of_the_semidirected_paper():
    """Rebuilt from its caption: a hybrid with three parents, and two hybrids in a stack."""
    tree_child = "((a,((c))#H1),(b,#H1),(d,#H1));"
    stacked = "((a,((c)#H2)#H1),(b,#H1),(d,#H2));"
    result = distance(tree_child, stacked, "mu", as_written=True)
    assert (result.distance, result.zero_proves_isomorphism) == (0, False)
    assert distance(tree_child, stacked, "edge-mu", as_written=True).distance == 2


def test_path_counts_beyond_64_bits_stay_exact():
    deep = stacked_cycles(70)
    assert max(vector[0] for vector in shown(deep, "mu").vectors) == 2**70
    # One more path among 2**70, which a float or a 64-bit integer would lose.
    body = deep[:-1].replace("(a)#H1", "((a)#H99)#H1")
    one_more, other = f"(({body},#H99),z);", f"(({body},z),#H99);"
    assert max(vector[0] for vector in shown(one_more, "mu").vectors) == 2**70 + 1
    assert distance(one_more, other).distance == 2
    assert distance(f"({body},#H99,z);", f"({deep[:-1]},z);").distance == 3
    assert align(one_more, other).manhattan == 2
    swapped = deep.replace("l1)", "x)").replace("l70)", "l1)").replace("x)", "l70)")
    assert align(deep, swapped).manhattan > 2**69


def test_a_network_deeper_than_the_recursion_limit():
    a = topology_of(parse(caterpillar(1500)))
    b = topology_of(parse(caterpillar(1500).replace(",t1),t2)", ",t2),t1)")))
    found = [distances_from(a, [b], METRICS[name]) for name in ("mu", "edge-mu", "nested")]
    assert found == [[2], [2], [1499]]
