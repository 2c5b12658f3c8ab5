"""Flags that several commands take together."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Command = Callable[..., None]


def with_flags(declaration: Command) -> Callable[[Command], Command]:
    """Gives a command the flags in that signature, which it receives as its parameter `chosen`."""
    shared = inspect.signature(declaration).parameters

    def decorated(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.name != "chosen"]
        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]

        @wraps(command)
        def run(**given: Any) -> None:
            command(chosen={name: given.pop(name) for name in shared}, **given)

        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorated
