import gzip
import hashlib
from hashlib import sha256
from random import Random

import pytest
from sqlalchemy import func, select

import phylodb
from phylodb.samples import canonicalise
from phylodb.store.collections import resume
from phylodb.store.tables import schema, tallies, topologies
from tests.networks import caterpillar, general_networks, random_network, shuffled, with_values


def lines(count, seed=1):
    rng = Random(seed)
    networks = [random_network(rng, 4, rng.randint(0, 2)) for _ in range(8)]
    return [with_values(shuffled(rng.choice(networks), rng), rng).newick for _ in range(count)]


def written(path, texts):
    path.write_text("".join(text + "\n" for text in texts))
    return path


def row_counts(db):
    with db.reading() as connection:
        tables = schema.metadata.sorted_tables
        return {t.name: connection.scalar(select(func.count()).select_from(t)) for t in tables}


def counts(summary):
    return [(row.key, row.count, pytest.approx(row.frequency)) for row in summary.topologies]


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
@pytest.mark.parametrize("stored", [{}, {"pop_bubbles": True}, {"as_written": True}])
def test_a_summary_equals_dedupe(db, tmp_path, view, stored):
    general = [n.newick for n in general_networks(2, 60, leaves=3) if n.edges][:40]
    files = [written(tmp_path / "a", lines(50)), written(tmp_path / "b", general + lines(30, 2))]
    result = db.import_files(files, "run", view="rooted", **stored)
    assert (result.samples, result.added) == (120, 120)
    assert result.distinct == phylodb.dedupe(files, view="rooted", **stored).distinct
    for options in ({}, {"burnin": "25%", "thin": 3}, {"burnin": 7}):
        expected = counts(phylodb.dedupe(files, view=view, **stored, **options))
        assert counts(db.summary("run", view=view, **options)) == expected
    popped = phylodb.dedupe(files, view=view, pop_bubbles=True)
    assert counts(db.summary("run", view=view, pop_bubbles=True)) == counts(popped)


def test_a_sample_keeps_its_place_text_weight_and_both_topologies(db, tmp_path):
    texts = ["[&W 3] ((a:1,b:2e-3),(c,d));", "(((a,b),c),d);"]
    db.import_files(written(tmp_path / "trees", ["", *texts]), "run")
    first, second = db.samples("run")
    assert (first.chain, first.position, first.line, first.weight) == (1, 1, 2, 3)
    assert first.text.endswith("((a:1,b:2e-3),(c,d));")
    assert (second.position, second.line, second.text) == (2, 3, texts[1])
    assert first.rooted_key != second.rooted_key
    assert first.semidirected_key == second.semidirected_key
    assert [row.frequency for row in db.summary("run").topologies] == [0.75, 0.25]
    assert row_counts(db)["topology"] == 3


def test_scores_are_kept_and_listed(db, cli, examples):
    db.import_files(examples / "posterior-chain1.trees", "run")
    score = next(db.samples("run")).scores["posterior"]
    header, first, *rest = cli("collections", "samples", "run", "--tsv").out.splitlines()
    assert float(dict(zip(header.split("\t"), first.split("\t")))["posterior"]) == score
    assert len(rest) == 399


def test_an_import_records_where_it_came_from(db, tmp_path):
    path = written(tmp_path / "run.nwk", lines(4))
    db.import_files(path, "run", burnin="50%", pop_bubbles=True)
    (record,) = db.provenance("run")
    assert (record.file, record.version) == (str(path), phylodb.__version__)
    assert record.checksum == hashlib.sha256(path.read_bytes()).hexdigest()
    assert record.options == {"pop_bubbles": True, "burnin": "50%"}
    assert record.time.tzinfo is not None
    assert (db.collection("run").samples, db.summary("run").samples) == (4, 2)
    assert db.summary("run", burnin=0).samples == 4


def test_a_bad_record_stores_nothing_of_any_file(db, cli, tmp_path):
    good, bad = (
        written(tmp_path / "good", lines(20)),
        written(tmp_path / "bad", ["(a,b);", "(a,);"]),
    )
    outcome = cli("import", good, bad, "--collection", "run", code=1)
    assert f"{bad}:2:" in outcome.err
    assert len(outcome.err.splitlines()) == 1
    assert not any(row_counts(db).values())


