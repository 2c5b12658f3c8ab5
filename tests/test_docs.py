"""The manual's Python examples are run, its commands parsed, and its links followed."""

import doctest
import re
import shutil
from pathlib import Path

import pytest
import yaml

import phylodb
from tests import api_reference
from tests.cli.test_main import assert_parses, command_lines
from tests.interface import functions

ROOT = Path(__file__).resolve().parent.parent
PAGES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
}


def blocks(page, language):
    return list(re.finditer(f"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE))


@pytest.mark.filterwarnings("ignore::phylodb.errors.PhylodbWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")])
def test_python_examples(page, examples, tmp_path, monkeypatch):
    """A page is one session, in a folder that has a copy of examples/."""
    shutil.copytree(examples, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PHYLODB_DB", str(tmp_path / "default"))
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    names = {"phylodb": phylodb}
    try:
        for block in blocks(page, "pycon"):
            line = PAGES[page].count("\n", 0, block.start(1))
            test = doctest.DocTestParser().get_doctest(block[1], names, page, page, line)
            runner.run(test, clear_globs=False)
            names = test.globs
    finally:
        for value in names.values():
            if isinstance(value, phylodb.Database):
                value.close()
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")])
def test_shell_examples_use_commands_and_options_that_exist(page):
    for block in blocks(page, "sh"):
        for arguments in command_lines(block[1]):
            assert_parses(arguments)


def test_the_tutorial_runs_as_printed(cli, tmp_path, new_db_url, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PHYLODB_DB", new_db_url())
    monkeypatch.setenv("COLUMNS", "100")
    page, checker = "docs/tutorial.md", doctest.OutputChecker()
    shown = {block.start(): block[1] for block in blocks(page, "text")}
    for block in blocks(page, "sh"):
        printed = "".join(cli(*arguments).out for arguments in command_lines(block[1]))
        expected = shown.pop(block.end() + len("\n\n"), "...")
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert checker.check_output(expected, printed, flags), printed
    assert not shown
    assert (tmp_path / "fig2.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "site/entries/AV000001.1/index.html").exists()


def test_the_example_replaces_no_other_file(cli, tmp_path):
    (tmp_path / "run2.trees").write_text("(a,b);")
    assert "run2.trees is there already" in cli("example", tmp_path, code=2).err
    assert [path.read_text() for path in tmp_path.glob("run*")] == ["(a,b);"]


def links(page):
    """Each as the path that it leads to, and the heading there or ""."""
    prose = re.sub(r"```.*?```|`[^`]*`", "", PAGES[page], flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)", prose):
        yield ((ROOT / page).parent / name if name else ROOT / page).resolve(), anchor


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    assert [path for path, _ in links(page) if not path.exists()] == []
    assert [anchor for path, anchor in links(page) if anchor and anchor not in anchors(path)] == []


@pytest.mark.parametrize("index", ["README.md", "docs/README.md"])
def test_every_page_is_listed(index):
    listed = {path for path, _ in links(index)} | {ROOT / index}
    assert set(ROOT.glob("docs/*.md")) - listed == set()


def test_the_citation_names_this_release():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == phylodb.__version__


def test_the_api_reference_is_up_to_date():
    assert PAGES["docs/api.md"] == api_reference.reference(), "run `make docs`"


def test_the_api_reference_names_everything_public():
    names = {name.rpartition(".")[2] for name in [*phylodb.__all__, *functions()]}
    described = re.findall(r"^(?:- \*\*`|### )(\w+)", PAGES["docs/api.md"], re.MULTILINE)
    assert names.difference(described) == {"__version__"}


def test_every_public_name_has_a_docstring():
    assert list(api_reference.undocumented()) == []
