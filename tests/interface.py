"""The public interface, one promise a line. Run as a module, it prints what is not yet released.

released.txt is what `interface()` gave on commit 8c7ef7f, and is never written again.
unreleased.txt has the rest, and `make docs` writes it.
"""

import ast
import dataclasses
import inspect
import sys
import typing
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path

from fastapi.dependencies.utils import get_flat_params

import phylodb
from phylodb.cli.main import command_tree
from phylodb.web.app import create_app

RELEASED = Path(__file__).with_name("released.txt")
UNRELEASED = Path(__file__).with_name("unreleased.txt")

# Beside phylodb.__all__. In `limits`, every constant; in `errors`, every class.
IMPORT_PATHS = {
    "phylodb.cli.main": ["main"],
    "phylodb.network.graph": ["Edge", "Network", "View"],
    "phylodb.network.topology": ["Topology"],
    "phylodb.web.app": ["create_app"],
}
# These classes also have members for the package's own use, so the public ones are named.
ATTRIBUTES = {
    "Network": "names edges view root_length root_comments tags taxa leaves roots hybrids"
    " incoming outgoing newick",
    "Topology": "key view taxa newick network canonical_text labels children parents roots"
    " hybrid_nodes fixed",
    "ParseError": "cause file line column",
}
INTERNAL_METHODS = {"reading", "writing", "chains", "source", "exported"}


def interface():
    lines = imports() | attributes() | routes()
    for name, function in functions().items():
        lines |= {f"python {name}", *signature(name, function)}
    for path, command in commands():
        lines |= {f"command {path}", *flags(path, command)}
    return lines


def lines_of(path):
    return set(path.read_text(encoding="utf-8").splitlines())


def required_arguments():
    """Each with the lines of its function or command, and of itself."""
    for name, function in functions().items():
        for parameter in parameters_of(function):
            variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            if parameter.default is parameter.empty and not variadic:
                yield f"python {name}", f"python {name}({parameter.name}=)"
    for path, command in commands():
        for name, parameter in spellings(command):
            if parameter.required:
                yield f"command {path}", f"command {path} {name}"


def imports():
    limits, errors = (vars(import_module(f"phylodb.{name}")) for name in ("limits", "errors"))
    lines = {f"import phylodb.limits.{name}" for name in limits if name.isupper()}
    for module, names in {"phylodb": phylodb.__all__, **IMPORT_PATHS}.items():
        lines |= {f"import {module}.{n}" for n in names if hasattr(import_module(module), n)}
    for name, error in errors.items():
        if inspect.isclass(error) and issubclass(error, Exception):
            lines.add(f"import phylodb.errors.{name}")
            lines |= {f"error {name} is {base.__name__}" for base in error.__mro__[1:-3]}
    return lines


def members(cls):
    return {name: inspect.getattr_static(cls, name) for name in dir(cls) if name[0] != "_"}


def public_members(cls):
    """The declared attributes and methods of a public class."""
    if cls.__name__ in ATTRIBUTES:
        return ATTRIBUTES[cls.__name__].split()
    inherited = dir(tuple) if issubclass(cls, tuple) else ()
    internal = INTERNAL_METHODS if cls is phylodb.Database else ()
    return [name for name in members(cls) if name not in (*inherited, *internal)]


def functions():
    exported = {name: getattr(phylodb, name) for name in phylodb.__all__}
    found = {name: value for name, value in exported.items() if inspect.isfunction(value)}
    found |= {"create_app": create_app, "Edge": phylodb.Edge, "Network": phylodb.Network}
    found["Topology.network"] = phylodb.Topology.network
    owners = {
        "db": phylodb.Database,
        "db.archive": hints_of(phylodb.Database.archive.func)["return"],
        "Drawing": hints_of(phylodb.draw_network)["return"],
    }
    for owner, cls in owners.items():
        for name in public_members(cls):
            if inspect.isfunction(member := getattr(cls, name)):
                found[f"{owner}.{name}"] = member
    return found


