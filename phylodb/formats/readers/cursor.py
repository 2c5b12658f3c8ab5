"""Cutting a stream of lines into the texts of its networks, without parsing them."""

import io
import re
from collections.abc import Sequence

from phylodb import _core, limits
from phylodb.errors import ParseError
from phylodb.formats.files.source import Source
from phylodb.formats.newick import COMMENTS, QUOTED, TOO_LONG, comment_end, parse_newick
from phylodb.formats.records import Record

# Comments such as `[&R]`, and then a network's first bracket.
OPENING = rf"{COMMENTS}\("

_OPENING = re.compile(rf"\s*+{OPENING}")
_PLAIN_LEAD = re.compile(r"(?>\[&[RU]\] ?+)?+\(")
_TEXT = re.compile(r"\S")
_SPECIAL = re.compile(r"""[;\['"]""")
_QUOTED = re.compile(QUOTED)
_FLAT_COMMENTS = re.compile(r"(?>\[[^\[\]]*+\][ \t]*+)++")
_ROOT_DESCRIPTION = re.compile(
    r"\s*+(?:[:;]|\[&[^(]*+$|(?![#%/]|(?i:end)\b)(?:[^();]*+;|[^\s();]++\s*+$))"
)


class Scan:
    """Follows brackets, comments and quotes over lines, in search of a semicolon.

    In Newick a quote opens only at the start of a label, so `O'Brien` is a name. With `words`,
    as in a NEXUS command, it also opens after any blank.
    """

    def __init__(self, words: bool = False) -> None:
        self.words = words
        self.depth = self.comments = 0
        self.opened = self.open_quote = False
        self.last = ""

    @property
    def is_closed(self) -> bool:
        return self.opened and self.depth <= 0 and not (self.comments or self.open_quote)

    def advance(self, line: str, at: int) -> int:
        """The offset just past the semicolon, or 0 if the line has none."""
        if self.comments:
            at, self.comments = comment_end(line, at, self.comments)
        while True:
            special = _SPECIAL.search(line, at)
            stop = special.start() if special else len(line)
            if passed := line[at:stop].rstrip():
                self.opened = self.opened or "(" in passed
                self.depth += passed.count("(") - passed.count(")")
                self.last = passed[-1]
            if special is None:
                return 0
            at = stop + 1
            if special[0] == ";":
                return at
            if special[0] == "[":
                flat = _FLAT_COMMENTS.match(line, stop)
                at, self.comments = (flat.end(), 0) if flat else comment_end(line, stop)
                continue
            if self.last in "(,)" or (self.words and not line[stop - 1 : stop].isalnum()):
                if quoted := _QUOTED.match(line, stop):
                    at = quoted.end()
                elif not self.words:
                    self.open_quote = True
                    return 0
            self.last = special[0]


