import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT

IN_TESTS = """
import pytest

@pytest.fixture
def real():
    pytest.skip("no files")

def test_on_real_files(real): ...

@pytest.mark.skipif(True, reason="no program")
def test_marked(): ...

@pytest.mark.xfail
def test_known_to_fail():
    assert False

def test_that_runs(): ...
"""


@pytest.mark.parametrize(
    ("forbidden", "flags", "code", "tally"),
    [
        ("", [], 0, "1 passed, 3 skipped, 1 xfailed"),
        ("1", [], 1, "1 failed, 1 passed, 3 errors"),
        ("1", ["-m", "not real"], 1, "1 failed, 1 passed, 1 deselected, 2 errors"),
    ],
)
def test_skips_fail_where_they_are_forbidden(tmp_path, forbidden, flags, code, tally):
    (tmp_path / "test_some.py").write_text(IN_TESTS)
    (tmp_path / "test_module.py").write_text("import pytest\npytest.importorskip('absent')")
    settings = {"PHYLODB_TEST_NO_SKIPS": forbidden, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = ["-m", "pytest", "-q", "-p", "tests.skips", "--continue-on-collection-errors"]
    environment = os.environ | settings | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, *command, *flags], cwd=tmp_path, env=environment, capture_output=True
    )
    assert done.stdout.decode().splitlines()[-1].startswith(f"{tally} in ")
    assert done.returncode == code
