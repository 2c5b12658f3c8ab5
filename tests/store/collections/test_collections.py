import subprocess
import sys

import pytest

import phylodb


def test_list_rename_and_delete(db, cli):
    db.import_files(["((a,b),(c,d));", "(((a,b),c),d);"], "first", view="semidirected")
    db.import_files("((a,b),(c,d));", "second")
    listed = cli("collections", "list", "--json").json["collections"]
    assert [(c["name"], c["view"], c["samples"], c["distinct"]) for c in listed] == [
        ("first", "semidirected", 2, 1),
        ("second", "rooted", 1, 1),
    ]
    assert "already" in cli("collections", "rename", "first", "second", code=1).err
    cli("collections", "rename", "first", "third")
    assert "third" in cli("collections").out
    assert db.summary("third").samples == 2
    cli("collections", "delete", "third", stdin="n\n", code=1)
    assert len(db.collections()) == 2
    cli("collections", "delete", "third", "--yes")
    assert [c.name for c in db.collections()] == ["second"]
    assert [o.collection for o in db.find("((a,b),(c,d));").occurrences] == ["second"]


@pytest.mark.parametrize("command", ["summary", "export", "list", "collections show"])
def test_an_unknown_collection_gets_one_line_that_says_what_to_do(db, cli, command):
    assert "import" in cli(*command.split(), "finch", code=1).err
    db.import_files("(a,b);", "finches")
    (line,) = cli(*command.split(), "finch", code=1).err.splitlines()
    assert "'finches'" in line


@pytest.mark.parametrize(
    "name", ["a'); DROP TABLE sample; --", "100%s\\", "\x1b[31mred", "=1+1", "é"]
)
def test_names_stay_text(db, cli, name):
    quoted = "'" + name.replace("'", "''") + "'"
    db.import_files(f"({quoted},b);", name)
    assert db.collection(name).name == name
    assert name in db.topologies(name, taxa=[name]).topologies[0].taxa
    assert db.near(f"({quoted},b,c);", shared_taxa=True).results[0].neighbours
    assert "\x1b" not in cli("collections").out + cli("list").out
    assert "\n=" not in cli("collections", "--tsv").out


@pytest.mark.parametrize("name", ["", " ", "a\0b", "x" * 201, "\udcff"])
def test_a_name_that_cannot_be_stored_is_refused(db, name):
    with pytest.raises(phylodb.UsageError):
        db.import_files("(a,b);", name)
    with pytest.raises(phylodb.NotFoundError):
        db.collection(name)


@pytest.mark.embedded
def test_a_stream_may_outlive_its_database(tmp_path, examples):
    script = """
import sys, phylodb
with phylodb.connect(sys.argv[1]) as db:
    db.import_files(sys.argv[2], "run")
    streams = [db.samples("run"), db.networks("run")]
    print(len([next(stream) for stream in streams]))
del streams
"""
    command = [sys.executable, "-c", script, tmp_path / "db", examples / "posterior-chain1.trees"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("2\n", "")


def test_a_key_is_drawn_in_its_own_form(db, cli):
    db.import_files("(((a),b),c);", "written", as_written=True)
    drawn = cli("draw", db.summary("written").topologies[0].key).out
    assert drawn == cli("draw", "(((a),b),c);", "--as-written").out != cli("draw", "((a,b),c);").out
