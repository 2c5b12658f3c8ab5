"""However a file changes between imports, its chain equals a fresh import, or the user is told."""

import warnings
from random import Random

import pytest

import phylodb
from tests.store.collections.test_import import counts, lines, written

pytestmark = pytest.mark.filterwarnings("ignore::phylodb.PhylodbWarning")
BAD = "((a,b),,(c;"


def texts_of(db, name="run"):
    return [sample.text for sample in db.samples(name)]


def lengths(db, name="run"):
    return [chain.length for chain in db.summary(name, mixed_taxa=True).chains]


def nexus(path, taxa, trees):
    table = ", ".join(f"{number} {taxon}" for number, taxon in enumerate(taxa, 1))
    body = [f"tree s{n} = ((1:0.{n}1,2:0.5):0.5,3:1.0);" for n in range(trees)]
    return written(path, ["#NEXUS", "begin trees;", f"translate {table};", *body, "end;"])


@pytest.mark.parametrize("name", ["run", "moved"])
def test_a_resumed_run_is_refused_or_replaces_the_old_tail(db, cli, tmp_path, name):
    first, resumed = lines(50), lines(45) + lines(30, seed=2)
    db.import_files(written(tmp_path / "run", first), "run")
    path = written(tmp_path / name, resumed)
    refusal = cli("import", path, "-c", "run", code=1).err
    assert "at line 46, after 45 of its 50 samples; --replace" in refusal
    assert texts_of(db) == first
    (file,) = cli("import", path, "-c", "run", "--replace", "--json").json["files"]
    assert (file["status"], file["added"], file["removed"]) == ("replaced", 30, 5)
    assert texts_of(db) == resumed
    assert counts(db.summary("run")) == counts(phylodb.dedupe(path))


def test_a_fork_can_be_kept_beside_its_chain_and_then_grow(db, tmp_path):
    path, resumed = tmp_path / "run", lines(15) + lines(20, seed=2)
    db.import_files(written(path, lines(20)), "run")
    db.import_files(written(path, resumed[:25]), "run", allow_duplicate=True)
    db.import_files(written(path, resumed), "run")
    assert lengths(db) == [20, 35]
    with pytest.raises(phylodb.UsageError, match="one of"):
        db.import_files(path, "run", allow_duplicate=True, replace=True)


def test_of_two_forks_in_one_command_neither_replaces_the_other(db, tmp_path):
    files = [written(tmp_path / str(seed), lines(12) + lines(5, seed)) for seed in (2, 3)]
    with pytest.raises(phylodb.ConflictError, match="leave one of them out"):
        db.import_files(files, "run", replace=True)


@pytest.mark.parametrize("bad", [0, 3, 7])
def test_a_repaired_record_is_stored_in_its_place(db, tmp_path, bad):
    texts, path = lines(8), tmp_path / "run"
    db.import_files(written(path, [*texts[:bad], BAD, *texts[bad + 1 :]]), "run", skip_invalid=True)
    assert db.import_files(path, "run").files[0].status == "known"
    (file,) = db.import_files(written(path, texts), "run").files
    assert (file.status, file.added, file.removed) == ("grown", 1, 0)
    assert texts_of(db) == texts


