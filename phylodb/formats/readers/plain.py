"""Extended Newick strings, one after another, with titles, names and comments among them."""

import re
from collections.abc import Iterator
from functools import partial
from unicodedata import normalize

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source, is_title
from phylodb.formats.newick import COMMENTS
from phylodb.formats.numbers import NUMBER
from phylodb.formats.readers.cursor import OPENING, Cursor
from phylodb.formats.records import (
    Contents,
    Record,
    bad_record,
    finite_scores,
    with_scores,
)

_OPENING = re.compile(rf"{OPENING}|\[&[^\[\]]*+\]\s*+$")
_COMMENT_LINE = re.compile(r"#(?![A-Z]*+[0-9]++[:,)\[])|//|%|>(?![^(]*+\((?:\(|[^,]*+,.*;))")
# What may stand before a network: `net1`, `Tree 1:`, `tree best =`, `-88.2:`.
_NAME = re.compile(
    rf"(?:[^(),;=:\t]{{1,200}}+[=:\t]|[^\s(),;\[]{{1,200}}+)\s*+(?={OPENING})"
    r"(?=[^;]*+;|[^(]*+\(\s*+\(|.*[,(]\s*+$)"
)
_SCORE = re.compile(rf"({NUMBER})\s*+:\s*+")
_ONE_LEAF = re.compile(
    rf"(?!end;){COMMENTS}(?:'(?>[^']|'')++'|[^\s()\[\],:;=]++)"
    r"(?>\[[^\[\]]*+\])*+(?::[^\s(),;]*+)?;\s*+$",
    re.IGNORECASE,
)
_BARE_WORD = re.compile(r"([^\s\[':;=]++);\s*+")
_BRACKETED_TITLE = re.compile(r"\([^(),; ]*+ [^(),;]*+\)[^(),;]*+$")
_BROKEN_NETWORK = re.compile(r"\)[^();]*+;|\(\(|\)\)|\),\(")
_NETWORK_END = re.compile(r"\)[^\s();]*+;$")
_PADDING = re.compile(r"[,;\s]++")


def recognises(head: str) -> bool:
    for line in map(str.strip, head.split("\n")):
        if _OPENING.match(line) or _ONE_LEAF.match(line):
            return True
        if not _COMMENT_LINE.match(line) and (_NAME.match(line) or _NETWORK_END.search(line)):
            return True
    return False


def read(source: Source) -> Contents:
    return Contents(partial(records, source))


def records(
    source: Source, trailing: tuple[str, re.Pattern[str]] | None = None
) -> Iterator[Record]:
    """`trailing` names a score that may follow a network, and finds it."""
    cursor = Cursor(source)
    last_line = 0
    while cursor.find_text():
        line, at = cursor.line, cursor.at
        scores = None
        if line[at] != "(" or not cursor.networks:
            if not at and is_title(line):
                cursor.skip_line()
                continue
            name = None if _COMMENT_LINE.match(line, at) else _NAME.match(line, at)
            if name:
                score = _SCORE.fullmatch(name[0])
                scores = finite_scores([("score", score[1])]) if score else None
                cursor.at = name.end()
            elif not _starts_network(cursor, follows_one=cursor.number == last_line):
                if bad := _passed_over(cursor, follows_one=cursor.number == last_line):
                    yield bad
                continue
        if record := cursor.network():
            last_line = cursor.number if cursor.at else 0
            if trailing and (score := trailing[1].match(cursor.line, cursor.at)):
                scores, cursor.at = finite_scores([(trailing[0], score[1])]), score.end()
            yield with_scores(record, source.name, scores)
            if not scores:
                yield from cursor.like(record)


def _starts_network(cursor: Cursor, follows_one: bool) -> bool:
    line, at = cursor.line, cursor.at
    if _OPENING.match(line, at) and not (follows_one and line.find("(", at) < 0):
        return bool(cursor.networks) or not _BRACKETED_TITLE.match(line, at)
    if _COMMENT_LINE.match(line, at) or not _ONE_LEAF.match(line, at):
        return False
    word = _BARE_WORD.fullmatch(line, at)
    if word and not _may_be_taxon(word[1], cursor.source.head()):
        return False
    if word:
        cursor.source.warn(cursor.number, f"{excerpt(word[0].strip())} is a network of one leaf")
    return True


def _may_be_taxon(word: str, head: str) -> bool:
    """Among networks that have no such leaf, `Title;` is not a network of one leaf."""
    leaf = rf"[(,]\s*+{re.escape(word)}\s*+[:,)#\[]"
    return "(" not in head or re.search(leaf, head) is not None


def _passed_over(cursor: Cursor, follows_one: bool) -> Record | None:
    """Move past what is no network. Where it may be the remains of one, say so."""
    source, number, column = cursor.source, cursor.number, cursor.at + 1
    if padding := _PADDING.match(cursor.line, cursor.at):
        cursor.at = padding.end()
        return None
    if cursor.line[cursor.at] == "[":
        if cursor.skip_comment():
            return None
        if cursor.networks and cursor.number == number:
            source.warn_of_cut(number)
            return None
        raise source.error("this comment's '[' is never closed", number, column)
    is_comment = _COMMENT_LINE.match(cursor.line, cursor.at)
    text = cursor.skip_line()
    if is_comment:
        return None
    # A word processor or an input method may have made the brackets full-width.
    if not _BROKEN_NETWORK.search(normalize("NFKC", text)):
        if follows_one:
            source.warn(number, f"ignored the text after the network: {excerpt(text)}")
            return None
        if not cursor.networks:
            if ("," in text and (")" in text or "(" in text)) or _BARE_WORD.fullmatch(text):
                source.warn(number, f"took {excerpt(text)} for a title, not a network")
            return None
        if not cursor.line.endswith("\n"):
            source.warn(number, f"left out the unfinished last line {excerpt(text)}")
            return None
    cause = f"expected a network, not {excerpt(text)}"
    if text.count("(") != text.count(")"):
        cause = f"unbalanced brackets in {excerpt(text)}"
    return bad_record(cause, source.name, text, number, column)
