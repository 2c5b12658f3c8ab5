"""Which dialect a file is in, judged by its first lines and never by its name."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from phylodb.errors import excerpt, require_choice
from phylodb.formats.dialects import nexus, plain
from phylodb.formats.records import Contents
from phylodb.formats.source import ForeignFileError, Source


class Dialect(NamedTuple):
    recognises: Callable[[str], bool]
    read: Callable[[Source], Contents]


# In the order of trial: each dialect comes before those that would also accept its files.
DIALECTS = {
    "nexus": Dialect(nexus.recognises, nexus.read),
    "nexus-trees": Dialect(lambda head: False, partial(nexus.read, kind="trees")),
    "newick": Dialect(plain.recognises, plain.read),
}
READ_FORMATS = tuple(sorted(DIALECTS))


def chosen_format(source: Source, format: str | None) -> str:
    if format is not None:
        require_choice("format", format.lower(), READ_FORMATS)
        return format.lower()
    head = source.head()
    for name, dialect in DIALECTS.items():
        if dialect.recognises(head):
            return name
    if not head:
        raise ForeignFileError("the file is empty", source.name)
    start = excerpt(head.partition("\n")[0].strip())
    cause = f"found no network in any format that phylodb reads; the text starts {start}"
    raise ForeignFileError(cause, source.name)
