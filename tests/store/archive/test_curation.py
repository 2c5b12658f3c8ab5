import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from hashlib import sha256

import pytest

from phylodb.errors import ConflictError, NotFoundError, PhylodbError, PhylodbWarning, UsageError
from phylodb.formats.reading import parse
from phylodb.network.topology import topology_of
from phylodb.store.database import connect
from tests.networks import AWKWARD
from tests.store.archive.networks import HYBRID, HYBRID_REWRITTEN, OTHER_TREE, TREE


def test_an_entry_keeps_all_that_it_was_given(archive):
    before = datetime.now(UTC)
    entry = archive.add(
        HYBRID,
        title=" A hybrid origin ",
        authors="Author, A.; Author, B.",
        year=2024,
        doi="https://doi.org/10.1000/a%3Cb",
        method="SNaQ",
        licence="CC0-1.0",
        tags=["Fish", "fish", "lake"],
        notes="one\ntwo",
        metadata={"loci": 120, "runs": [1, {"seed": None}]},
    )
    assert entry == archive.show("pn1")
    assert (entry.accession, entry.version, entry.deposited) == ("PN000001", 1, HYBRID)
    assert entry.key == topology_of(parse(HYBRID)).key
    assert sorted(edge.gamma for edge in entry.network.edges if edge.gamma) == [0.3, 0.7]
    assert (entry.view, entry.taxa, entry.hybrids, entry.level) == ("rooted", tuple("abc"), 1, 1)
    assert (entry.tags, entry.notes, entry.method) == (("fish", "lake"), "one\ntwo", "SNaQ")
    assert entry.metadata == {"loci": 120, "runs": [1, {"seed": None}]}
    assert (entry.curator, entry.licence) == ("first curator", "CC0-1.0")
    assert before <= entry.time <= datetime.now(UTC)
    assert entry.citation == (
        "Author, A.; Author, B. (2024). A hybrid origin. "
        f"Phylogenetic network PN000001.1, key {entry.key}. https://doi.org/10.1000/a%3Cb"
    )


@pytest.mark.filterwarnings("ignore::phylodb.errors.PhylodbWarning")
@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_awkward_networks_come_back_with_their_keys(archive, db, view):
    for text in AWKWARD.values():
        entry = archive.add(text, title="t", view=view, as_written=True, allow_duplicate=True)
        expected = topology_of(parse(text), view, "as-written").key
        assert (
            entry.key == expected == topology_of(db.resolve(entry.versioned), form="as-written").key
        )


def test_a_file_is_deposited_as_written_with_its_origin(archive, tmp_path):
    content = "#NEXUS\nbegin trees; translate 1 a, 2 b, 3 c;\ntree t = [&U] (1,2,3);\nend;\n"
    (tmp_path / "n.nex").write_text(content)
    entry = archive.add(tmp_path / "n.nex", title="t")
    assert entry.deposited.endswith("(1,2,3);")
    assert (entry.newick, entry.view) == ("(a,b,c);", "semidirected")
    assert entry.provenance["checksum"] == sha256(content.encode()).hexdigest()
    assert entry.provenance["translation"] == {"1": "a", "2": "b", "3": "c"}


@pytest.mark.parametrize(
    ("network", "fields", "cause"),
    [
        (TREE, {"title": " "}, "a title is needed"),
        (TREE, {"year": 24}, "is no year"),
        (TREE, {"doi": "example.org/x"}, "is no DOI"),
        (TREE, {"notes": "a\0b"}, "NUL"),
        (TREE, {"authors": ["\udcff"]}, "not UTF-8"),
        (TREE, {"metadata": {"x": float("nan")}}, "must be JSON"),
        (TREE, {"license": "MIT"}, "unknown field"),
        (TREE, {"view": "unrooted"}, "unknown view"),
        ("((a,b);", {}, ":1:"),
        (TREE + OTHER_TREE, {}, "several networks"),
    ],
)
def test_bad_input_uses_up_no_accession(archive, network, fields, cause):
    with pytest.raises(PhylodbError, match=cause):
        archive.add(network, **{"title": "t"} | fields)
    assert archive.add(TREE, title="t").accession == "PN000001"


def test_a_duplicate_is_named_and_needs_permission(archive):
    archive.add(TREE, title="tree")
    archive.add(HYBRID, title="first")
    with pytest.raises(ConflictError, match="isomorphic to PN000002; pass --allow-duplicate"):
        archive.add(HYBRID_REWRITTEN, title="second")
    with pytest.raises(ConflictError, match="PN000002"):
        archive.revise("PN000001", HYBRID_REWRITTEN, reason="r")
    assert (
        archive.add(HYBRID_REWRITTEN, title="second", allow_duplicate=True).accession == "PN000003"
    )
    assert archive.revise("PN000003", title="renamed", reason="r").version == 2


