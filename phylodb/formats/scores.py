"""The weight and the scores that a file gives beside a network."""

import re
from collections.abc import Iterable
from math import isfinite

from phylodb.errors import ParseError
from phylodb.formats.numbers import NUMBER, weight_in
from phylodb.formats.records import Record

_LEADING_COMMENTS = re.compile(r"(?:\[[^\[\]]*+\]\s*+)*+")
_WEIGHT = re.compile(r"\[&W(?![a-z])\s*+=?+([^\]]*+)\]", re.IGNORECASE)
_SUPPORT = re.compile(r"topologySupport\s*+=([^,\]]*+)")
_PAIR = re.compile(rf"[\[&,]\s*+([\w.%-]++)\s*+=\s*+({NUMBER})\s*+(?=[,\]])")
COMMON_NAMES = {
    name: common
    for common, names in {
        "iteration": ("iteration", "iter", "state", "gen", "generation"),
        "likelihood": ("likelihood", "loglikelihood", "loglik", "lnl", "logl"),
        "posterior": ("posterior", "logposterior"),
        "prior": ("prior", "logprior", "lnpr"),
    }.items()
    for name in names
}


def score_name(written: str) -> str:
    """The same quantity gets the same name, whichever program wrote it."""
    return COMMON_NAMES.get(re.sub(r"(?<=\w)[\s._-]", "", written.lower()), written)


def finite_scores(pairs: Iterable[tuple[str, str]]) -> dict[str, float]:
    """The pairs whose text is a finite number. Of a repeated name, the first counts."""
    scores: dict[str, float] = {}
    for name, text in pairs:
        try:
            value = float(text)
        except ValueError:
            continue
        if isfinite(value):
            scores.setdefault(name, value)
    return scores


def with_scores(record: Record, file: str, scores: dict[str, float] | None = None) -> Record:
    """With these scores, and with the weight and scores that the record's own comments give."""
    text = record.text
    weight = None
    if text[:1] == "[" and not text.startswith(("[&R] (", "[&U] (")):
        leading = _LEADING_COMMENTS.match(text)
        comments = leading[0] if leading else ""
        weight = _WEIGHT.search(comments)
        scores = comment_scores(comments) | (scores or {})
    if not weight and (place := text.find("topologySupport", text.rfind(")") + 1)) >= 0:
        weight = _SUPPORT.match(text, place)
    if not weight:
        return Record(*record[:5], scores, record.problem) if scores else record
    return weighted(record._replace(scores=scores or None), file, weight[1])


def weighted(record: Record, file: str, weight: str) -> Record:
    try:
        return record._replace(weight=weight_in(weight.strip()))
    except ValueError as error:
        return record._replace(problem=ParseError(str(error), file, record.line, record.column))


def comment_scores(comments: str) -> dict[str, float]:
    if "=" not in comments:
        return {}
    return finite_scores((score_name(name), text) for name, text in _PAIR.findall(comments))
