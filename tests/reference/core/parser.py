"""A parser of extended and Rich Newick. It takes one network, and names every fault."""

import re
from dataclasses import replace

from phylodb import limits
from phylodb.errors import LimitError, ParseError, excerpt
from phylodb.formats.numbers import gamma_in, number_in
from phylodb.network.graph import (
    FIXED_MARK,
    Network,
    View,
    label_set_name,
    require_size,
    taxon_name,
)
from tests.reference.core.occurrences import Fault, Occurrence, network_of

QUOTED = r"""'(?>[^']++|'')*+'|"(?>[^"]++|"")*+\""""

_BLANKS = re.compile(r"\s*+")
_FLAT_COMMENTS = re.compile(r"(?>\[[^\[\]]*+\])++")
_BRACKETS = re.compile(r"\[++|\]++")
_QUOTED = re.compile(QUOTED)
_LABEL_SET = re.compile(r"\{([^{}()\[\]:;]*+)\}(?=\s*+(?:[#\[:,);]|$))")
_BARE = re.compile(r"[^()\[\]:,;]*+")
_NUMBERED_TAG = re.compile(r"#++\s*+([A-Za-z]*+)\s*+([0-9]++)")
_LINE_BREAK = re.compile(r"[\r\n]\s*+")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_NOT_TEXT = re.compile("[\x00\ud800-\udfff]")
_ROOTING = re.compile(r"\s*+(?:\[[^\[\]]*+\]\s*+)*?\[&([RrUu])\]")

TOO_LONG = f"the text of one network is beyond the limit of {limits.RECORD_CHARACTERS:,} characters"


def parse_newick(text: str) -> Network:
    """The network of one extended Newick string. Its final semicolon may be missing.

    An edge is `name#tag[comments]:length:support:gamma`, every part optional. A hybrid edge with
    no gamma field takes it from `[&gamma=...]`, else from the other edges. Underscores stay
    underscores, and blanks inside an unquoted name stay blanks.
    """
    try:
        if len(text) > limits.RECORD_CHARACTERS:
            raise Fault(TOO_LONG, 0)
        if found := _NOT_TEXT.search(text):
            raise Fault(f"{found[0]!r} is not a character of text", found.start())
        network = network_of(_Parser(text).occurrences())
        require_size(len(network.names), len(network.edges))
    except Fault as fault:
        raise error_at(text, fault.offset, fault.cause) from None
    except LimitError as error:
        raise ParseError(str(error)) from None
    return replace(network, view="semidirected") if stated_view(text) == "semidirected" else network


def stated_view(text: str) -> View | None:
    """The view that a Newick string itself states, by `[&R]`, `[&U]` or a directed tree edge."""
    if FIXED_MARK in text:
        return "semidirected"
    if found := _ROOTING.match(text):
        return "rooted" if found[1] in "Rr" else "semidirected"
    return None


def error_at(text: str, offset: int, cause: str) -> ParseError:
    line = text.count("\n", 0, offset) + 1
    return ParseError(cause, line=line, column=offset - text.rfind("\n", 0, offset))


def unquoted(word: str) -> str:
    if _QUOTED.fullmatch(word):
        return word[1:-1].replace(word[0] * 2, word[0])
    return word


