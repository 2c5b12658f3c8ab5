"""Every network has the keys that the release gave it, by each way that leads to a key."""

from collections import Counter

import pytest

import phylodb
from tests.released.data import records_of

pytestmark = pytest.mark.filterwarnings("ignore::phylodb.PhylodbWarning")

NETWORKS = records_of("keys.jsonl.gz")
# A lone leaf is no sample in a file, and there `x` would be a sampled ancestor, since it is a leaf
# of other samples. The costly symmetric networks are thinned.
SAMPLES = [
    known
    for place, known in enumerate(NETWORKS)
    if "(" in known["newick"] and ")x)" not in known["newick"]
    if (known["group"] != "symmetric" or place % 3 == 0)
]
VIEWS = ("rooted", "semidirected")
FORMS = ({}, {"pop_bubbles": True}, {"as_written": True})


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("keys") / "networks.nwk"
    path.write_text("".join(known["newick"] + "\n" for known in SAMPLES), encoding="utf-8")
    return path


@pytest.mark.parametrize("group", dict.fromkeys(known["group"] for known in NETWORKS))
def test_single_networks(group):
    for known in (known for known in NETWORKS if known["group"] == group):
        network = phylodb.parse(known["newick"])
        for view in VIEWS:
            keys = [phylodb.topology(network, view=view, **form).key for form in FORMS]
            assert keys == known[view], (view, known["newick"])


@pytest.mark.parametrize(("view", "form"), [("rooted", 2), ("semidirected", 1)])
def test_counted_samples(file, view, form):
    summary = phylodb.dedupe(file, view=view, mixed_taxa=True, jobs=1, **FORMS[form])
    counts = {topology.key: topology.count for topology in summary.topologies}
    assert counts == Counter(known[view][form] for known in SAMPLES)


def test_imported_samples(file, db):
    db.import_files(file, "all", jobs=1)
    stored = [(sample.rooted_key, sample.semidirected_key) for sample in db.samples("all")]
    assert stored == [(known["rooted"][0], known["semidirected"][0]) for known in SAMPLES]