def test_the_same_network_in_the_other_view_is_only_pointed_out(archive):
    archive.add(TREE, title="rooted")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        archive.add("(a,(b,(c,d)));", title="another root")
    with pytest.warns(PhylodbWarning, match="same as PN000001, PN000002"):
        archive.add(TREE, title="unrooted", view="semidirected")
    with pytest.raises(ConflictError, match="PN000003"):
        archive.add("[&U](a,b,(c,d));", title="again")


@pytest.mark.filterwarnings("error")
def test_similar_taxa_are_pointed_out_once(archive):
    archive.add("((a,b),c);", title="t")
    with pytest.warns(PhylodbWarning, match="'A' and 'a' differ only by case"):
        archive.add("((A,b),c);", title="t")
    assert archive.revise("PN000002", title="u", reason="r").version == 2


def test_a_version_keeps_its_meaning(archive, db):
    first = archive.add(TREE, title="t", year=2020, doi="10.1/x", metadata={"a": 1, "b": 2})
    second = archive.revise(
        "PN000001",
        OTHER_TREE,
        doi="",
        metadata={"a": None, "c": 3},
        reason="swap",
        curator="second",
    )
    assert (second.title, second.year, second.doi) == ("t", 2020, None)
    assert second.metadata == {"b": 2, "c": 3}
    assert vars(archive.show("PN000001.1")) == vars(first) | {"latest_version": 2}
    assert [db.resolve(name).newick for name in ("PN000001.1", "PN000001")] == [TREE, OTHER_TREE]
    assert [(c.action, c.curator, c.reason, c.changed) for c in archive.history("PN000001")] == [
        ("added", "first curator", "first deposit", ()),
        ("revised", "second", "swap", ("newick", "key", "doi", "metadata")),
    ]
    assert not db.find(TREE).found
    assert [entry.versioned for entry in db.find(OTHER_TREE).entries] == ["PN000001.2"]


def test_a_revision_keeps_view_and_form_unless_told(archive):
    archive.add(TREE, title="t", view="semidirected", as_written=True)
    kept = archive.revise("PN000001.1", OTHER_TREE, reason="r")
    assert (kept.view, kept.form) == ("semidirected", "as-written")
    changed = archive.revise("PN000001.2", view="rooted", as_written=False, reason="r")
    assert changed.key == topology_of(parse(OTHER_TREE)).key
    with pytest.raises(UsageError, match="change nothing"):
        archive.revise("PN000001.3", title="t", reason="r")
    with pytest.raises(UsageError, match="a reason is needed"):
        archive.revise("PN000001.3", title="new", reason="")


@pytest.mark.parametrize("named", ["PN000001", "PN000001.1"])
def test_of_curators_revising_one_version_only_one_succeeds(archive, db_url, named):
    def revise(curator):
        with connect(db_url) as own:
            try:
                return own.archive.revise(named, title=curator, reason="r", curator=curator).title
            except ConflictError as error:
                return str(error)

    archive.add(TREE, title="t")
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(revise, "wxyz"))
    latest = archive.show("PN000001")
    assert latest.version == 2
    assert outcomes.count(latest.title) == 1
    assert sum(f"made by {latest.title}" in outcome for outcome in outcomes) == 3


@pytest.mark.filterwarnings("error")
def test_a_bare_accession_builds_on_the_latest_version(archive):
    archive.add(TREE, title="t", year=2020, curator="ann")
    archive.revise("PN000001", title="u", metadata={"a": 1}, reason="r", curator="ann")
    archive.revise("PN000001", doi="10.1/x", reason="r", curator="ann")
    last = archive.revise("PN000001", title="u", year=2021, metadata={"b": 2}, reason="r")
    assert (last.version, last.title, last.doi, last.year) == (4, "u", "10.1/x", 2021)
    assert last.metadata == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    ("part", "first", "second"),
    [
        ("title", {"title": "u"}, {"title": "t"}),
        ("metadata 'a'", {"metadata": {"a": 1}}, {"metadata": {"a": None}}),
        ("network", {"view": "semidirected"}, {"network": OTHER_TREE}),
    ],
)
def test_a_bare_accession_overwrites_no_revision_unnoticed(archive, part, first, second):
    archive.add(TREE, title="t")
    archive.revise("PN000001", **first, reason="why", curator="ann")
    archive.revise("PN000001", year=2020, reason="r", curator="bob")
    replaced = rf"the {part} of version 2, made by ann \(why\)"
    with pytest.raises(ConflictError, match=replaced + ".*PN000001.3"):
        archive.revise("PN000001", **second, reason="r", curator="bob")
    with pytest.warns(PhylodbWarning, match=replaced):
        assert archive.revise("PN000001", **second, reason="r", curator="ann").version == 4


