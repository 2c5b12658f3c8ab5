import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from phylodb.cli.main import command_tree
from phylodb.version import __version__
from tests.cli.reference import contexts, reference

PHYLODB = [sys.executable, "-m", "phylodb"]
COMMANDS = [context for context in contexts() if not hasattr(context.command, "commands")]


def test_the_reference_is_up_to_date():
    page = Path(__file__).parents[2] / "docs" / "cli.md"
    assert page.read_text(encoding="utf-8") == reference(), "run `make docs`"


def assert_parses(arguments):
    """Options and arguments are those of the command; their values are not looked at."""
    command = command_tree()
    while True:
        context = command.context_class(command, **command.context_settings)
        given, arguments, _ = command.make_parser(context).parse_args(list(arguments))
        assert [p.name for p in command.params if p.required and not given.get(p.name)] == []
        if not arguments:
            return
        command, arguments = command.commands[arguments[0]], arguments[1:]


def command_lines(text):
    """The arguments of each `phylodb` in some lines of shell."""
    for line in text.replace("\\\n", " ").splitlines():
        if "phylodb " in line:
            words = shlex.shlex(line, posix=True, punctuation_chars="|<>;&")
            words.whitespace_split = True
            for part in re.split(r"\0[|<>;&]+\0", "\0".join(words)):
                if part.startswith("phylodb\0"):
                    yield part.split("\0")[1:]


@pytest.mark.parametrize("context", COMMANDS, ids=lambda context: context.command_path)
def test_every_command_has_examples_that_parse(context):
    examples = list(command_lines(context.get_help().partition("\nExamples:\n")[2]))
    assert examples
    for arguments in examples:
        assert_parses(arguments)


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-v", *PHYLODB[1:], "--help"], capture_output=True, text=True, check=True
    )
    imported = set(re.findall(r"^import '([\w.]+)'", run.stderr, re.MULTILINE))
    assert {"typer", "phylodb.cli.db"} <= imported
    assert not imported & {"sqlalchemy", "psycopg", "numpy", "networkx", "scipy", "matplotlib"}
    assert all(f"\n  {name} " in run.stdout for name in command_tree().commands)


def test_version_and_help(cli):
    assert cli("--version").out == f"phylodb {__version__}\n"
    assert cli().out == cli("-h").out == cli("--help", "find").out
    assert "restore" in cli("db", code=2).err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["sumary", "x"], "Did you mean 'summary'"),
        (["find"], "NETWORK"),
        (["find", "(a,b);", "--view", "upright"], "rooted"),
        (["find", "(a,b);", "--db", "x"], "--db goes before the command"),
        (["dedupe", "x", "--jobs", "0"], "--jobs"),
        (["dedupe", "absent", "--json", "--tsv"], "--json and --tsv"),
        (["--db"], "requires an argument"),
    ],
)
def test_bad_usage_gets_one_line_and_exit_2(cli, arguments, cause):
    outcome = cli(*arguments, code=2)
    assert re.fullmatch(f"error: .*{cause}.*\n", outcome.err)
    assert outcome.out == ""


def test_bad_data_gets_one_line_and_exit_1(cli, tmp_path):
    file = tmp_path / "bad\x1b[2J.nwk"
    file.write_text("((a,b),c);\n((a,b),c;\n")
    assert re.fullmatch(r"error: .*bad\\x1b\[2J\.nwk:2:\d+: .*\n", cli("dedupe", file, code=1).err)
    lenient = cli("dedupe", file, "--skip-invalid", "--json")
    assert (lenient.json["samples"], lenient.err[:9]) == (1, "warning: ")


def test_db_goes_before_the_variable(cli, db, db_url, new_db_url, monkeypatch):
    db.import_files("((a,b),c);", "mine")
    monkeypatch.setenv("PHYLODB_DB", db_url)
    assert cli("db", "status", "--json").json["collections"] == 1
    assert cli(f"--db={new_db_url()}", "db", "status", "--json").json["collections"] == 0


def test_a_reader_that_leaves_early_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    run = subprocess.run([*PHYLODB, "convert", "(a,b);"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        run = subprocess.run([*PHYLODB, "convert", "(a,b);"], stdout=full, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr) == (1, b"error: No space left on device\n")


def test_piped_output_is_utf8_in_any_locale():
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    command = [*PHYLODB, "convert", "-"]
    run = subprocess.run(command, input="(é,犬);".encode(), capture_output=True, env=environment)
    assert run.stdout == "(é,犬);\n".encode()


@pytest.mark.parametrize(
    ("words", "expected"), [("db res", "restore"), ("find --view s", "semidirected")]
)
def test_completion(words, expected):
    asked = {"_PHYLODB_COMPLETE": "complete_bash", "COMP_WORDS": f"phylodb {words}"}
    asked["COMP_CWORD"] = str(len(words.split()))
    run = subprocess.run(PHYLODB, capture_output=True, text=True, env=os.environ | asked)
    assert run.stdout.split() == [expected]


@pytest.mark.parametrize(
    "line", ["list one -c other", "export run --json --to nexus", "collections --json list"]
)
def test_an_option_is_never_silently_dropped(cli, line):
    assert cli(*line.split(), code=2).err.count("\n") == 1
