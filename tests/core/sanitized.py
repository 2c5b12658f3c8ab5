"""A plug-in for `make sanitize`, which would prove nothing on the ordinary build."""

import os
from pathlib import Path

import pytest


def pytest_sessionstart():
    from phylodb import _core

    if b"__asan_report" not in Path(_core.__file__).read_bytes():
        raise pytest.UsageError(f"{_core.__file__} was built without the sanitizers")


def pytest_collection():
    """The workers have started by now. PostgreSQL is not to run under the sanitizers."""
    os.environ.pop("LD_PRELOAD", None)
