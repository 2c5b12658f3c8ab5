import pytest

import phylodb

# No topology has a majority, but all have the hybrid b between a and c.
SAMPLES = [
    f"(((a:1,(b:1)#H1:1::{1 - gamma}):1,(#H1:1::{gamma},c:1):1):1,{rest}:1);"
    for gamma, rest in [(0.25, "(d,(e,f))"), (0.125, "(e,(d,f))"), (0.375, "(f,(d,e))")]
] + ["(((a:1,(b:1)#H1:1::0.75):1,(#H1:1::0.25,c:1):1):1,(d,(e,f)):1);"]


@pytest.fixture(autouse=True)
def _imported(db):
    db.import_files(SAMPLES, "secret-run")


def test_a_consensus_keeps_its_gammas_support_and_provenance(db, cli, tmp_path):
    from phylodb.web.static import publish

    expected = db.consensus("secret-run")
    cli("archive", "promote", "secret-run", "--consensus", "--title", "Consensus")
    db.delete_collection("secret-run")
    entry = db.archive.show("PN1")
    assert (entry.key, entry.newick) == (expected.key, expected.network.newick)
    assert sorted(edge.gamma for edge in entry.network.edges if edge.gamma) == [0.25, 0.75]
    assert {0.5, 1} <= {edge.support for edge in entry.network.edges}
    origin = entry.provenance
    assert (origin["collection"], origin["samples"], origin["frequency"]) == ("secret-run", 4, 0.5)
    assert origin["consensus"]["hybridisations"] == phylodb.as_json(expected.hybridisations)
    assert "b: frequency 1" in cli("archive", "show", "PN1").out
    assert db.verify().ok
    db.archive.configure(url="https://example.org/")
    publish(db, tmp_path, jobs=1)
    page = (tmp_path / "entries/PN000001/index.html").read_text("utf-8")
    assert "The backbone consensus of 4 samples" in " ".join(page.split())
    assert '<td class="number">0.25</td>' in page and "secret" not in page


def test_the_options_reach_the_consensus(archive):
    def promoted(**options):
        return archive.promote("secret-run", title="t", allow_duplicate=True, **options)

    assert promoted(consensus=True, hybrids=0).hybrids == 0
    simplified = promoted(min_gamma=0.4)
    assert (simplified.hybrids, simplified.provenance["simplification"]["min_gamma"]) == (0, 0.4)
    for options in ({"consensus_method": "median"}, {"method": "median"}):
        assert promoted(consensus=True, **options).provenance["consensus"]["method"] == "median"
    for options in ({"hybrids": 1}, {"consensus": True, "topology": 2}):
        with pytest.raises(phylodb.UsageError, match="--consensus"):
            promoted(**options)