@pytest.mark.parametrize("order", [1, -1])
def test_a_snapshot_beside_its_full_file_counts_once(db, tmp_path, order):
    snapshot, full = tmp_path / "snapshot", written(tmp_path / "full", lines(30))
    snapshot.write_text(full.read_text()[: full.stat().st_size // 2])
    for _ in range(2):
        db.import_files([snapshot, full][::order], "run", skip_invalid=True)
        assert texts_of(db) == lines(30)


def test_a_relative_burn_in_follows_the_chain_until_another_is_given(db, tmp_path):
    path = tmp_path / "run"
    db.import_files(written(path, lines(20)), "run", burnin="25%")
    db.import_files(written(path, lines(40)), "run")
    assert db.summary("run").chains[0].burnin == 10
    assert db.import_files(path, "run", burnin=3).added == 0
    assert db.summary("run").chains[0].burnin == 3
    db.import_files(written(path, lines(60)), "run")
    assert db.summary("run").chains[0].burnin == 3


@pytest.mark.parametrize(("name", "trees"), [("run", 12), ("other", 12), ("other", 30)])
def test_the_same_numbers_under_another_translate_table_are_a_new_chain(db, tmp_path, name, trees):
    db.import_files(nexus(tmp_path / "run", "abc", 20), "run")
    assert db.import_files(nexus(tmp_path / name, "cba", trees), "run").distinct == 2
    assert lengths(db) == [20, trees]


def test_a_corrected_taxon_name_replaces_the_chain_only_when_asked(db, tmp_path):
    path = tmp_path / "run"
    db.import_files(nexus(path, "abc", 3), "run")
    for table, options, taxa in (("abd", {}, "abd"), ("abd", {"taxon_map": {"d": "e"}}, "abe")):
        with pytest.raises(phylodb.ConflictError, match="other taxon names"):
            db.import_files(nexus(path, table, 3), "run", **options)
        assert db.import_files(path, "run", replace=True, **options).samples == 3
        assert {network.taxa for network in db.networks("run")} == {tuple(taxa)}


@pytest.mark.parametrize("first", [lines(3), ["((t1,t2),(t3,t4));"] * 12])
def test_two_imports_from_standard_input_are_two_chains(db, cli, first):
    for texts in (first, first + lines(2, seed=2)):
        cli("import", "-", "-c", "run", stdin="\n".join(texts))
    assert lengths(db) == [len(first), len(first) + 2]


def test_a_file_that_was_written_anew_is_a_new_chain_unless_it_replaces(db, tmp_path):
    path = tmp_path / "run"
    for seed in (1, 2):
        db.import_files(written(path, lines(4 + seed, seed)), "run")
    assert lengths(db) == [5, 6]
    db.import_files(written(path, lines(7, seed=3)), "run", replace=True)
    assert lengths(db) == [5, 7]


@pytest.mark.parametrize(
    ("part", "cause"),
    [(slice(30), "only the first 30 of the 40"), (slice(25, None), "repeats networks of")],
)
def test_a_file_that_was_cut_is_refused(db, tmp_path, part, cause):
    path = tmp_path / "run"
    db.import_files(written(path, lines(40)), "run")
    with pytest.raises(phylodb.ConflictError, match=cause):
        db.import_files(written(path, lines(40)[part]), "run")


class Log:
    """A run's log, and what happens to one. Its first record stays, so it is always one run's."""

    def __init__(self, rng, path, bare):
        self.rng, self.path, self.bare = rng, path, bare
        self.rows, self.unwritten = self.samples(4), 0

    def samples(self, count):
        if self.bare:
            return self.rng.choices(["((a,b),c);", "((a,c),b);", "((b,c),a);"], k=count)
        return lines(count, self.rng.randrange(10**6))

    def change(self):
        rng, rows = self.rng, self.rows
        place = rng.randint(1, len(rows))
        step = rng.choice(["grow", "grow", "cut", "resume", "damage", "repair", "drop", "none"])
        if step in ("cut", "resume"):
            del rows[place:]
        if step in ("grow", "resume"):
            rows += [rng.choice([text] * 4 + [BAD]) for text in self.samples(rng.randint(1, 6))]
        if step == "damage":
            rows[place : place + 1] = [BAD]
        if step in ("repair", "drop") and BAD in rows:
            place = rows.index(BAD)
            rows[place : place + 1] = self.samples(step == "repair")
        unwritten = rng.choice([0, 0, 1, 2, 5]) if len(rows) > 1 else 0
        text = "".join(row + "\n" for row in rows)
        self.path.write_text(text[: len(text) - unwritten])
        return step


def state(db, name):
    summary = db.summary(name, mixed_taxa=True)
    found = db.topologies(name).topologies
    chains = [(chain.length, chain.burnin) for chain in summary.chains]
    return list(db.samples(name)), chains, counts(summary), [each.key for each in found]


@pytest.mark.parametrize("seed", range(4))
def test_a_chain_equals_a_fresh_import_or_the_import_is_refused(db, tmp_path, seed):
    log = Log(Random(seed), tmp_path / "run", bare=seed % 3 == 0)
    db.import_files(written(log.path, log.rows), "run", burnin="25%")
    refusals = 0
    for turn in range(12):
        step, before = log.change(), texts_of(db)
        db.import_files(log.path, f"fresh {turn}", skip_invalid=True, burnin="25%")
        fresh = texts_of(db, f"fresh {turn}")
        try:
            db.import_files(log.path, "run", skip_invalid=True)
        except phylodb.ConflictError as error:
            refusals += 1
            assert "--replace" in str(error)
            assert texts_of(db) == before
            assert fresh[: len(before)] != before, f"{step} only added samples"
            db.import_files(log.path, "run", skip_invalid=True, replace=True)
        else:
            rest = iter(fresh)
            assert all(text in rest for text in before[:-1]), f"{step} lost samples in silence"
        assert state(db, "run") == state(db, f"fresh {turn}"), step
    assert 0 < refusals < 12
    assert db.verify().differences == []


def test_a_chain_is_removed_by_number_or_by_name(db, cli, tmp_path):
    files = [written(tmp_path / f"run{seed}", lines(3 + seed, seed)) for seed in range(4)]
    db.import_files(files, "run")
    assert "has no chain '5'" in cli("collections", "remove", "run", 5, "--yes", code=1).err
    removed = cli("collections", "remove", "run", 2, "--yes", "--json").json
    assert removed == {"collection": "run", "chain": 2, "name": str(files[1]), "samples": 4}
    assert not db.find(lines(4, 1)[0]).found
    assert db.remove_chain("run", "run3").samples == 6
    assert counts(db.summary("run")) == counts(phylodb.dedupe([files[0], files[2]]))
    assert db.collection("run").distinct == db.summary("run").distinct
    assert db.verify().differences == []
    db.remove_chain("run", str(files[0]))
    with pytest.raises(phylodb.ConflictError, match="collections delete"):
        db.remove_chain("run", 1)
    with warnings.catch_warnings(action="error"):
        assert db.import_files(files[1], "run").added == 4


def test_a_name_that_several_chains_have_removes_none(db, tmp_path):
    path = written(tmp_path / "run", lines(3))
    db.import_files([path, path], "run", allow_duplicate=True)
    with pytest.raises(phylodb.UsageError, match="give a number"):
        db.remove_chain("run", "run")


def test_a_file_that_is_read_otherwise_once_it_has_grown_is_not_stored_twice(db, tmp_path):
    path, texts = tmp_path / "run", ["(((a)f,b),c);"] * 2 + ["(((a,f),b),c);"]
    db.import_files(written(path, texts[:2]), "run")
    with pytest.raises(phylodb.ConflictError, match="--replace"):
        db.import_files(written(path, texts), "run")
    db.import_files(path, "run", replace=True)
    assert counts(db.summary("run")) == counts(phylodb.dedupe(path))
