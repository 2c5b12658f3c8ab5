"""What every reader delivers: a chain of records, each one network's text, weight and scores."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import isfinite
from pathlib import Path
from typing import NamedTuple

from phylodb.errors import ParseError, warn
from phylodb.formats.newick import COMMENTS, parse_newick, stated_view
from phylodb.formats.numbers import NUMBER, weight_in
from phylodb.network.graph import Network, View


class Record(NamedTuple):
    """One network's text as it stands in its file, not yet parsed.

    `newick` is given only where `text` is not itself extended Newick. A record with a `problem`
    is already known to be bad; it still has its place in the chain.
    """

    text: str
    line: int
    column: int = 1
    newick: str | None = None
    weight: float = 1.0
    scores: dict[str, float] | None = None
    problem: ParseError | None = None


Records = Callable[[], Iterator[Record]]


def _no_record() -> None:
    return None


class Contents(NamedTuple):
    """What a dialect finds in a file. With no `view`, the first record decides.

    `taxa` are those that the file declares. A file that holds several chains names them in `runs`.
    """

    records: Records
    view: View | None = None
    names: Mapping[str, str] | None = None
    burnin: int | None = None
    best: Callable[[], Record | None] = _no_record
    taxa: Collection[str] = ()
    runs: Mapping[str, Records] | None = None


# The formats in which a run of MCMC may be written without its iterations.
_MAYBE_MARKOV = ("newick", "nexus", "nexus-trees", "table", "r", "bpp", "nexml", "phyloxml")
# What phylodb exports may have been any kind of samples.
_EXPORTED = ("edges", "dot", "graphml", "json")


@dataclass(frozen=True)
class Chain:
    """The samples of one file, in order.

    `names` maps written leaf names to taxa. `records()` starts a fresh stream at each call.
    `burnin` is the number of samples that the file itself marks as burn-in. `checksum()` is the
    SHA-256 of the decompressed content. Where the file at `path` holds several chains, `part`
    tells them apart. `best()` is the network that the file marks as its best, if it marks one.
    `looks_unrooted()` says that the samples state no view, and have three children at the top.
    """

    name: str
    format: str
    view: View
    names: Mapping[str, str] = field(repr=False)
    records: Callable[[], Iterator[Record]] = field(repr=False)
    burnin: int | None
    checksum: Callable[[], str] = field(repr=False)
    path: Path | None
    part: str = ""
    best: Callable[[], Record | None] = field(default=_no_record, repr=False)
    looks_unrooted: Callable[[], bool] = field(default=bool, repr=False)

    @property
    def is_markov(self) -> bool | None:
        """Whether the samples are successive states of a Markov chain.

        None where the file does not say: bare strings may be a chain's or a bootstrap's.
        """
        first = next(self.records(), None)
        if first is None or first.weight != 1:
            return False
        if "iteration" in (first.scores or {}) or self.format == "admixturebayes":
            return True
        return None if self.format in _MAYBE_MARKOV + _EXPORTED else False

    def network(self, record: Record) -> Network:
        """The record's network, with its taxa named, in the view that it or the chain states."""
        if record.problem:
            raise record.problem
        text = record.newick or record.text
        try:
            network = parse_newick(text).renamed(self.names)
        except ParseError as error:
            if record.newick:
                raise ParseError(error.cause, self.name, record.line, record.column) from None
            raise error.within(self.name, record.line, record.column) from None
        if record.newick and network.tags and record.text not in record.newick:
            # The tags of a rewritten text are not the file's.
            network = replace(network, tags={})
        view = stated_view(text) or self.view
        return network if network.view == view else replace(network, view=view)

    def samples(self, skip_invalid: bool = False) -> Iterator[tuple[Record, Network]]:
        """Each record with its network. `skip_invalid` leaves out bad ones, with a warning."""
        for record in self.records():
            try:
                yield record, self.network(record)
            except ParseError as error:
                if not skip_invalid:
                    raise
                warn(f"left out {error}")


def bad_record(cause: str, file: str, text: str, line: int, column: int = 1) -> Record:
    return Record(text, line, column, problem=ParseError(cause, file, line, column))


def rewritten(record: Record, file: str, change: Callable[[Network], Network]) -> Record:
    """A record whose Newick text does not yet say what its dialect means by it.

    A ValueError from `change` becomes the record's problem.
    """
    if record.problem:
        return record
    try:
        network = parse_newick(record.text)
    except ParseError as error:
        return record._replace(problem=error.within(file, record.line, record.column))
    try:
        return record._replace(newick=newick_with_view(change(network)))
    except ValueError as error:
        return record._replace(problem=ParseError(str(error), file, record.line, record.column))


def newick_with_view(network: Network) -> str:
    return "[&U]" + network.newick if network.view == "semidirected" else network.newick


_LEADING_COMMENTS = re.compile(COMMENTS)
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


@lru_cache(maxsize=1024)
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


def scores_in(comments: str) -> Iterator[tuple[str, int, int]]:
    """Each score's name, and where its number starts and ends."""
    return ((score_name(pair[1]), *pair.span(2)) for pair in _PAIR.finditer(comments))


def comment_scores(comments: str) -> dict[str, float]:
    if "=" not in comments:
        return {}
    return finite_scores((score_name(name), text) for name, text in _PAIR.findall(comments))


def lowest(records: Records, score: str) -> Record | None:
    """The first of the records that have the lowest such score."""
    scored = (record for record in records() if score in (record.scores or {}))
    return min(scored, key=lambda record: (record.scores or {})[score], default=None)


class Weighted(NamedTuple):
    """A network that counts `weight` times in frequencies."""

    network: Network
    weight: float = 1.0
