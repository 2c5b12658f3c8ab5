"""The first release, installed from this repository's history, to be measured beside this code."""

import subprocess
import sys
from pathlib import Path
from shutil import rmtree

from benchmarks.workloads import CACHE

COMMIT = "8c7ef7f002a5c37bae665736384565af07afa6d6"
REPOSITORY = Path(__file__).resolve().parent.parent


def python() -> tuple[str, ...]:
    """The release's interpreter; -P keeps the package in the working folder out of its path."""
    folder = CACHE / "release"
    interpreter, finished = folder / "bin" / "python", folder / "installed"
    if not finished.exists():
        rmtree(folder, ignore_errors=True)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        source = folder / "source.tar"
        subprocess.run(["git", "-C", REPOSITORY, "archive", "-o", source, COMMIT], check=True)
        requirement = f"phylodb[web] @ {source.as_uri()}"
        subprocess.run([interpreter, "-m", "pip", "install", "--quiet", requirement], check=True)
        finished.touch()
    return str(interpreter), "-P"
