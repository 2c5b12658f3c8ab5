"""NEXUS (Maddison, Swofford and Maddison 1997): TREES blocks, and PhyloNet's NETWORKS blocks.

BEAST, its packages for networks, and MrBayes write TREES blocks.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from phylodb import limits
from phylodb.errors import ParseError, excerpt, some_of
from phylodb.formats.files.source import Source, is_title
from phylodb.formats.newick import COMMENTS, QUOTED, comment_end, lint_name, parse_newick, unquoted
from phylodb.formats.readers.cursor import Cursor, Scan
from phylodb.formats.records import (
    Contents,
    Record,
    bad_record,
    comment_scores,
    rewritten,
    scores_in,
    with_scores,
)
from phylodb.network.graph import Network, taxon_name

_KEYWORD = r"(?:u?tree|network)\b"
_SIGNATURE = re.compile(r"^\s*+(?:#nexus\b|begin\s++(?:trees|networks)\s*+;)", re.I | re.M)
_STATEMENT = re.compile(
    rf"(u?tree|network)\b\s*+\*?+\s*+{COMMENTS}({QUOTED}|[^=\[\]();]*+)\s*+({COMMENTS})=\s*+",
    re.I,
)
_BEGIN = re.compile(rf"begin\s++{COMMENTS}(\w++)\s*+{COMMENTS};", re.I)
_END = re.compile(r"end(?>block)?+\s*+(?:;|$)", re.I)
_WORD = re.compile(r"\w*+")
_INTERRUPTION = re.compile(
    rf"\s*+(?:{_KEYWORD}[^=(),;]*+(?>\[[^\]]*+\]\s*+)*+=|end(?>block)?+\s*+;|begin\s++\w++\s*+;)",
    re.I,
)
_STEP = re.compile(r"(?:state_|gen\.|rep\.)([0-9]{1,18})\s*+", re.I)
_TOKEN = re.compile(rf"{QUOTED}|[,\[]|[^\s,;\[]++")
_LAST_DIGITS = re.compile(r"[0-9]++(?=\s*+$)")
_BLOCKS = ("trees", "networks")


@dataclass
class _Block:
    kind: str
    names: dict[str, str] = field(default_factory=dict)
    is_translated: bool = False
    declared: list[str] = field(default_factory=list)


def recognises(head: str) -> bool:
    return _SIGNATURE.search(head) is not None


def read(source: Source, kind: str | None = None) -> Contents:
    """Beside a NETWORKS block, a TREES block holds the gene trees, and is left out."""
    first: dict[str, tuple[_Block, Record]] = {}
    counts = dict.fromkeys(_BLOCKS, 0)
    tables_differ = dict.fromkeys(_BLOCKS, False)
    previous = None
    declared: set[str] = set()
    for block, record, cursor, statement in _statements(source):
        counts[block.kind] += 1
        if statement:
            counts[block.kind] += cursor.skip_like(statement.string[: statement.end(1) + 1])
        if block is not previous:
            previous = block
            declared.update(block.declared, block.names.values())
            declared.update(block.names if block.is_translated else ())
            tables_differ[block.kind] |= (
                first.setdefault(block.kind, (block, record))[0].names != block.names
            )
    if kind is None:
        kind = "networks" if counts["networks"] else "trees"
        if all(counts.values()):
            source.warn(
                first["trees"][1].line,
                f"read the NETWORKS block and not the {counts['trees']:,} in the TREES block; "
                "the format nexus-trees reads those",
            )
    if kind not in first:
        raise source.error("this NEXUS file has no tree or network in a TREES or NETWORKS block")
    _check_translation(source, *first[kind])
    names = {} if tables_differ[kind] else first[kind][0].names
    return Contents(
        partial(_records, source, kind, tables_differ[kind]), names=names, taxa=declared
    )


def _records(source: Source, kind: str, translate: bool) -> Iterator[Record]:
    for block, record, cursor, statement in _statements(source):
        records = [record, *cursor.like(record, _numbers(statement))] if statement else [record]
        if block.kind == kind and translate:
            renamed = partial(Network.renamed, taxa=block.names)
            yield from (rewritten(record, source.name, renamed) for record in records)
        elif block.kind == kind:
            yield from records


def _check_translation(source: Source, block: _Block, record: Record) -> None:
    try:
        taxa = parse_newick(record.text).taxa if block.is_translated else ()
    except ParseError:
        return  # It is reported when the record's turn comes.
    if lacking := set(filter(str.isdigit, taxa)).difference(block.names, block.names.values()):
        source.warn(record.line, f"the TRANSLATE table has no entry for {some_of(lacking)}")


def _statements(source: Source) -> Iterator[tuple[_Block, Record, Cursor, re.Match[str] | None]]:
    """Each network's block and record.

    Where a statement has its line to itself, its `tree NAME =` comes too, and the caller may take
    the like lines after it from the cursor.
    """
    cursor = Cursor(source)
    labels: list[str] = []
    # Between blocks, `block` stays the last TREES block: a resumed run writes on after its End.
    block, inside = _Block("trees"), ""
    while cursor.find_text():
        line, at = cursor.line, cursor.at
        statement = _STATEMENT.match(line, at) if inside in ("", *_BLOCKS) else None
        if statement:
            if record := _network(cursor, statement):
                is_alone = cursor.line is line and not line[:at].strip()
                record = _described(record, source, statement)
                yield block, record, cursor, statement if is_alone else None
        elif line[at] == "[":
            number = cursor.number
            if not cursor.skip_comment() and (inside or cursor.number > number):
                raise source.error("this comment's '[' is never closed", number, at + 1)
        elif begin := _BEGIN.match(line, at):
            inside, cursor.at = begin[1].lower(), begin.end()
            block = (
                _Block(inside, _numbered(labels), declared=labels) if inside in _BLOCKS else block
            )
        elif end := _END.match(line, at):
            inside, cursor.at = "", end.end()
        elif not inside:
            _pass_free_text(cursor)
        else:
            number = cursor.number
            text = _command(cursor)
            word = _WORD.match(text)
            keyword = word[0].lower() if word else ""
            if keyword == "taxlabels":
                labels = [taxon_name(unquoted(word)) for word in _tokens(text) if word != ","][1:]
            elif inside not in _BLOCKS:
                continue
            elif keyword == "translate":
                block = _Block(inside, _translation(source, text, number), True, labels)
            elif record := _other_command(cursor, keyword, text, number, at + 1):
                yield block, record, cursor, None


def _network(cursor: Cursor, statement: re.Match[str]) -> Record | None:
    number = cursor.number
    cursor.at = statement.end()
    if cursor.at == len(cursor.line):
        if not cursor.find_text():
            cursor.source.warn_of_cut(number)
            return None
        if _INTERRUPTION.match(cursor.line):
            return bad_record("no network follows '='", cursor.source.name, statement[0], number)
    return cursor.network(_INTERRUPTION)


def _described(record: Record, source: Source, statement: re.Match[str]) -> Record:
    keyword, name, comments = statement.groups()
    scores = comment_scores(comments)
    if step := _STEP.fullmatch(name):
        scores["iteration"] = float(step[1])
    if keyword[0] in "uU":
        record = record._replace(newick="[&U]" + record.text)
    return with_scores(record, source.name, scores)


def _numbers(statement: re.Match[str]) -> list[tuple[str | None, int, int]]:
    """Where the next statement may differ from this one, with the scores that stand there."""
    numbers: list[tuple[str | None, int, int]] = []
    if digits := _LAST_DIGITS.search(statement.string, *statement.span(2)):
        numbers.append(("iteration" if _STEP.fullmatch(statement[2]) else None, *digits.span()))
    shift = statement.start(3)
    for name, start, end in scores_in(statement[3]):
        is_repeated = any(name == earlier for earlier, _, _ in numbers)
        numbers.append((None if is_repeated else name, shift + start, shift + end))
    return numbers


def _other_command(
    cursor: Cursor, keyword: str, text: str, line: int, column: int
) -> Record | None:
    """A tree statement wrapped before its `=`, a damaged one, or a command such as TITLE."""
    if statement := _STATEMENT.match(text):
        start = statement.end()
        breaks = text.count("\n", 0, start)
        column = start - text.rfind("\n", 0, start) if breaks else column + start
        record = Record(text[start:].rstrip(), line + breaks, column)
        return _described(record, cursor.source, statement)
    if not cursor.line and not text.endswith((";", "\n")):
        if not "end".startswith(keyword):
            cursor.source.warn_of_cut(line)
        return None
    has_brackets = any("(" in word or ")" in word for word in _bare_words(text))
    if keyword not in ("tree", "utree", "network") and not has_brackets:
        return None
    cause = f"expected 'tree NAME = NETWORK;', not {excerpt(text.strip())}"
    return bad_record(cause, cursor.source.name, text.rstrip(), line, column)


def _pass_free_text(cursor: Cursor) -> None:
    if cursor.line[cursor.at : cursor.at + 6].lower() == "#nexus":
        cursor.at += 6
        return
    text = cursor.skip_line()
    if text.endswith(";") and not is_title(text) and "(" in text and ")" in text:
        cursor.source.warn(cursor.number, f"ignored {excerpt(text)}, which is outside all blocks")


def _command(cursor: Cursor) -> str:
    """The text up to a semicolon. Of a long one, such as an alignment, only the start is kept."""
    number, column = cursor.number, cursor.at + 1
    scan, text = Scan(words=True), io.StringIO()
    while True:
        end = scan.advance(cursor.line, cursor.at)
        stop = end or len(cursor.line)
        if text.tell() <= limits.RECORD_CHARACTERS:
            text.write(cursor.line[cursor.at : stop])
        cursor.at = stop
        if end:
            break
        if not cursor.next_line():
            if scan.comments and cursor.number > number:
                raise cursor.source.error("a comment in this command never ends", number, column)
            break
        if not scan.comments and _INTERRUPTION.match(cursor.line):
            break
    return text.getvalue()


def _tokens(command: str) -> Iterator[str]:
    at = 0
    while token := _TOKEN.search(command, at):
        if token[0] == "[":
            at, _ = comment_end(command, token.start())
        else:
            at = token.end()
            yield token[0]


def _bare_words(command: str) -> Iterator[str]:
    return (token for token in _tokens(command) if token[0] not in "'\"")


def _numbered(labels: list[str]) -> dict[str, str]:
    """With no TRANSLATE table, a tree may give a taxon by its place in the TAXA block."""
    if any(label.isdigit() for label in labels):
        return {}
    return {str(place): label for place, label in enumerate(labels, 1) if label}


def _translation(source: Source, command: str, line: int) -> dict[str, str]:
    if len(command) > limits.RECORD_CHARACTERS:
        raise source.error("the TRANSLATE table is too long", line)
    entries: list[list[str]] = [[]]
    for token in list(_tokens(command))[1:]:
        if token == ",":
            entries.append([])
        else:
            entries[-1].append(token)
    names: dict[str, str] = {}
    for written, *words in filter(None, entries):
        key, name = taxon_name(unquoted(written)), taxon_name(" ".join(map(unquoted, words)))
        # Blanks in a name are welcome, but not where a lost comma has joined two entries.
        if not name or any(word.isdigit() or word[0] in "'\"" for word in words[1:-1]):
            entry = excerpt(" ".join([written, *words]))
            raise source.error(f"expected a key, a name and a comma in TRANSLATE: {entry}", line)
        if doubt := lint_name(name):
            source.warn(line + command.count("\n", 0, command.find(words[0])), doubt)
        if names.setdefault(key, name) != name:
            raise source.error(f"TRANSLATE gives {excerpt(key)} two names", line)
    return names
