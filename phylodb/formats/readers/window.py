"""A sliding window on a source, for formats whose networks do not end with their lines."""

from phylodb import limits
from phylodb.errors import ParseError
from phylodb.formats.files.source import Source
from phylodb.formats.newick import TOO_LONG

_STEP = 1 << 16


class Window:
    """`text[at:]` is what has been read and not yet used. It always ends with a whole line."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._lines = source.lines()
        self.text, self.at = "", 0
        self._counted, self._line = 0, 1

    def widen(self) -> bool:
        """At least double the unused text, so that retries stay cheap. False at the end."""
        self.line_at(self.at)
        parts = [self.text[self.at :]]
        size = len(parts[0])
        wanted = max(2 * size, _STEP)
        for line in self._lines:
            if len(parts[0]) > limits.RECORD_CHARACTERS:
                raise self.error(TOO_LONG, self.at)
            parts.append(line)
            size += len(line) + 8
            if size > wanted:
                break
        self.text, self.at, self._counted = "".join(parts), 0, 0
        return len(parts) > 1

    def line_at(self, offset: int) -> int:
        if offset < self._counted:
            self._line -= self.text.count("\n", offset, self._counted)
        else:
            self._line += self.text.count("\n", self._counted, offset)
        self._counted = offset
        return self._line

    def error(self, cause: str, offset: int) -> ParseError:
        column = offset - self.text.rfind("\n", 0, offset)
        return self.source.error(cause, self.line_at(offset), column)
