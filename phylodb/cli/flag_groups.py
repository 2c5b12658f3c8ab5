"""Flags that several commands take together."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Command = Callable[..., None]


def with_flags(
    declaration: Command, name: str = "chosen", bundle: Callable[..., object] = dict
) -> Callable[[Command], Command]:
    """Gives a command the flags in that signature, which it receives as its parameter `name`."""
    shared = inspect.signature(declaration).parameters

    def decorated(command: Command) -> Command:
        @wraps(command)
        def run(**given: Any) -> None:
            flags = bundle(**{flag: given.pop(flag) for flag in shared})
            command(**given, **{name: flags})

        return redeclared(run, command, declaration, without=name)

    return decorated


def redeclared(wrapper: Command, *sources: Command, without: str = "") -> Command:
    """The wrapper, which now shows Typer the parameters of all the sources."""
    found = (p for source in sources for p in inspect.signature(source).parameters.values())
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in found if p.name != without]
    wrapper.__dict__["__signature__"] = inspect.Signature(parameters)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def flags_of(*declarations: Command) -> Command:
    """One declaration with the flags of all these."""
    return redeclared(lambda: None, *declarations)
