"""The release's database and dump open whole, give the same answers, and can be worked on."""

import math
import shlex
from functools import partial
from hashlib import sha256

import psycopg
import pytest

import phylodb
from tests.released.data import FOLDER, records_of, text_of

ANSWERS = records_of("answers.jsonl.gz")
# Sentences for people, whose wording may change.
WORDING = {"verdict"}
DIGESTS = {
    "answers.jsonl.gz": "dd3aa89aed3cf3dd",
    "database.sql.gz": "028d177876e08ee6",
    "dump.jsonl.gz": "761c15390dc6d5bc",
    "folder.tar.xz": "6b066d018c67e566",
    "format-1.jsonl.gz": "453c338e143c5b98",
    "keys.jsonl.gz": "cad463a58aaa9f70",
    "run1-grown.trees.gz": "d31b6da2d9c35ec1",
}


@pytest.fixture(params=["database", "dump"])
def released(request, new_db_url, cli):
    """Runs commands on what the release stored, brought up to date as a user would."""
    url = new_db_url(migrated=request.param == "dump")
    if request.param == "dump":
        cli("--db", url, "db", "restore", FOLDER / "dump.jsonl.gz")
    else:
        with psycopg.connect(url) as connection:
            connection.execute(text_of("database.sql.gz"))
        cli("--db", url, "db", "upgrade")

    def run(*arguments, code=0):
        return cli("--db", url, *arguments, code=code)

    run.url = url
    return run


def departures(old, new, place=""):
    """Where `new` no longer says what `old` said. It may have more fields, and more checks."""
    if isinstance(old, dict) and isinstance(new, dict):
        for field in old:
            if field not in new:
                yield f"{place}.{field} is gone"
            elif field == "checks":
                by_name = [{check["name"]: check for check in side[field]} for side in (old, new)]
                yield from departures(*by_name, f"{place}.{field}")
            elif field not in WORDING:
                yield from departures(old[field], new[field], f"{place}.{field}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new)):
            yield from departures(*pair, f"{place}[{index}]")
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-12):
            yield f"{place}: {old} became {new}"
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        yield f"{place}: {old!r:.200} became {new!r:.200}"


def changed_answers(released, commands):
    """Of the commands that start in one of these ways."""
    answers = [answer for answer in ANSWERS if answer["command"].startswith(commands)]
    assert answers
    changes = []
    for answer in answers:
        command = answer["command"]
        flags = ["--json"] if "json" in answer else []
        outcome = released(*shlex.split(command), *flags, code=answer["code"])
        now = {"json": outcome.json} if flags else {"text": outcome.out}
        changes += departures(answer, {**answer, **now}, command)
    return changes


@pytest.mark.parametrize(
    ("released", "commands"),
    [("database", ""), ("dump", ("collections", "archive", "list", "export"))],
    indirect=["released"],
    ids=["database", "dump"],
)
def test_the_answers_are_those_of_the_release(released, commands):
    assert released("db", "verify", "--json").json["differences"] == []
    assert changed_answers(released, commands) == []


@pytest.mark.parametrize("released", ["database"], indirect=True)
def test_recomputing_and_dumping_again_change_nothing(released, new_db_url, cli, tmp_path):
    released("db", "reindex")
    released("db", "gc", "--yes")
    assert changed_answers(released, "near") == []
    released("db", "dump", tmp_path / "again.gz")
    restored = partial(cli, "--db", new_db_url())
    restored("db", "restore", tmp_path / "again.gz")
    assert changed_answers(restored, ("collections samples", "archive list")) == []


def test_work_goes_on(released, tmp_path):
    grown = tmp_path / "run1.trees"
    grown.write_text(text_of("run1-grown.trees.gz"), encoding="utf-8")
    assert released("import", grown, "-c", "posterior", "--json").json["added"] == 20
    chains = released("summary", "posterior", "--json").json["chains"]
    assert [(chain["length"], chain["burnin"]) for chain in chains] == [(100, 10), (80, 10)]
    again = released("import", FOLDER / "inputs" / "weighted.nex", "-c", "weighted", "--json")
    assert again.json["added"] == 0
    assert released("import", grown, "-c", "another", "--json").json["added"] == 100

    with phylodb.connect(released.url) as db:
        with pytest.raises(phylodb.ConflictError, match="PN000003"):
            db.archive.add("((Felis_concolor,Lynx),Panthera);", title="Cats again")
        assert db.archive.add("(p,(q,r));", title="Next").accession == "PN000009"
        assert db.archive.revise("PN000001.3", year=2025, reason="Reprinted").version == 4
        assert db.verify().differences == []


def test_the_data_is_as_the_release_wrote_it():
    digests = {
        path.name: sha256(path.read_bytes()).hexdigest()[:16] for path in FOLDER.glob("*.?z")
    }
    assert digests.items() >= DIGESTS.items()
