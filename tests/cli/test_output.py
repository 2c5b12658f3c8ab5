import csv
import io
import json
import math
import os
import pty
import re
import sys

from phylodb.cli import output
from phylodb.cli.tables import wrapped

HOSTILE = 'a\x1b[31m\x9b\u202e\r\n\t"b'
KEY = "0123456789abcdef" * 2


def test_a_table_is_aligned_and_cuts_only_keys(capsys):
    rows = [(KEY, 1200, 0.5, "犬犬", True), (KEY, 7, 1e-7, None, ["a", "b"])]
    output.print_table(["key", "count", "share", "name", "more"], rows)
    assert capsys.readouterr().out.splitlines() == [
        "key           count     share  name  more",
        "0123456789ab   1200    0.5000  犬犬  yes",
        "0123456789ab      7  1.00e-07        a, b",
    ]


def test_no_control_character_reaches_the_terminal(capsys):
    output.print_table([HOSTILE], [[HOSTILE]])
    output.print_tsv([HOSTILE], [[HOSTILE]])
    output.print_fields([(HOSTILE, HOSTILE)])
    output.print_line(HOSTILE)
    output.print_json({HOSTILE: HOSTILE})
    output.notice(HOSTILE)
    printed = capsys.readouterr()
    lines = (printed.out + printed.err).split("\n")[:-1]
    assert len(lines) == 8
    assert all(line.isprintable() for line in lines)
    assert json.loads(lines[6]) == {HOSTILE: HOSTILE}


def test_tsv_keeps_values_whole_and_runs_no_formula(capsys):
    output.print_tsv(["key", "n", "a", "b", "c"], [(KEY, -1 / 3, "=1+1", '"x', False)])
    _, row = csv.reader(io.StringIO(capsys.readouterr().out), "excel-tab")
    assert row == [KEY, repr(-1 / 3), "'=1+1", '"x', "false"]


def test_json_is_strict(capsys):
    output.print_json({"values": [math.nan, -math.inf, 2**80, 0.1]})
    assert json.loads(capsys.readouterr().out) == {"values": [None, None, 2**80, 0.1]}


def test_progress_shows_only_on_a_terminal(capsys, monkeypatch):
    def work():
        with output.progress("Importing [red]", total=2000) as advance:
            advance(1000)
            advance(500)

    work()
    assert capsys.readouterr() == ("", "")
    screen, terminal = pty.openpty()
    monkeypatch.setenv("TERM", "xterm")
    with open(terminal, "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        work()
        shown = b""
        while b"1,500" not in shown:
            shown += os.read(screen, 65536)
    os.close(screen)
    assert re.search(r"Importing \[red\].*1,500 of 2,000 samples", shown.decode())


def test_a_table_fits_its_terminal_and_breaks_no_name(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    names = ["Xiphophorus_hellerii", "Xiphophorus_maculatus"]
    output.print_table(["n", "clade", "sister"], [(1, names, names[:1]), (2, ["a"], None)])
    output.print_table(["n", "taxa", "newick"], [(1, names, "(a,b);")])
    output.print_table(["node", *"abcd"], [("n1", *[10**9] * 4)])
    assert capsys.readouterr().out.splitlines() == [
        "n",
        "1",
        "  clade: Xiphophorus_hellerii,",
        "         Xiphophorus_maculatus",
        "  sister: Xiphophorus_hellerii",
        "2",
        "  clade: a",
        "n  taxa",
        "1  Xiphophorus_hellerii,",
        "   Xiphophorus_maculatus",
        "  (a,b);",
        "node           a           b           c",
        "n1    1000000000  1000000000  1000000000",
        "",
        "node           d",
        "n1    1000000000",
    ]
    output.print_table(["n", "newick"], [(1, "(" + "a," * 200 + "b);")])
    assert "a,…\nLong networks are cut short" in capsys.readouterr().out


def test_a_burn_in_is_not_parted_from_its_number():
    assert wrapped("1 chain, burn-in 1,500; major tree", 20) == [
        "1 chain,",
        "burn-in 1,500; major",
        "tree",
    ]
