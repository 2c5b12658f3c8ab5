"""The build backend: scikit-build-core, with Zig's C++ compiler where none is installed."""

import os
import shlex
import shutil
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from scikit_build_core import build
from scikit_build_core.build import *  # noqa: F403

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Within the checkout, since CMake remembers where its tools are.
TOOLS = Path("build/zig")


def _has_compiler() -> bool:
    return bool(os.environ.get("CXX")) or any(map(shutil.which, ("c++", "g++", "clang++")))


def _asking_for_zig(hook: Callable[Arguments, list[str]]) -> Callable[Arguments, list[str]]:
    @wraps(hook)
    def requirements(*args: Arguments.args, **kwargs: Arguments.kwargs) -> list[str]:
        return hook(*args, **kwargs) + ([] if _has_compiler() else ["ziglang>=0.14"])

    return requirements


def _using_zig(hook: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(hook)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if not _has_compiler():
            # By default Zig builds for this very processor, which a cluster's nodes may not have.
            os.environ["CXX"] = _zig_tool("c++", "-mcpu=baseline")
            os.environ["PHYLODB_AR"] = _zig_tool("ar")
            os.environ["PHYLODB_RANLIB"] = _zig_tool("ranlib")
        return hook(*args, **kwargs)

    return run


def _zig_tool(name: str, *flags: str) -> str:
    """A program of one word, as CMake wants it."""
    script = TOOLS.resolve() / name
    script.parent.mkdir(parents=True, exist_ok=True)
    command = shlex.join([sys.executable, "-m", "ziglang", name, *flags])
    script.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    script.chmod(0o755)
    return str(script)


get_requires_for_build_wheel = _asking_for_zig(build.get_requires_for_build_wheel)
get_requires_for_build_editable = _asking_for_zig(build.get_requires_for_build_editable)
build_wheel = _using_zig(build.build_wheel)
build_editable = _using_zig(build.build_editable)