def test_simultaneous_deposits_get_their_own_accessions(archive):
    with ThreadPoolExecutor(4) as pool:
        added = pool.map(lambda n: archive.add(f"(a,b{n});", title="t").accession, range(8))
        assert sorted(added) == [f"PN00000{n}" for n in range(1, 9)]


def test_a_retraction_leaves_a_tombstone(archive, db):
    archive.add(TREE, title="t")
    archive.revise("PN000001", title="u", reason="r")
    with pytest.raises(ConflictError, match="at version 2"):
        archive.retract("PN000001.1", reason="stale")
    archive.retract("PN000001", reason="contaminated", curator="editor")
    old = archive.show("PN000001.1")
    assert (old.retraction.curator, old.retraction.reason) == ("editor", "contaminated")
    assert "(retracted)" in old.citation
    assert [change.action for change in archive.history("PN1")] == ["added", "revised", "retracted"]
    with pytest.warns(PhylodbWarning, match="retracted: contaminated"):
        assert db.resolve("PN000001.1").newick == TREE
    assert archive.list() == ()
    assert len(archive.list(retracted=True)) == 1
    assert not db.find(TREE).found
    assert not db.near(TREE, archive=True).results[0].neighbours
    for change in archive.revise, archive.retract:
        with pytest.raises(ConflictError, match="was retracted by editor"):
            change("PN000001.2", reason="r")
    assert archive.add(TREE, title="again").accession == "PN000002"


@pytest.mark.parametrize(
    "name", ["PN000002", "PN000001.2", "PN000001.0", "x", "PN" + "9" * 30, "\0"]
)
def test_unknown_accessions(archive, name):
    archive.add(TREE, title="t")
    for look_up in archive.show, archive.history:
        with pytest.raises(NotFoundError):
            look_up(name)


def test_a_promoted_topology_keeps_its_provenance(archive, db, tmp_path):
    content = "\n".join([TREE] * 4 + [OTHER_TREE] * 3 + [HYBRID])
    (tmp_path / "run.nwk").write_text(content)
    db.import_files([tmp_path / "run.nwk"], "run")
    best = archive.promote("run", burnin="50%", title="best")
    by_key = archive.promote("run", topology_of(parse(TREE)).key[:12], title="by key")
    for missing in 4, "0" * 12:
        with pytest.raises(NotFoundError):
            archive.promote("run", missing, title="t")
    db.delete_collection("run")
    db.gc()
    assert archive.show("PN000001") == best
    assert best.key == topology_of(parse(OTHER_TREE)).key
    assert [best.provenance[name] for name in ("collection", "count", "frequency")] == [
        "run",
        3,
        0.75,
    ]
    (file,) = best.provenance["files"]
    assert (file["checksum"], file["burnin"]) == (sha256(content.encode()).hexdigest(), 4)
    assert (by_key.newick, by_key.provenance["frequency"]) == (TREE, 0.5)


def test_quotes_sql_and_control_characters_stay_text(archive, cli):
    odd = 'x\'); DROP TABLE entry_version; -- "%s" :name {a,b} \\ \x1b[2J\t\ny'
    taxon = odd.replace("\n", "")
    name = "'" + taxon.replace("'", "''") + "'"
    entry = archive.add(
        f"({name},b);",
        title=odd,
        authors=[odd, "NULL"],
        metadata={odd: odd},
        reason=odd,
        curator=odd,
    )
    assert (entry.title, entry.authors, entry.metadata) == (odd, (odd, "NULL"), {odd: odd})
    assert (entry.taxa, entry.reason, entry.curator) == (("b", taxon), odd, odd)
    assert archive.search("drop table", taxa=[taxon]) == (entry,)
    for command in (
        ["show", "PN1"],
        ["history", "PN1"],
        ["cite", "PN1"],
        ["list"],
        ["list", "--tsv"],
    ):
        printed = cli("archive", *command).out
        assert "DROP TABLE" in printed
        assert "\x1b" not in printed
