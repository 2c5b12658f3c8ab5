import pkgutil
import subprocess
import sys
from pathlib import Path

import phylodb


def test_imports_point_one_way():
    """The contracts are in pyproject.toml."""
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    linted = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert linted.returncode == 0, linted.stdout + linted.stderr


def test_no_module_has_the_name_of_a_public_function():
    """Importing such a module would put it in the function's place."""
    modules = {module.name for module in pkgutil.iter_modules(phylodb.__path__)}
    assert modules.isdisjoint(phylodb.__all__)
