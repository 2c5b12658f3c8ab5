"""How a file's records line up with the samples of one stored chain."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Literal, NamedTuple

from phylodb.errors import ParseError
from phylodb.formats.records import Chain, Record

OPENING_RECORDS = 20
# A record that was left out may be two that ran together.
_SAMPLES_PER_REPAIR = 2
_FRACTION = re.compile(r"\d\.\d")


class Overlap(NamedTuple):
    """The file has the `whole` chain, or stops `short` of its end, or has `parted` from it.

    It has `shared` of the chain's samples, of which `varied` differ from the one before. The first
    `kept` need no change, and account for as many of the file's `records`. If the two part, they
    do so at `line`.
    """

    kind: Literal["whole", "short", "parted"]
    shared: int = 0
    varied: int = 0
    kept: int = 0
    records: int = 0
    line: int = 0


def overlap_of(chain: Chain, stored: Iterator[Record], length: int, skipped: int) -> Overlap:
    """`stored` gives a chain's `length` samples, among which `skipped` records were left out."""
    shared = varied = kept = records = invalid = 0
    repairs, is_intact, previous = _SAMPLES_PER_REPAIR * skipped, True, ""
    parting: Overlap | None = None
    expected = next(stored, None)
    for number, record in enumerate(chain.records(), 1):
        if expected is None:
            break
        if _content(record) == _content(expected) and not record.problem:
            shared += 1
            varied += record.text != previous
            is_intact = is_intact and record.line == expected.line
            if is_intact:
                kept, records = shared, number
            previous, expected = record.text, next(stored, None)
        elif shared == length - 1 and _was_cut_off(expected, record):
            expected = None
        elif parting is None and (_was_cut_off(record, expected) or not is_valid(chain, record)):
            invalid += 1
            # One that no import has reported must be read, to be reported.
            is_intact = is_intact and invalid <= skipped
        else:
            parting = parting or Overlap("parted", shared, varied, kept, records, record.line)
            is_intact, repairs = False, repairs - 1
            if repairs < 0:
                break
    if expected is None:
        return Overlap("whole", shared, varied, kept, records)
    return parting or Overlap("short", shared, varied, kept, records)


def repeated_texts(chain: Chain, stored: Iterator[Record]) -> int:
    """How many of the file's first records stand anywhere in the chain, and not by chance."""
    texts = {each.text for each in islice(chain.records(), OPENING_RECORDS) if is_telling(each)}
    return len(texts.intersection(sample.text for sample in stored)) if texts else 0


def is_telling(record: Record) -> bool:
    """Independent runs repeat each other's bare topologies, but not each other's numbers."""
    return bool(record.scores or _FRACTION.search(record.text))


def is_valid(chain: Chain, record: Record) -> bool:
    try:
        chain.network(record)
    except ParseError:
        return False
    return True


def _content(record: Record) -> tuple[object, ...]:
    return record.text, record.newick or None, record.weight, record.scores or None


def _was_cut_off(part: Record, whole: Record) -> bool:
    """A record that is still being written can look whole."""
    is_shorter = len(part.text) < len(whole.text)
    return is_shorter and not part.text.endswith(";") and whole.text.startswith(part.text)
