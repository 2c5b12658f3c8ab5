import inspect
import subprocess
import sys
import tomllib
from hashlib import sha256

import pytest

import phylodb
from tests import interface
from tests.conftest import ROOT
from tests.interface import RELEASED, UNRELEASED, lines_of
from tests.networks import PAIRS


@pytest.fixture(scope="module")
def present():
    return interface.interface()


def test_all_that_was_released_is_still_there(present):
    assert sorted(lines_of(RELEASED) - present) == [], "programs depend on this"


def test_the_list_of_what_was_released_is_unchanged():
    assert sha256(RELEASED.read_bytes()).hexdigest()[:16] == "c426e9bd467fe07b"


def test_additions_are_declared(present):
    added = present - lines_of(RELEASED)
    assert added == lines_of(UNRELEASED), "if this is meant to stay for ever, run `make docs`"


def test_nothing_released_needs_a_new_argument():
    released = lines_of(RELEASED)
    needed = interface.required_arguments()
    assert [line for owner, line in needed if owner in released and line not in released] == []


def test_the_command_starts_where_it_did():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["scripts"]["phylodb"] == "phylodb.cli.main:main"


def test_importing_the_package_loads_none_of_its_modules():
    code = "import sys, phylodb; print([m for m in sys.modules if m.startswith('phylodb.')])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_no_module_hides_a_public_name():
    assert [name for name in phylodb.__all__ if inspect.ismodule(getattr(phylodb, name))] == []


def test_isomorphic_and_topology_agree_with_the_known_pairs():
    for a, b, rooted, semidirected, *_ in PAIRS:
        assert phylodb.isomorphic(a, b) == (phylodb.topology(a) == phylodb.topology(b)) == rooted
        assert phylodb.isomorphic(a, "[&U]" + b) == semidirected
