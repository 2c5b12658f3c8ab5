"""Shows `help()` and notebooks each keyword that a function's `**options` takes."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, get_args

Function = TypeVar("Function", bound=Callable[..., object])

# Any other option is False or None unless given; `...` stands for a default that is neither.
_DEFAULTS = {"thin": 1, "norm": 1}


def spelt_out(function: Function) -> Function:
    """For a function whose last parameter is `**options: Unpack[SomeTypedDict]`."""
    signature = inspect.signature(function)
    *named, options = signature.parameters.values()
    (group,) = get_args(options.annotation)
    keywords = [
        inspect.Parameter(name, options.KEYWORD_ONLY, default=_default(name, kind), annotation=kind)
        for name, kind in group.__annotations__.items()
    ]
    function.__dict__["declared_signature"] = signature
    function.__dict__["__signature__"] = signature.replace(parameters=named + keywords)
    return function


def _default(name: str, kind: Any) -> object:
    if kind is bool:
        return False
    return _DEFAULTS.get(name, None if type(None) in get_args(kind) else ...)
