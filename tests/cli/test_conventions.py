"""What holds for every command. A new command is walked too, or these tests ask for its line."""

import gzip
import json
import re
import shlex
from contextlib import nullcontext
from pathlib import Path

import pytest

import phylodb
from phylodb.cli.conventions import ONE_NETWORK, Command
from phylodb.cli.guard import is_written
from phylodb.formats.saving import kind_of
from tests.interface import commands

COMMANDS = {path[8:]: c for path, c in commands() if not hasattr(c, "commands")}
TAXA = "Xiphophorus_hellerii", "Xiphophorus_clemenciae", "Xiphophorus_nezahualcoyotl", "Priapella"
FIRST, SECOND, THIRD = (
    text.format(*TAXA)
    for text in (
        "((({}:1,({}:1)#H1:1::0.7):1,(#H1:1::0.3,{}:1):1):1,{}:2);",
        "((({}:1,{}:2):1,{}:1):1,{}:3);",
        "(({}:1,{}:2):1,({}:1,{}:3):1);",
    )
)
RUN = f"{FIRST}\n{SECOND}\n{THIRD}\n{FIRST.replace(':2', ':4')}\n"
# For each command that writes: a line on which it succeeds. Those with None change the database.
LINES = {
    **dict.fromkeys(["dedupe", "summary", "support", "parameters", "diagnose"], "run.nwk"),
    **dict.fromkeys(["describe", "matrix", "convert", "near", "report", "consensus"], "run.nwk"),
    **dict.fromkeys(["find", "draw", "partners", "reduce"], "one.nwk"),
    **dict.fromkeys(["align", "distance", "indistinguishable"], "one.nwk one.nwk"),
    **dict.fromkeys(["export", "list", "collections show", "collections samples"], "stored"),
    **dict.fromkeys(["collections list", "archive list", "archive search"], ""),
    **dict.fromkeys(["archive history", "archive show", "archive cite"], "PN000001"),
    "archive synonyms list": "",
    "archive deposit": "manifest.csv --dry-run",
    "import": "run.nwk -c stored",
    "reroot": "run.nwk --outgroup Priapella",
    "generate": "tree --leaves 3",
    "rebuild": "mu.txt",
    "expand": "one.nwk 'T(Priapella,x)'",
    "db dump": "",
}
WRITE_NETWORKS = {"dedupe", "summary", "convert", "export", "reroot", "partners", "generate"}
WRITE_NETWORKS |= {"rebuild", "expand", "consensus"}


def flags_of(command):
    return {flag for parameter in command.params for flag in parameter.opts}


def outputs_of(command):
    return [p for p in command.params if is_written(command.name, p) and p.metavar != "FOLDER"]


WRITERS = sorted(name for name, command in COMMANDS.items() if outputs_of(command))


