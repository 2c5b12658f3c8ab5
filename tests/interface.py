"""The public interface, one promise a line. Run as a module, it extends released.txt."""

import ast
import dataclasses
import inspect
import re
import sys
import typing
from functools import cache
from pathlib import Path

import phylodb
from phylodb.store.archive.curation import Archive
from phylodb.web.app import create_app
from tests.cli.reference import contexts

RELEASED = Path(__file__).with_name("released.txt")
MANUAL = Path(__file__).parent.parent / "docs" / "python.md"


def interface():
    lines = set()
    for name in phylodb.__all__:
        lines.add(f"python {name}")
        lines |= signature(name, getattr(phylodb, name))
    methods = MANUAL.read_text(encoding="utf-8").split("## Methods")[1].split("\n\nA database")[0]
    for name in re.findall(r"`(\w+)`", methods):
        lines |= {f"python db.{name}"} | signature(f"db.{name}", getattr(phylodb.Database, name))
    for name in (name for name in vars(Archive) if name[0] != "_"):
        lines |= signature(f"db.archive.{name}", getattr(Archive, name))
    for context in contexts():
        flags = (
            flag for option in context.command.params for flag in option.opts if flag[0] == "-"
        )
        lines |= {f"command {context.command_path} {flag}".strip() for flag in ("", *flags)}
    return lines | routes()


def signature(name, function):
    """Arguments that can be given by position keep their places."""
    if not inspect.isfunction(function):
        return set()
    hints = hints_of(function)
    lines = fields_of(hints.get("return"))
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        if parameter.kind == parameter.VAR_KEYWORD:
            (options,) = typing.get_args(hints[parameter.name])
            lines |= {f"python {name}({key}=)" for key in options.__annotations__}
        else:
            position = "" if parameter.kind == parameter.KEYWORD_ONLY else f"{place}: "
            lines.add(f"python {name}({position}{parameter.name}=)")
    return lines


def fields_of(hint):
    lines, pending, seen = set(), [hint], set()
    for hint in pending:
        pending += typing.get_args(hint)
        if dataclasses.is_dataclass(hint) and hint not in seen:
            seen.add(hint)
            hints = hints_of(hint)
            for field in (f.name for f in dataclasses.fields(hint) if f.name[0] != "_"):
                lines.add(f"field {hint.__name__}.{field}")
                pending.append(hints[field])
    return lines


def hints_of(subject):
    return typing.get_type_hints(subject, localns=names_in(subject.__module__))


@cache
def names_in(module):
    """With those that the module imports only for the type checker."""
    names = dict(vars(sys.modules[module]))
    for block in ast.parse(inspect.getsource(sys.modules[module])).body:
        if isinstance(block, ast.If) and ast.unparse(block.test) == "TYPE_CHECKING":
            exec(ast.unparse(block.body), names)
    return names


def routes():
    paths = create_app(None).openapi()["paths"]
    return {f"route {method.upper()} {path}" for path in paths for method in paths[path]}


if __name__ == "__main__":
    released = set(RELEASED.read_text(encoding="utf-8").splitlines())
    RELEASED.write_text("\n".join(sorted(released | interface())) + "\n", encoding="utf-8")
