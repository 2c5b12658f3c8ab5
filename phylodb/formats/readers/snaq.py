"""SNaQ's `.out` and `.networks` files (Solís-Lemus and Ané 2016). They are semidirected.

An `.out` file gives its best network three times; each run of its list counts once.
"""

import re
from collections.abc import Iterator
from functools import partial

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source, is_title
from phylodb.formats.readers.cursor import OPENING, Cursor
from phylodb.formats.records import Contents, Record, bad_record, finite_scores, lowest, with_scores

_SCORE_TEXT = r"[ \t,]*+(?:(-Ploglik)[ \t]*+=|with[ \t]++-?loglik)[ \t]*+([^\s,;]*+)"
_SIGNATURE = re.compile(f";{_SCORE_TEXT}", re.I)
_SCORE = re.compile(rf"{_SCORE_TEXT}(?>\s*+\(best network.*)?+", re.I)
_OPENING = re.compile(OPENING)
_REMAINS = re.compile(r"(?!#|Dendroscope).*\)[^()]*;", re.I)
_FAILED_FIT = -1


def recognises(head: str) -> bool:
    return _SIGNATURE.search(head) is not None


def read(source: Source) -> Contents:
    return Contents(partial(_records, source), "semidirected", best=partial(_best, source))


def _best(source: Source) -> Record | None:
    """An `.out` file starts with it, and `.networks` marks it. Bootstraps have none."""
    cursor = Cursor(source)
    while cursor.find_text():
        if _OPENING.match(cursor.line, cursor.at) and (record := cursor.network()):
            score = _SCORE.match(cursor.line, cursor.at)
            if score and (score[1] or "(best network" in score[0]):
                return with_scores(record, source.name, _scores(score[2]))
            break
        cursor.skip_line()
    return lowest(partial(_records, source), "neg_loglik")


def _records(source: Source) -> Iterator[Record]:
    cursor = Cursor(source)
    best: Record | None = None
    while cursor.find_text():
        if not _OPENING.match(cursor.line, cursor.at):
            column, text = cursor.at + 1, cursor.skip_line()
            if _REMAINS.match(text) and not is_title(text):
                cause = f"expected a network, not {excerpt(text)}"
                yield bad_record(cause, source.name, text, cursor.number, column)
        elif record := cursor.network():
            score = _SCORE.match(cursor.line, cursor.at)
            record = with_scores(record, source.name, _scores(score[2]) if score else None)
            cursor.at = score.end() if score else cursor.at
            is_best = bool(score and score[1])
            is_listed = score is not None and not is_best
            if best and not is_listed:
                yield best
            best = record if is_best else None
            if not is_best:
                yield record
    if best:
        yield best


def _scores(text: str) -> dict[str, float] | None:
    scores = finite_scores([("neg_loglik", text)])
    return None if scores.get("neg_loglik", _FAILED_FIT) == _FAILED_FIT else scores
