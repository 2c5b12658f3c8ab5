"""Strings as R prints them: `[1] "(a,b);" "(a,c);"`, alone or as the items of a list."""

import re
from collections.abc import Iterator
from functools import partial

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source, is_title
from phylodb.formats.readers.cursor import OPENING
from phylodb.formats.records import Contents, Record, bad_record, with_scores

# knitr puts `##` before what R prints, and reprex `#>`.
_PREFIX = r"[ \t]*+(?>#[#>][ \t]*+)?+"
_INDEX = re.compile(rf"{_PREFIX}\[[0-9]++\] ++")
_SIGNATURE = re.compile(rf'^{_INDEX.pattern}"{OPENING}', re.M)
_ITEM = re.compile(r'"((?>[^"\\]++|\\.)*+)"|\S++')
_ESCAPE = re.compile(r'\\(["\\])')
_NO_DATA = re.compile(rf"{_PREFIX}(?:$|[>+$#]|\[\[[0-9]++\]\])")


def recognises(head: str) -> bool:
    return _SIGNATURE.search(head) is not None


def read(source: Source) -> Contents:
    return Contents(partial(_records, source))


def _records(source: Source) -> Iterator[Record]:
    started = False
    for number, line in enumerate(source.lines(), 1):
        if not (index := _INDEX.match(line)):
            if (started or ");" in line) and not (_NO_DATA.match(line) or is_title(line)):
                source.warn(number, f"ignored {excerpt(line.strip())}, which R did not print")
            continue
        for item in _ITEM.finditer(line, index.end()):
            if item[1]:
                record = Record(_ESCAPE.sub(r"\1", item[1]), number, item.start(1) + 1)
                yield with_scores(record, source.name)
            elif started and not line.endswith("\n") and item[0][0] == '"':
                source.warn_of_cut(number)
                return
            else:
                cause = f"expected a network in quotes, not {excerpt(item[0])}"
                yield bad_record(cause, source.name, item[0], number, item.start() + 1)
            started = True