class Cursor:
    """A place in a source: offset `at` of `line`, which is line `number`."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._blocks = source.blocks()
        # The text in which the line lies, and where the next line starts in it.
        self._block, self._next, self._has_weights = "", 0, False
        self.line, self.number, self.at = "", 0, 0
        self.networks = 0
        self._had_semicolon = False

    def next_line(self) -> bool:
        self.at = 0
        while self._next == len(self._block):
            block = next(self._blocks, None)
            if block is None:
                self.line = ""
                return False
            self._block, self._next = block, 0
            # One letter is far quicker to look for.
            self._has_weights = "y" in block and "topologySupport" in block
        start = self._next
        self._next = self._block.find("\n", start) + 1 or len(self._block)
        self.line = self._block[start : self._next]
        self.number += 1
        return True

    def like(
        self, record: Record, numbers: Sequence[tuple[str | None, int, int]] = ()
    ) -> list[Record]:
        """The hot path: the next lines that are like this one, whose network was just taken.

        They differ before their network only in `numbers`: each a score's name, start and end.
        """
        lead, before = _PLAIN_LEAD.match(record.text), self.line[: record.column - 1]
        is_whole = record.line == self.number and self.at == len(self.line)
        if not (lead and is_whole and before.isascii()) or record.newick or self._has_weights:
            return []
        starts = [0, *(end for _, _, end in numbers)]
        ends = [*(start for _, start, _ in numbers), len(before)]
        fixed = [before[start:end] for start, end in zip(starts, ends)]
        names = [name for name, _, _ in numbers]
        records, self._next = _core.like_lines(
            Record, self._block, self._next, self.number, fixed, names, lead[0]
        )
        self.number += len(records)
        self.networks += len(records)
        return records

    def skip_like(self, opening: str) -> int:
        """Pass over the next lines that open so and end at their only semicolon, and count them."""
        find, start, count = self._block.find, self._next, 0
        while self.at == len(self.line) and self._block.startswith(opening, start):
            end = find("\n", start)
            if end < 0 or find(";", start, end) != end - 1:
                break
            start, count = end + 1, count + 1
        self._next, self.number = start, self.number + count
        return count

    def find_text(self) -> bool:
        """Move to the next character that is not blank, if there is one."""
        while not (found := _TEXT.search(self.line, self.at)):
            if not self.next_line():
                return False
        self.at = found.start()
        return True

    def skip_line(self) -> str:
        rest, self.at = self.line[self.at :], len(self.line)
        return rest.rstrip()

    def skip_comment(self) -> bool:
        """Pass over a comment of any number of lines, and say whether it was closed."""
        flat = _FLAT_COMMENTS.match(self.line, self.at)
        self.at, depth = (flat.end(), 0) if flat else comment_end(self.line, self.at)
        while depth and self.next_line():
            self.at, depth = comment_end(self.line, 0, depth)
        return not depth

    def network(self, interruption: re.Pattern[str] | None = None) -> Record | None:
        """The network that starts here, or None, with a warning, if the file ends within it.

        A format that always writes the semicolon names the lines that cannot continue a network.
        """
        line, start = self.line, self.at
        end = line.find(";", start) + 1
        if end and end >= len(line) - 1:
            self.at = len(line)
            self.networks += 1
            self._had_semicolon = True
            return Record(line[start:end], self.number, start + 1)
        return self._scanned_network(interruption)

    def _scanned_network(self, interruption: re.Pattern[str] | None) -> Record | None:
        number, column = self.number, self.at + 1
        scan, text = Scan(), io.StringIO()
        while True:
            end = scan.advance(self.line, self.at)
            stop = end or len(self.line)
            text.write(self.line[self.at : stop])
            self.at = stop
            if text.tell() > limits.RECORD_CHARACTERS:
                raise self.source.error(TOO_LONG, number, column)
            if end or ((scan.comments or scan.open_quote) and self.line.rstrip().endswith(";")):
                self._had_semicolon = True
                break
            if not self.next_line():
                if self._is_cut_off(text.getvalue(), scan, interruption is not None):
                    self.source.warn_of_cut(number)
                    return None
                break
            if interruption and interruption.match(self.line):
                break
            if not self.line.isspace() and not self._continues(scan, text.tell()):
                break
        self.networks += 1
        return Record(text.getvalue().rstrip(), number, column)

    def _continues(self, scan: Scan, size: int) -> bool:
        """Whether this line is more of a network. A broken one must not swallow the next."""
        if scan.open_quote:
            return False
        if scan.is_closed:
            return _ROOT_DESCRIPTION.match(self.line) is not None
        if not scan.opened or not _OPENING.match(self.line):
            return True
        if not scan.comments and scan.last not in "(,":
            return False
        alone = Scan()
        return not (len(self.line) > size and alone.advance(self.line, 0) and alone.depth == 0)

    def _is_cut_off(self, text: str, scan: Scan, needs_semicolon: bool) -> bool:
        if not self.networks:
            return False
        if text.endswith("\n"):
            return self._had_semicolon and not scan.is_closed
        return needs_semicolon or not scan.is_closed or not is_newick(text)


def is_newick(text: str) -> bool:
    try:
        parse_newick(text)
    except ParseError:
        return False
    return True
