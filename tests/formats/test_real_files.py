"""Output of real programs, read in place."""

import csv
from itertools import pairwise

import pytest

from phylodb.formats.reading import open_chains, read
from phylodb.posterior.summary import dedupe
from tests.formats.reading_tools import essences, with_warnings

pytestmark = pytest.mark.filterwarnings("ignore::phylodb.errors.PhylodbWarning")

# The files that expected.tsv does not list, with their formats and numbers of networks.
OTHERS = {
    "bacter/icytree_ARG.newick": ("newick", 1),
    "grampa/allo-test-scores.txt": ("grampa", 128),
    "phylosketch/Figure5-data.txt": ("newick", 90),
    "speciesnetwork/tutorial_3taxa.sum.trees": ("newick", 46),
    "treemix/arctic.edges.gz": ("treemix", 1),
    "treemix/arctic.vertices.gz": ("treemix", 1),
}


def options_of(text):
    words = text.split()
    options = {name[2:]: value for name, value in pairwise(words) if name.startswith("--")}
    return options | {"pop_bubbles": "--pop-bubbles" in words, "jobs": 1}


def test_every_expected_row(real):
    with (real / "expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        summary = dedupe(real / row["file"], **options_of(row["options"]))
        counts = [int(count) for count in row["largest_counts"].split(",")]
        assert (summary.samples, summary.distinct) == (int(row["samples"]), int(row["distinct"])), (
            row
        )
        assert [topology.count for topology in summary.topologies[: len(counts)]] == counts, row
        (commonest,) = read(summary.topologies[0].newick)
        assert len(commonest.taxa) == int(row["taxa"]), row
        assert row["hybrids"] in ("", str(len(commonest.hybrids))), row


@pytest.mark.parametrize("name", OTHERS)
def test_the_other_files(real, name):
    (chain,) = open_chains(real / name)
    assert (chain.format, len(list(read(real / name)))) == OTHERS[name]


def test_the_edge_lists(real):
    files = sorted((real / "recophync" / "data").iterdir())
    found, warned = with_warnings(list, read(files))
    assert [len(n.edges) for n in found] == [len(f.read_text().split()) // 2 for f in files]
    assert not warned


def test_the_two_lines_that_are_bad_on_purpose(real):
    path = real / "snaq" / "test_reticulatetreeblock.nex"
    found, warned = with_warnings(list, read(path, skip_invalid=True))
    assert [len(network.taxa) for network in found] == [4, 4, 5]
    assert [warning.removeprefix(f"left out {path}:")[:3] for warning in warned] == ["23:", "24:"]


def test_treemix_gives_one_graph_in_both_its_forms(real):
    from_tree, from_tables = (
        essences(read(real / "treemix" / f"arctic.{kind}.gz"))[0] for kind in ("treeout", "edges")
    )
    assert from_tree[0] == from_tables[0]
    assert from_tree[1] == pytest.approx(from_tables[1], abs=1e-5)


def test_a_summarys_weights_are_its_frequencies(real):
    summary = dedupe(real / "speciesnetwork" / "tutorial_3taxa.sum.trees", jobs=1)
    assert summary.topologies[0].frequency == pytest.approx(2994 / 7500)
