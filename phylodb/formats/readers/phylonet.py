"""What PhyloNet prints (Wen, Yu, Zhu and Nakhleh 2018): MCMC logs and InferNetwork's results.

A log is captured standard output, so anything may stand around the lines that matter. The
networks of an MCMC summary, of single search runs, and the copies for Dendroscope are no samples.
Nor are the states of heated chains.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.numbers import NUMBER
from phylodb.formats.readers import nexus, plain
from phylodb.formats.readers.cursor import OPENING, Cursor
from phylodb.formats.records import Contents, Record, bad_record, finite_scores

_FIELD = r"([^;\s()]++);[ \t]*+"
_ROW_TEXT = rf"(-?[0-9]++);[ \t]*+{_FIELD * 4}(?>[^;()\[\n]*+;[ \t]*+)*+"
_ROW = re.compile(_ROW_TEXT)
_HEADING = re.compile(r"(?:Inferred|Species) Network(?> #[0-9]++)?+ ?:", re.I)
_SIGNATURE = re.compile(
    rf"^[ \t]*+(?:Inferred Network(?: #|:)|Results after run #|Total number of extra lineages:"
    rf"|{_ROW_TEXT}\n\s*+{OPENING}"
    rf"|{NUMBER}: ?+\(.*; : {OPENING}|Iteration;[ \t]++Posterior;(?!.*Newick))",
    re.I | re.M,
)
_GIVEN_NETWORK = re.compile(r"^[ \t]*+Species Network:", re.M)
_OPENING = re.compile(OPENING)
_TREE_ALONE = re.compile(r"\([^;]*+;\s*+$")
_POPULATION = re.compile(rf"\[({NUMBER})\]")
_SUMMARY = re.compile(r"Summarization|Overall MAP|Rank ?= ?[0-9]|Burn-in ?=", re.I)
# The log repeats the command.
_NO_BURNIN = re.compile(r"^[ \t]*+MCMC_\w++ .*-bl 0\b", re.I | re.M)
_SAMPLE_SIZE = re.compile(r"Sample size ?= ?([0-9]{1,18})", re.I)
_RUN_RESULT = re.compile(rf"({NUMBER}):[ \t]*+(?={OPENING})")
# MLE_BiMarkers follows each topology with the same network and its numbers.
_BARE_TOPOLOGY = re.compile(rf"[^;]*+;[ \t]*+:[ \t]*+(?={OPENING})")
_TEMPERATURE = re.compile(rf"Temperature ?= ?{NUMBER}(?>( ?\(main\)))?+")
_TOTAL = re.compile(r"Total (log probability|number of extra lineages):\s*+(\S++)", re.I)
_INTERRUPTION = re.compile(rf"\s*+(?:{_ROW_TEXT}|Total |Inferred Network|-----)")


@dataclass
class _Log:
    """What a pass over the file has learnt beside its records."""

    samples: int = 0
    results: int = 0
    is_summarised: bool = False
    kept: int | None = None
    is_heated: bool = False
    has_final_list: bool = True
    is_new_run: bool = False
    lacks_headings: bool = False
    best: Record | None = None
    last_run: list[Record] = field(default_factory=list)


def recognises(head: str) -> bool:
    if _SIGNATURE.search(head):
        return True
    return _GIVEN_NETWORK.search(head) is not None and "#nexus" not in head.lower()


def read(source: Source) -> Contents:
    log = _Log()
    last_line = max((record.line for record in _records(source, log)), default=0)
    if not last_line:
        # PhyloNet's input: a NEXUS file, or strings on their own.
        return nexus.read(source) if nexus.recognises(source.head()) else plain.read(source)
    burnin = None
    if log.kept is not None and log.kept <= log.samples:
        burnin = log.samples - log.kept
    elif log.kept is not None:
        message = f"the summary is of {log.kept:,} samples, but the log has only {log.samples:,}"
        source.warn(last_line, f"{message}, so its burn-in is unknown")
    elif log.samples and _NO_BURNIN.search(source.head()):
        burnin = 0
    elif log.samples:
        source.warn(last_line, "the log ends before its summary, so it states no burn-in")
    return Contents(
        lambda: _records(source, _Log()), "rooted", burnin=burnin, best=lambda: log.best
    )


def _records(source: Source, log: _Log) -> Iterator[Record]:
    cursor = Cursor(source)
    while cursor.find_text():
        line, at = cursor.line, cursor.at
        if log.is_heated and (_ROW.match(line, at) or _OPENING.match(line, at)):
            cursor.skip_line()
        elif row := _ROW.match(line, at):
            if log.is_summarised:
                cause = "a second run starts here; give each run a file of its own"
                raise source.error(cause, cursor.number)
            cursor.at = row.end()
            if record := _announced(cursor, _row_scores(row)):
                log.samples += 1
                yield record
        elif heading := _HEADING.match(line, at):
            cursor.at = heading.end()
            if record := _announced(cursor, {}):
                log.results += 1
                record = _with_total(cursor, record)
                log.best = log.best or (record if "#" in heading[0] else None)
                yield record
        elif log.samples and not log.is_summarised and _OPENING.match(line, at) and ";" in line:
            source.warn(cursor.number, "this sample has no row of scores before it")
            if record := cursor.network(_INTERRUPTION):
                log.samples += 1
                yield record
        elif not log.samples and _TREE_ALONE.match(line, at):
            # Infer_ST_MDC gives its trees no heading, but a total after each.
            if record := cursor.network():
                record = _with_total(cursor, record)
                log.lacks_headings |= bool(record.scores)
                if log.lacks_headings:
                    log.results += 1
                    yield record
        else:
            _note(cursor, log)
    if log.last_run and not log.results:
        message = "the search has no final list, so the results after its last run were read"
        if log.has_final_list:
            source.warn(log.last_run[0].line, message)
        log.best = max(log.last_run, key=lambda record: (record.scores or {}).get("score", -inf))
        yield from log.last_run


def _row_scores(row: re.Match[str]) -> dict[str, float]:
    texts = row.group(1, 2, 4, 5)
    if "," in row[0]:
        # Java prints decimal commas where the computer's language has them.
        texts = tuple(text.replace(",", ".") for text in texts)
    return finite_scores(zip(("iteration", "posterior", "likelihood", "prior"), texts))


def _announced(cursor: Cursor, scores: dict[str, float]) -> Record | None:
    """The network that must come next, perhaps after some noise."""
    number, announcement = cursor.number, cursor.line.strip()
    while cursor.find_text():
        line, at = cursor.line, cursor.at
        if _OPENING.match(line, at):
            return _scored(cursor, scores)
        if _INTERRUPTION.match(line, at):
            cause = f"no network follows {excerpt(announcement)}"
            return bad_record(cause, cursor.source.name, announcement, number)
        cursor.skip_line()
    cursor.source.warn_of_cut(number)
    return None


def _scored(cursor: Cursor, scores: dict[str, float]) -> Record | None:
    if population := _POPULATION.match(cursor.line, cursor.at):
        scores |= finite_scores([("root_population_size", population[1])])
    record = cursor.network(_INTERRUPTION)
    return record and Record(*record[:5], scores or None)


def _with_total(cursor: Cursor, record: Record) -> Record:
    total = _TOTAL.match(cursor.line, cursor.at) if cursor.find_text() else None
    if not total:
        return record
    name = "likelihood" if "log" in total[1].lower() else "extra_lineages"
    return record._replace(scores=(record.scores or {}) | finite_scores([(name, total[2])]))


def _note(cursor: Cursor, log: _Log) -> None:
    if result := _RUN_RESULT.match(cursor.line, cursor.at):
        cursor.at = result.end()
        if topology := _BARE_TOPOLOGY.match(cursor.line, cursor.at):
            cursor.at, log.has_final_list = topology.end(), False
        elif not (log.has_final_list or cursor.line.endswith("\n")):
            cursor.source.warn_of_cut(cursor.number)
            cursor.skip_line()
            return
        if record := _scored(cursor, finite_scores([("score", result[1])])):
            if log.is_new_run:
                log.last_run, log.is_new_run = [], False
            log.last_run.append(record)
        return
    text = " ".join(cursor.skip_line().split())
    if temperature := _TEMPERATURE.match(text):
        log.is_heated = not temperature[1]
    elif text.lower().startswith("results after run"):
        log.is_new_run = True
    elif text.startswith("(main)"):
        log.is_heated = False
    elif log.samples and _SUMMARY.search(text):
        log.is_summarised, log.is_heated = True, False
        is_map = text.startswith("Overall MAP") and cursor.find_text()
        if is_map and _OPENING.match(cursor.line, cursor.at):
            log.best = _scored(cursor, {})
        # A number at the very end of a growing file may itself be cut off.
        if (size := _SAMPLE_SIZE.search(text)) and (text[size.end() :] or "\n" in cursor.line):
            log.kept = int(size[1])
    elif log.samples and not log.is_summarised:
        if text[0].isdigit() and not cursor.line.endswith("\n"):
            cursor.source.warn_of_cut(cursor.number)
        elif text.endswith(";") and ")" in text and not text.startswith("Topology:"):
            cursor.source.warn(cursor.number, f"ignored {excerpt(text)} between two samples")
