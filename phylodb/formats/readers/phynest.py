"""PhyNEST (Kong, Swofford and Kubatko): the `.out` file, and the table of runs in the log.

The `.out` file repeats its network without gammas, and that copy is no second sample.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.numbers import NUMBER
from phylodb.formats.readers import plain
from phylodb.formats.records import Contents, Record, bad_record, finite_scores, lowest

_GAMMA = re.compile(rf"::{NUMBER}")
_TABLE = re.compile(r"^\s*+Run\s++Composite Likelihood\s++Network", re.M)
_BANNER = re.compile(r"^PhyNEST: Phylogenetic Network Estimation", re.M)
_RUN = re.compile(r"\s*+([0-9]++)\s++(\S++)\s++(?=\()")


def recognises(head: str) -> bool:
    if "::" in head:
        strings = [line for line in map(str.strip, head.split("\n")) if line.startswith("(")]
        if len(strings) == 2 and _is_copy(*strings):
            return True
    return bool(_BANNER.search(head) or _TABLE.search(head))


def read(source: Source) -> Contents:
    head = source.head()
    is_log = _BANNER.search(head) or _TABLE.search(head)
    records = partial(_runs if is_log else _results, source)
    return Contents(records, "rooted", best=partial(lowest, records, "composite_likelihood"))


def _is_copy(original: str, copy: str) -> bool:
    original, copy = original.replace(" ", ""), copy.replace(" ", "")
    bare = _GAMMA.sub("", original)
    return bare != original and bare.rstrip(";") == copy.rstrip(";")


def _results(source: Source) -> Iterator[Record]:
    records = plain.records(source)
    start = list(islice(records, 2))
    is_repeated = len(start) == 2 and _is_copy(start[0].text, start[1].text)
    yield from start[:1] if is_repeated else start
    yield from records


def _runs(source: Source) -> Iterator[Record]:
    in_table = False
    for number, line in enumerate(source.lines(), 1):
        if not in_table or line.startswith("-----"):
            in_table = _TABLE.match(line) is not None
        elif line.strip() and not line.endswith(("\n", ";")):
            source.warn_of_cut(number)
        elif run := _RUN.match(line):
            scores = finite_scores([("run", run[1]), ("composite_likelihood", run[2])])
            yield Record(line[run.end() :].rstrip(), number, run.end() + 1, scores=scores)
        elif text := line.strip():
            cause = f"expected a run, its score and its network, not {excerpt(text)}"
            yield bad_record(cause, source.name, text, number)