def test_skip_invalid_stores_the_rest_and_lists_each_record(db, cli, tmp_path):
    path = written(tmp_path / "run", ["(a,);", "(a,b);", "(a,#H1);", "(b,a);"])
    outcome = cli("import", path, "--collection", "run", "--skip-invalid", "--json")
    assert (outcome.json["samples"], outcome.json["distinct"]) == (2, 1)
    for errors in (outcome.err, str(db.provenance("run")[0].skipped)):
        assert f"{path}:1:" in errors
        assert f"{path}:3:" in errors
    written(path, ["(a,);", "(a,b);", "(a,#H1);", "(b,a);", "(a,b,c);"])
    assert db.import_files(path, "run").added == 1


def test_a_file_without_one_valid_record_is_refused(db, cli, tmp_path):
    cli("import", written(tmp_path / "run", ["(a,);"]), "-c", "run", "--skip-invalid", code=1)
    assert db.collections() == []


def test_the_same_file_is_not_counted_twice(db, tmp_path):
    path = written(tmp_path / "run", lines(12))
    db.import_files(path, "run")
    (tmp_path / "zipped").write_bytes(gzip.compress(path.read_bytes()))
    (tmp_path / "windows").write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    for again in (
        path,
        tmp_path / "zipped",
        tmp_path / "windows",
        written(tmp_path / "old", lines(11)),
    ):
        with pytest.warns(phylodb.PhylodbWarning, match="already"):
            result = db.import_files(again, "run")
        assert (result.samples, result.added, result.files[0].status) == (12, 0, "known")
    assert db.import_files(path, "other").samples == 12
    assert db.import_files(path, "run", allow_duplicate=True).samples == 24


def test_a_grown_chain_adds_only_its_new_samples(db, tmp_path):
    texts, path = lines(40), tmp_path / "run"
    path.write_text("\n".join(texts[:25]) + "\n" + texts[25][:30])
    with pytest.warns(phylodb.PhylodbWarning):
        assert db.import_files(path, "run").samples == 25
    result = db.import_files(written(path, texts), "run")
    assert (result.samples, result.added, result.files[0].status) == (40, 15, "grown")
    assert [sample.text for sample in db.samples("run")] == texts
    assert db.collection("run").chains == 1
    assert counts(db.summary("run")) == counts(phylodb.dedupe(path))
    assert [record.samples for record in db.provenance("run")] == [25, 15]


def test_a_sample_that_was_cut_off_yet_looked_whole_is_replaced(db, tmp_path):
    path = tmp_path / "run"
    path.write_text("(a,b):0.1")
    db.import_files(path, "run")
    assert db.import_files(written(path, ["(a,b):0.125;", "(b,a);"]), "run").samples == 2
    assert next(db.networks("run")).root_length == 0.125


@pytest.mark.parametrize("end", [";", ""])
def test_an_import_is_compared_only_with_chains_that_it_may_continue(db, monkeypatch, end):
    compared, overlap_of = [], resume.overlap_of
    monkeypatch.setattr(resume, "overlap_of", lambda *both: compared.append(1) or overlap_of(*both))
    for taxon in "cde":
        db.import_files(f"((a,b),{taxon}){end}", "singles")
    for seed in range(3):
        db.import_files(lines(12, seed), "singles")
    assert compared == []
    db.import_files(lines(14), "singles")
    assert len(compared) == 1


def test_chains_that_only_start_alike_stay_apart(db, tmp_path):
    texts = lines(30)
    db.import_files(written(tmp_path / "a", texts[:3]), "run")
    db.import_files(written(tmp_path / "b", texts[:15]), "run")
    db.import_files(written(tmp_path / "c", texts[:9] + texts[20:]), "run")
    assert [chain.length for chain in db.summary("run").chains] == [3, 15, 19]


def test_a_grown_chain_needs_the_same_taxon_names(db, tmp_path):
    path = written(tmp_path / "run", lines(5))
    db.import_files(path, "run", taxon_map={"t1": "one"})
    with pytest.raises(phylodb.ConflictError, match="--taxon-map"):
        db.import_files(written(path, lines(9)), "run")
    db.import_files(path, "run", taxon_map={"t1": "one"})
    assert {network.taxa for network in db.networks("run")} == {("one", "t2", "t3", "t4")}


