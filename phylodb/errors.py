"""The one family of exceptions, and the one warning."""

import warnings
from collections.abc import Collection, Iterable


class PhylodbError(Exception):
    """Anything that phylodb refuses or fails to do. Its text is one line for the user."""


class UsageError(PhylodbError, ValueError):
    """Arguments that make no sense, whatever the data."""


class NetworkError(PhylodbError, ValueError):
    """A graph that is no network, or not of the kind that an operation needs."""


class LimitError(PhylodbError):
    """Work beyond a stated limit."""


class ParseError(PhylodbError, ValueError):
    """Text that cannot be read, with its place."""

    def __init__(self, cause: str, file: str = "<text>", line: int = 1, column: int = 1) -> None:
        super().__init__(cause, file, line, column)
        self.cause, self.file, self.line, self.column = cause, file, line, column

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.cause}"

    def within(self, file: str, line: int, column: int) -> "ParseError":
        """This error, placed in the file where the parsed text starts at `line` and `column`."""
        shift = column - 1 if self.line == 1 else 0
        return ParseError(self.cause, file, line + self.line - 1, self.column + shift)


class DatabaseError(PhylodbError):
    """The database cannot be reached or cannot do what was asked."""


class NotFoundError(DatabaseError):
    """No such collection, key or accession."""


class ConflictError(DatabaseError):
    """A change that would collide with what is stored."""


class TooOldError(DatabaseError):
    """A database that needs `db upgrade`."""


class TooNewError(DatabaseError):
    """A database or dump written by a later release."""


class PhylodbWarning(UserWarning):
    """Something was left out or assumed, and the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, PhylodbWarning, stacklevel=2)


def require_choice(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise UsageError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")


def excerpt(text: str, width: int = 40) -> str:
    """Users' text, quoted and cut short for a message."""
    return repr(text if len(text) <= width else text[:width] + "…")


def some_of(names: Iterable[str], most: int = 5) -> str:
    """A few names for a message, with the number left out."""
    listed = sorted(names)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(map(excerpt, listed[:most])) + rest
