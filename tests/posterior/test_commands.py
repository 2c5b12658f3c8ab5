import csv
import io
import shutil

import pytest

import phylodb

ANALYSES = ["summary", "support", "parameters", "diagnose"]


@pytest.fixture(scope="module")
def files(examples, tmp_path_factory):
    """The example chains, cut to one sample in 10."""
    folder = tmp_path_factory.mktemp("short")
    for path in examples.glob("posterior-chain*"):
        lines = path.read_text().splitlines(keepends=True)
        samples = [line for line in lines if line.lstrip().lower().startswith("tree ")]
        dropped = set(samples) - set(samples[::10])
        (folder / path.name).write_text("".join(line for line in lines if line not in dropped))
    return sorted(map(str, folder.iterdir()))


def without_files(document):
    for chain in document["chains"]:
        del chain["name"]
    return document


def test_a_collection_gives_what_its_files_give(cli, files, tmp_path):
    cli("import", *files, "--collection", "run")
    for options in ["--burnin", "10%"], ["--view", "semidirected", "--pop-bubbles"]:
        options += ["--thin", "3"]
        for command in ANALYSES:
            stored = cli(command, "run", *options, "--json").json
            assert without_files(stored) == without_files(
                cli(command, *files, *options, "--json").json
            )
    cli("summary", "run", "-o", str(tmp_path / "stored.nwk"))
    cli("dedupe", *files, "-o", str(tmp_path / "files.nwk"))
    assert (tmp_path / "stored.nwk").read_text() == (tmp_path / "files.nwk").read_text()
    assert "not to a collection" in cli("support", "run", "--from", "nexus", code=2).err
    assert "no such file, and" in cli("diagnose", "walk", code=1).err


def test_files_and_collections_agree_on_different_taxa(cli, chain):
    for name, length, code in ("runs", 2, 1), ("corpus", 1, 0):
        paths = [str(chain([text] * length)) for text in ("((a,b),c);", "((a,b),d);")]
        cli("import", *paths, "--collection", name)
        told = cli("dedupe", *paths, code=code).err
        assert "lacks 'c' and adds 'd'" in told
        for command in ["summary"], ["summary", "--pop-bubbles"], ["parameters"]:
            assert cli(*command, name, code=code).err == told
        counted = cli("summary", name, "--mixed-taxa", "--json")
        assert (counted.json["distinct"], counted.err) == (2, "")
        assert len(cli("export", name, "--distinct").out.splitlines()) == 2


def test_a_collection_keeps_its_view_and_form(cli, chain):
    path = str(chain(["(((a)#H1,#H1),(b,(c,d)));", "((a,b),(c,d));"]))
    cli("import", path, "--collection", "run", "--view", "semidirected", "--pop-bubbles")
    found = cli("support", "run", "--json").json
    assert (found["view"], found["form"], found["distinct"]) == ("semidirected", "popped", 1)


def test_summary_prefers_a_collection_to_the_folder_of_its_name(cli, files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run").mkdir()
    shutil.copy(files[0], "run")
    assert cli("summary", "run", "--json").json["samples"] == 40
    cli("import", *files, "--collection", "run")
    assert cli("summary", "run", "--json").json["samples"] == 80
    assert cli("summary", "./run", "--json").json["samples"] == 40


@pytest.mark.parametrize("command", ["dedupe", *ANALYSES])
def test_output_names_view_format_and_burnin_and_needs_no_database(cli, files, tmp_path, command):
    arguments = "--db", str(tmp_path / "db"), command, *files, "--burnin", "10%"
    table, tsv = cli(*arguments), cli(*arguments, "--tsv")
    assert "rooted view; 2 chains (nexus), burn-in 4" in table.out.splitlines()[0]
    assert tsv.err.splitlines()[0] == table.out.splitlines()[0]
    rows = list(csv.reader(io.StringIO(tsv.out), delimiter="\t"))
    assert len(rows) > 2 and len(set(map(len, rows))) == 1
    assert not (tmp_path / "db").exists()


def test_top_cuts_tables_and_not_json(cli, files):
    distinct = phylodb.dedupe(files).distinct
    assert f"... and {distinct - 2} more" in cli("dedupe", *files, "--top", "2").out
    assert len(cli("dedupe", *files, "--top", "2", "--tsv").out.splitlines()) == 3
    assert len(cli("dedupe", *files, "--tsv").out.splitlines()) == distinct + 1
    found = cli("dedupe", *files, "--top", "2", "--json").json["topologies"]
    assert len(found) == distinct
    assert found[0].keys() >= {"key", "newick", "count", "frequency"}


def test_standard_input_can_be_read_twice(cli, tmp_path):
    text = "((a:1,c:1):1,b:2);\n((a:1,b:1):1,c:2);\n"
    cli("dedupe", "-", "--burnin", "50%", "-o", str(tmp_path / "out.nwk"), stdin=text)
    assert phylodb.dedupe(tmp_path / "out.nwk").topologies[0].newick == "((a,b),c);"


def test_the_output_never_replaces_an_input(cli, chain):
    path = chain(["((a,b),c);"])
    for source in path, path.parent:
        assert "would replace" in cli("dedupe", str(source), "-o", str(path), code=2).err
    assert path.read_text() == "((a,b),c);\n"


def test_support_onto_a_key_from_the_table(cli, files, tmp_path):
    key = phylodb.dedupe(files).topologies[0].key
    written = tmp_path / "best.nwk"
    found = cli("support", *files, "--onto", key[:12], "-o", str(written), "--json").json["onto"]
    assert (found["key"], found["network"]) == (key, written.read_text().strip())
    assert "hybrid edge" in cli("support", *files, "--onto", str(written)).out
    assert "holds networks" in cli("support", *files, "-o", str(written), code=2).err


def test_support_onto_a_stored_network_that_was_not_sampled(cli, chain):
    stored = chain(["((a,c),b);"])
    cli("import", str(stored), "--collection", "other")
    key = phylodb.dedupe(stored).topologies[0].key
    path = str(chain(["((a,b),c);"]))
    (edge,) = cli("support", path, "--onto", key, "--json").json["onto"]["edges"]
    assert (edge["taxa"], edge["frequency"]) == (["a", "c"], 0)
    assert "no kept sample" in cli("support", path, "--onto", "0" * 12, code=1).err


def test_missing_values_are_called_missing(cli, chain):
    path = str(chain(["((a,(b)#H1),(#H1,c));"]))
    assert "missing" in cli("support", path).out
    assert "0.0000" not in cli("parameters", path).out
    assert cli("parameters", path, "--json").json["topologies"][0]["edges"][0]["length"] is None


def test_names_stay_text(cli, chain):
    path = str(chain(["(('=1+1',b),c);"]))
    assert "\t=1+1" not in cli("support", path, "--tsv").out
