"""A plug-in for `make sanitize`, which would prove nothing on the ordinary build."""

from pathlib import Path

import pytest


def pytest_sessionstart():
    from phylodb import _core

    if b"__asan_report" not in Path(_core.__file__).read_bytes():
        raise pytest.UsageError(f"{_core.__file__} was built without the sanitizers")
