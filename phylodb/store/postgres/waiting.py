"""How the user hears of a long wait: by a warning, unless the command line shows it better."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar

from phylodb.errors import warn


def _warning(message: str) -> AbstractContextManager[object]:
    warn(message)
    return nullcontext()


announcer: ContextVar[Callable[[str], AbstractContextManager[object]]] = ContextVar(
    "announcer", default=_warning
)