def attributes():
    examples = {
        "Network": phylodb.parse("(a,b);"),
        "Topology": phylodb.topology("(a,b);"),
        "ParseError": phylodb.ParseError("cause"),
    }
    lines = {
        f"attribute {cls}.{name}"
        for cls, names in ATTRIBUTES.items()
        for name in names.split()
        if hasattr(examples[cls], name)
    }
    lines |= {f"attribute Edge.{name}" for name in public_members(phylodb.Edge)}
    lines |= {f"attribute db.{name}" for name in properties_of(phylodb.Database)}
    if hasattr(hints_of(phylodb.draw_network)["return"], "_repr_svg_"):
        lines.add("attribute Drawing._repr_svg_")
    return lines


def properties_of(cls):
    return [n for n, value in members(cls).items() if isinstance(value, property | cached_property)]


def parameters_of(function):
    declared = getattr(function, "declared_signature", None) or inspect.signature(function)
    return [p for p in declared.parameters.values() if p.name != "self"]


def signature(name, function):
    """Arguments keep their names and defaults, and those that can be given by place, the place."""
    hints = {} if inspect.isclass(function) else hints_of(function)
    yield from result_fields(f"{name}()", hints.get("return"))
    for place, parameter in enumerate(parameters_of(function)):
        if parameter.kind == parameter.VAR_KEYWORD:
            (options,) = typing.get_args(hints[parameter.name])
            yield from (f"python {name}({key}=)" for key in options.__annotations__)
            continue
        yield f"python {name}({parameter.name}=)"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"python {name}({place}: {parameter.name})"
        if isinstance(parameter.default, str | int | float | tuple | None):
            yield f"python {name}({parameter.name}={parameter.default!r})"


def result_fields(path, hint, within=()):
    """A field is named by the way to it from a call, since its class may be renamed."""
    classes = [cls for cls in result_classes(hint) if cls not in within]
    for cls in classes:
        hints = hints_of(cls)
        names = [field.name for field in dataclasses.fields(cls) if field.name[0] != "_"]
        for start in {path, f"{path}[{cls.__name__}]"} if len(classes) > 1 else {path}:
            for name in names + properties_of(cls):
                yield f"result {start}.{name}"
                yield from result_fields(f"{start}.{name}", hints.get(name), (*within, cls))


def result_classes(hint):
    if dataclasses.is_dataclass(hint) and hint is not phylodb.Network:
        return [hint]
    return [cls for argument in typing.get_args(hint) for cls in result_classes(argument)]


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


def commands(path="phylodb", command=None):
    """Hidden ones too: an old spelling is kept by hiding it."""
    command = command or command_tree()
    yield path, command
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(f"{path} {name}", below)


def spellings(command):
    arguments = [parameter for parameter in command.params if parameter.opts[0][0] != "-"]
    yield from ((f"<{place}>", parameter) for place, parameter in enumerate(arguments))
    for parameter in command.params:
        names = (*parameter.opts, *parameter.secondary_opts)
        yield from ((name, parameter) for name in names if name[0] == "-")


def flags(path, command):
    for name, parameter in spellings(command):
        line = f"command {path} {name}"
        yield line
        if getattr(parameter, "is_flag", False):
            yield f"{line} is a switch"
        if parameter.multiple or parameter.nargs == -1:
            yield f"{line} repeats"
        if parameter.default is not None and parameter.default is not False:
            yield f"{line} = {parameter.default!r}"
        if parameter.envvar:
            yield f"{line} from ${parameter.envvar}"


def routes():
    lines, pending = set(), list(create_app(None).routes)
    for route in pending:
        if hasattr(route, "original_router"):
            pending += route.original_router.routes
            continue
        for method in route.methods - {"HEAD"}:
            line = f"route {method} {route.path_format}"
            lines |= {line, *(f"{line} {parameter}" for parameter in request_fields(route))}
    return lines


def request_fields(route):
    if not hasattr(route, "dependant"):
        return
    for given in get_flat_params(route.dependant) + route.dependant.body_params:
        fields = getattr(given.field_info.annotation, "model_fields", None)
        for name, field in (fields or {given.name: given.field_info}).items():
            yield field.alias or name
            if isinstance(field.default, str | int | float):
                yield f"{field.alias or name} = {field.default!r}"


if __name__ == "__main__":
    print("".join(f"{line}\n" for line in sorted(interface() - lines_of(RELEASED))), end="")