def comment_end(text: str, start: int, depth: int = 0) -> tuple[int, int]:
    """Where a comment ends, and 0; or the text's end, and how many comments are still open."""
    for run in _BRACKETS.finditer(text, start):
        if run[0][0] == "[":
            depth += len(run[0])
        elif len(run[0]) >= depth:
            return run.start() + depth, 0
        else:
            depth -= len(run[0])
    return len(text), depth


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0

    def occurrences(self) -> list[Occurrence]:
        found: list[Occurrence] = []
        enclosing: list[Occurrence] = []
        self._comments()
        if not self._next():
            raise Fault("there is no network here", 0)
        while True:
            comments = self._comments()
            written = Occurrence(enclosing[-1] if enclosing else None, self.at, comments=comments)
            found.append(written)
            require_size(0, len(found) - 1)
            if self._next() == "(":
                written.has_children = True
                enclosing.append(written)
                if len(enclosing) > limits.NESTING:
                    cause = f"brackets are nested beyond the limit of {limits.NESTING:,}"
                    raise Fault(cause, self.at)
                self.at += 1
                continue
            self._describe(written)
            while enclosing and self._next() == ")":
                self.at += 1
                self._describe(enclosing.pop())
            if not enclosing or self._next() != ",":
                self._finish(found[0], enclosing)
                return found
            self.at += 1

    def _next(self) -> str:
        return self.text[self.at : self.at + 1]

    def _finish(self, root: Occurrence, enclosing: list[Occurrence]) -> None:
        sign = self._next()
        if enclosing and sign in ("", ";"):
            raise Fault("unbalanced brackets: this '(' is never closed", enclosing[-1].offset)
        if sign == ")":
            raise Fault("unbalanced brackets: this ')' closes nothing", self.at)
        if sign == ",":
            raise Fault("unbalanced brackets: this ',' is outside all brackets", self.at)
        if sign not in ("", ";"):
            expected = "',' or ')'" if enclosing else "';'"
            rest = excerpt(self.text[self.at : self.at + 50], 20)
            raise Fault(f"expected {expected} before {rest}", self.at)
        if not root.has_children:
            is_prose = " " in root.name and self.text[root.offset] not in "'\"{"
            if is_prose or not sign:
                raise Fault(f"expected a network, not {excerpt(self.text.strip())}", root.offset)
        self.at += len(sign)
        self._comments()
        if self._next():
            raise Fault("text follows the network's final ';'", self.at)

    def _comments(self) -> str:
        """Pass over blanks and comments, and return the comments on one line."""
        text = self.text
        sign = self._next()
        if sign != "[" and not sign.isspace():
            return ""
        comments: list[str] = []
        while True:
            start = self.at = self._end_of(_BLANKS)
            if self._next() != "[":
                return _LINE_BREAK.sub(" ", "".join(comments))
            flat = _FLAT_COMMENTS.match(text, start)
            self.at, depth = (flat.end(), 0) if flat else comment_end(text, start)
            if depth:
                raise Fault("this comment's '[' is never closed", start)
            comments.append(text[start : self.at])

    def _end_of(self, pattern: re.Pattern[str]) -> int:
        found = pattern.match(self.text, self.at)
        return found.end() if found else self.at

    def _bare(self) -> str:
        start, self.at = self.at, self._end_of(_BARE)
        return self.text[start : self.at].rstrip()

    def _describe(self, written: Occurrence) -> None:
        """Read what follows a node's children: its label, comments and numbers."""
        written.comments += self._comments()
        written.offset = self.at
        self._label(written)
        written.comments += self._comments()
        if self._next() == "#" and not written.tag:
            _set_tag(written, self._bare())
            written.comments += self._comments()
        for field in ("length", "support", "gamma"):
            if self._next() != ":":
                return
            self.at += 1
            written.comments += self._comments()
            start = self.at
            word = self._bare()
            # A wrapped line may break inside a number.
            word = _LINE_BREAK.sub("", word) if "\n" in word or "\r" in word else word
            try:
                value = gamma_in(word) if field == "gamma" else number_in(word, field)
            except ValueError as error:
                raise Fault(str(error), start) from None
            setattr(written, field, value)
            written.comments += self._comments()
        if self._next() == ":":
            raise Fault("an edge has at most three fields: length, support and gamma", self.at)

    def _label(self, written: Occurrence) -> None:
        start, sign = self.at, self._next()
        if sign in ("'", '"'):
            self.at = self._end_of(_QUOTED)
            if self.at == start:
                raise Fault("this quote is never closed", start)
            written.name = taxon_name(unquoted(self.text[start : self.at]))
        elif sign == "{" and (labels := _LABEL_SET.match(self.text, start)):
            members = [unquoted(member.strip()) for member in labels[1].split(",")]
            if not all(members):
                raise Fault("a set of labels has an empty member", start)
            written.name, self.at = label_set_name(members), labels.end()
        else:
            name = self._bare()
            if (split := len(name[: name.rfind("#") + 1].rstrip("#"))) or name[:1] == "#":
                _set_tag(written, name[split:])
                name = name[:split].rstrip()
            if control := _CONTROL.search(name):
                cause = f"the name {excerpt(name)} holds a control character"
                if control[0] in "\r\n\t":
                    cause = f"{excerpt(name)} is a name broken in two, or lacks a comma"
                raise Fault(cause, start + control.start())
            written.name = taxon_name(name)


def _set_tag(written: Occurrence, tag: str) -> None:
    written.tag = tag = _LINE_BREAK.sub("", tag)
    if numbered := _NUMBERED_TAG.fullmatch(tag):
        written.letters, written.number = numbered[1].upper(), numbered[2].lstrip("0") or "0"
    else:
        written.number = tag
