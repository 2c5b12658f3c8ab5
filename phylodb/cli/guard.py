"""No command destroys an input. Each passes here before it starts."""

import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from phylodb.errors import UsageError

_WRITING_FLAGS = {"--output", "--figure"}
_WRITING_ARGUMENTS = {("dump", "file"), ("publish", "folder")}
_NEVER_A_FILE = {"TEXT", "NAME", "[NAME]"}
_NUMBER = re.compile("[0-9]+")


def is_written(command: str, parameter: Any) -> bool:
    """Every other parameter that names a file counts as an input."""
    is_flag = not _WRITING_FLAGS.isdisjoint(parameter.opts)
    return is_flag or (command, parameter.name) in _WRITING_ARGUMENTS


def require_safe_outputs(command: Any, given: Mapping[str, Any], words: Sequence[str]) -> None:
    """`given` has the values of the command's parameters, and `words` its line as typed."""
    outputs: list[Path] = []
    inputs: list[Path] = []
    for parameter in command.params:
        if is_written(command.name, parameter):
            outputs += _paths(given.get(parameter.name))
        elif parameter.metavar not in _NEVER_A_FILE:
            inputs += _paths(given.get(parameter.name))
    if len({*map(os.path.realpath, outputs)}) < len(outputs):
        raise UsageError(f"{outputs[0]} is named for two outputs")
    for output in filter(os.path.isfile, outputs):
        if cause := _harm(output, [*filter(os.path.exists, inputs)], words):
            raise UsageError(f"the output would replace {output}, {cause}")


def _paths(value: object) -> Iterator[Path]:
    for each in value if isinstance(value, list | tuple) else [value]:
        if isinstance(each, str | Path) and (text := str(each)) not in ("", "-"):
            yield Path(text[1:] if text[0] == "@" and not os.path.exists(text) else text)


def _harm(output: Path, inputs: list[Path], words: Sequence[str]) -> str | None:
    from phylodb.formats.saving import kind_of

    if any(map(output.samefile, inputs)) or ("-" in words and _is_standard_input(output)):
        return "which is among the files to read"
    kind = kind_of(output)
    if kind not in ("run", "networks"):
        return None
    if any(folder.samefile(each) for folder in output.resolve().parents for each in inputs):
        return "which is among the files to read"
    if _starts_pattern(output, words):
        return "which looks like the first of the files to read; give -o a name of its own"
    if kind == "run":
        return "which is another program's output; choose another name, or delete it first"
    return None


def _is_standard_input(path: Path) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        return os.path.samestat(path.stat(), os.fstat(sys.stdin.fileno()))
    return False


def _starts_pattern(output: Path, words: Sequence[str]) -> bool:
    """Of `-o run*.trees` the shell makes `-o run1.trees run2.trees`."""
    return any(
        Path(word) == output and _NUMBER.sub("", word) == _NUMBER.sub("", following)
        for word, following in pairwise(words)
    )