@pytest.fixture
def run(cli, db, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run.nwk").write_text(RUN)
    Path("one.nwk").write_text(FIRST)
    Path("mu.txt").write_text("(1,0) (0,1) (1,1)")
    Path("manifest.csv").write_text('network,title\n"(a,b);",Two\n')
    db.import_files("run.nwk", "stored")
    db.archive.add(FIRST, title="On the hybrid origin of a swordtail, " * 3)
    return lambda line, **given: cli(*shlex.split(line), **given)


def test_every_command_follows_the_conventions():
    assert sorted(set(WRITERS) - set(LINES)) == [], "add a line to LINES"
    for name, command in COMMANDS.items():
        flags = flags_of(command)
        assert isinstance(command, Command), name
        assert "--tsv" not in flags or "-o" in flags, name
        assert len(flags & {"--top", "-k", "--limit"}) in (0, 3), name
        for p in command.params:
            if p.metavar in {*ONE_NETWORK, "NETWORKS..."}:
                assert "--nth" in flags, name
            says_so = re.search(r"^(Also )?(write|draw|save)\b|to write", p.help or "", re.I)
            if says_so and p.metavar in ("FILE", "FOLDER", "PATH"):
                assert is_written(command.name, p), f"{name} {p.name} must pass the guard"


def test_a_short_flag_stands_for_one_long_flag():
    meanings = {}
    for command in COMMANDS.values():
        for parameter in command.params:
            for flag in parameter.opts if parameter.opts[0][0] == "-" else ():
                assert meanings.setdefault(flag, set(parameter.opts)) == set(parameter.opts)


def test_no_command_replaces_an_input_or_networks_with_something_else(run):
    Path("link.svg").symlink_to("other.nwk")
    Path("other.nwk").write_text(RUN)
    Path("log.svg").write_bytes(gzip.compress(f"[&lnL=-3] {FIRST}\n".encode()))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for name in WRITERS:
        for output in outputs_of(COMMANDS[name]):
            flag = output.opts[0] if output.opts[0][0] == "-" else ""
            line = f"{name} {LINES[name]} {flag}"
            for given in filter(Path.is_file, map(Path, shlex.split(LINES[name]))):
                assert "among the files to read" in run(f"{line} ./{given}", code=2).err, name
            assert "another program's output" in run(f"{line} log.svg", code=2).err, name
            if name not in WRITE_NETWORKS or flag != "--output":
                assert "holds networks" in run(f"{line} link.svg", code=2).err, name
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_every_command_replaces_its_own_output(run):
    for name in sorted(set(WRITERS) - {"report", "db dump"}):
        flags = flags_of(COMMANDS[name])
        for form in "", *sorted(flags & {"--json", "--tsv", "--phylip"}):
            line = f"{name} {LINES[name]} {form}"
            printed = run(line).out
            assert (run(f"{line} -o out.txt").out or Path("out.txt").read_text()) == printed, line
            if kind_of(Path("out.txt")) != "other":
                run(f"{line} -o out.txt")
            Path("out.txt").unlink()


@pytest.mark.parametrize("command", ["report", "matrix", "dedupe", "convert", "describe"])
def test_a_pattern_after_the_flag_costs_no_file(cli, tmp_path, command):
    files = [tmp_path / f"a{number}.trees" for number in (1, 2)]
    for file in files:
        file.write_text(RUN)
    assert "first of the files to read" in cli(command, "-o", *files, code=2).err
    assert "among the files" in cli(command, tmp_path, "-o", files[0], code=2).err
    assert files[0].read_text() == RUN


def test_other_inputs_and_dumps_are_kept(run):
    Path("names.csv").write_text("Priapella,P\n")
    assert "among" in run("describe run.nwk --taxon-map names.csv -o names.csv", code=2).err
    run("db dump backup")
    run("db dump backup")
    assert "holds a dump" in run("export stored -o backup", code=2).err
    with pytest.raises(phylodb.UsageError, match="holds networks"):
        phylodb.draw_network(FIRST).save("run.nwk", "text")


def test_the_name_of_the_output_chooses_its_form(run):
    run("describe run.nwk -o a.json")
    assert len(json.loads(Path("a.json").read_text())["networks"]) == 4
    run("matrix run.nwk -o a.tsv.gz")
    assert gzip.decompress(Path("a.tsv.gz").read_bytes()).decode() == run("matrix run.nwk").out
    for _ in range(2):
        run("summary stored -o a.csv")
    assert Path("a.csv").read_text().startswith("rank,count,frequency")
    assert f',"{phylodb.topology(FIRST).newick}"\n' in Path("a.csv").read_text()
    run("generate tree --leaves 3 -o a.nex")
    assert Path("a.nex").read_text().count("  tree ") == 3
    assert run("matrix run.nwk -o -").out == run("matrix run.nwk").out


def test_one_flag_says_how_many(run):
    for line in "near one.nwk", "list", "summary stored":
        (rows,) = {run(f"{line} --tsv {flag} 2").out for flag in ("--top", "-k", "--limit")}
        assert rows.count("\n") == 3


@pytest.mark.parametrize(
    "line",
    ["describe", "matrix", "convert", "near", "reroot --outgroup Priapella", "dedupe --tsv"],
)
def test_a_collection_does_for_its_file(run, line):
    assert run(f"{line} stored").out == run(f"{line} run.nwk").out
    assert run(f"{line} stored one.nwk").out == run(f"{line} run.nwk one.nwk").out
    assert "no such file, and " in run(f"{line} absent", code=1).err


def test_nth_chooses_wherever_one_network_is_wanted(run):
    for name, line in LINES.items():
        if "one.nwk" in line:
            expected = run(f"{name} {line}".replace("one.nwk", f"'{THIRD}'", 1)).out
            for source in "run.nwk", "stored":
                chosen = f"{name} {line}".replace("one.nwk", source, 1)
                assert run(f"{chosen} --nth 3").out == expected, chosen
            assert "too few for --nth 5" in run(f"{chosen} --nth 5", code=1).err
            several = f"{name} {line}".replace("one.nwk", "run.nwk", 1)
            assert "holds 4 networks; choose one, as with --nth" in run(several, code=1).err
    assert run("distance run.nwk stored --nth 1 --nth 4 --json").json["isomorphic"]
    assert run("convert stored --nth 3 --nth 2").out == run(f"convert '{THIRD}' '{SECOND}'").out
    onto = run("support stored --onto run.nwk --nth 2").out
    assert onto == run(f"support stored --onto '{SECOND}'").out
    assert run("list stored --displays run.nwk --nth 3 --json").json["samples"] == 1
    added = run("archive add run.nwk --nth 2 --title Second --json").json
    assert added["key"] == phylodb.topology(SECOND).key
    assert "for no network" in run("support stored --nth 2", code=2).err


def test_a_collection_gives_its_most_frequent_topology(run, db):
    drawn = run("draw stored")
    assert drawn.out == run("draw one.nwk").out and "frequency 0.5000" in drawn.err
    db.import_files([FIRST, SECOND], "tied")
    assert "--nth" in run("draw tied", code=1).err


def test_bad_samples_are_skipped_wherever_networks_are_read(run):
    Path("bad.nwk").write_text(f"{FIRST}\n((a,b);\n")
    for line in "reroot --outgroup Priapella", "draw", "find", "near", "partners":
        run(f"{line} bad.nwk", code=1)
        assert run(f"{line} bad.nwk --skip-invalid").out == run(f"{line} one.nwk").out


def test_a_mistyped_file_makes_no_database(cli, tmp_path):
    assert "no such file" in cli("--db", tmp_path / "db", "draw", "absent.nwk", code=1).err
    assert not (tmp_path / "db").exists()


def test_every_table_fits_80_columns(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = [f"{name} {LINES[name]}" for name in WRITERS if "--tsv" in flags_of(COMMANDS[name])]
    lines += [f"describe one.nwk --show {what}" for what in ("mu", "path-lengths", "edge-mu")]
    for line in [*lines, "summary stored run.nwk", "support stored --onto one.nwk"]:
        # A network on a line of its own is left whole, to be copied.
        rows = [row for row in run(line).out.splitlines() if not re.search(r"^(\S+ +)?\(.*;$", row)]
        assert max(map(len, rows), default=0) <= 80, line


def test_a_file_that_marks_its_best_network_gives_that_one(run):
    Path("snaq.out").write_text(
        f"{SECOND} -Ploglik = 1.5\n Dendroscope: {SECOND}\n-------\n"
        "List of estimated networks for all runs (sorted by log-pseudolik):\n"
        f" {THIRD}, with -loglik 2.5\n {SECOND}, with -loglik 1.5\n-------\n"
    )
    key = phylodb.topology(SECOND, view="semidirected").key
    assert run("find snaq.out --json").json["key"] == key
    assert run("archive add snaq.out --title Best --json").json["key"] == key
    assert "marks as best" in run("draw snaq.out").err


def test_the_progress_bar_counts_each_sample_once(run, monkeypatch):
    steps = []
    for module in "posterior", "collections":
        monkeypatch.setattr(f"phylodb.cli.{module}.progress", lambda _: nullcontext(steps.append))
    lines = ["dedupe", "summary -o out.nwk", "support", "parameters", "diagnose", "consensus"]
    for line in [f"{line} {source}" for line in lines for source in ("run.nwk", "stored")]:
        steps.clear()
        run(f"{line} --burnin 25%")
        assert sum(steps) == 4, line
    steps.clear()
    run("import run.nwk -c other")
    assert sum(steps) == 4