def test_a_collection_keeps_one_form(db):
    db.import_files("((a,((b)#H1,#H1)),c);", "popped", pop_bubbles=True)
    assert db.import_files("((a,b),((c)#H1,#H1));", "popped").distinct == 1
    with pytest.raises(phylodb.ConflictError, match="--pop-bubbles"):
        db.import_files("(a,b);", "popped", as_written=True)


def test_names_like_those_in_the_database_are_warned_of(db):
    db.import_files("(Homo_sapiens,Pan);", "first")
    with pytest.warns(phylodb.PhylodbWarning, match="homo sapiens"):
        db.import_files("('homo sapiens',Pan);", "second")


def test_synonyms_apply_to_later_imports_and_to_queries(db):
    db.import_files("((old,b),c);", "before")
    db.archive.add_synonyms({"old": "new"})
    assert db.find("((old,b),c);").occurrences[0].collection == "before"
    db.import_files("((old,b),c);", "after")
    assert next(db.networks("after")).taxa == ("b", "c", "new")
    assert [each.collection for each in db.find("((old,b),c);").occurrences] == ["after", "before"]


def test_a_chain_grows_under_its_own_names_whatever_becomes_of_synonyms(db, tmp_path):
    file = tmp_path / "run"
    db.archive.add_synonyms({"old": "new", "unused": "other"})
    db.import_files(written(file, ["((old,b),c);"]), "run")
    db.archive.remove_synonyms(["old", "unused"])
    db.archive.add_synonyms({"old": "newer"})
    written(file, ["((old,b),c);", "((old,c),b);"])
    with pytest.raises(phylodb.ConflictError, match="other taxon names"):
        db.import_files(file, "run", taxon_map={"b": "d"})
    assert db.import_files(file, "run").files[0].status == "grown"
    assert {network.taxa for network in db.networks("run")} == {("b", "c", "new")}


def test_a_network_of_5000_leaves_is_stored_and_found(db):
    db.import_files(caterpillar(5000), "large")
    for by in ("key", "mu", "nested"):
        assert db.find(caterpillar(5000), by=by).found


@pytest.mark.parametrize("jobs", [1, 2])
def test_blocks_and_forgotten_topologies_change_no_answer(db, tmp_path, monkeypatch, jobs):
    monkeypatch.setattr(canonicalise, "_BATCH_RECORDS", 7)
    monkeypatch.setattr(topologies, "_SHAPE_BYTES_KEPT", 200)
    monkeypatch.setattr(tallies, "_IDS_AT_ONCE", 10)
    texts = [f"[&W {n % 3 + 1}] {text}" for n, text in enumerate(lines(60))]
    path = written(tmp_path / "run", texts[:40] + lines(9, seed=2))
    db.import_files(path, "run", jobs=jobs)
    db.import_files(written(path, texts), "run", jobs=jobs, replace=True)
    assert [sample.text for sample in db.samples("run")] == texts
    for options in ({"burnin": 14, "thin": 9}, {"burnin": 10, "thin": 2}):
        assert counts(db.summary("run", **options)) == counts(phylodb.dedupe(path, **options))
    assert len(list(db.networks("run", burnin=10, thin=2))) == 25
    assert db.verify().differences == []


def test_export_gives_back_every_sample_with_its_numbers(db, cli, tmp_path):
    texts = lines(12)
    db.import_files(written(tmp_path / "run", texts), "run", burnin=5)
    expected = [phylodb.parse(text).newick for text in texts]
    assert cli("export", "run").out.splitlines() == expected
    assert cli("export", "run", "--burnin", 2, "--thin", 5).out.splitlines() == expected[2::5]
    distinct = cli("export", "run", "--distinct").out.splitlines()
    assert distinct == [row.newick for row in db.summary("run", burnin=0).topologies]
    db.export("run", tmp_path / "out.nex")
    assert counts(phylodb.dedupe(tmp_path / "out.nex")) == counts(db.summary("run", burnin=0))
    assert cli("export", "none", "--to", "nexus", code=1).out == ""


def test_each_file_is_recorded_with_the_checksum_of_its_own_content(db, tmp_path):
    contents = ["".join(f"{line}\n" for line in lines(30, seed)).encode() for seed in range(4)]
    files = [tmp_path / f"run{number}.gz" for number in range(4)]
    for file, content in zip(files, contents):
        file.write_bytes(gzip.compress(content))
    db.import_files(files, "run")
    recorded = [row.checksum for row in db.provenance("run")]
    assert recorded == [sha256(content).hexdigest() for content in contents]
