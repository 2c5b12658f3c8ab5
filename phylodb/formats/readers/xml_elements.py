"""XML as a stream of elements, in bounded memory. Entities are neither expanded nor fetched."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from phylodb import limits
from phylodb.formats.files.source import Source
from phylodb.formats.newick import TOO_LONG
from phylodb.formats.readers.graph_records import Graph
from phylodb.formats.records import Record

_CLOSING_TAG = re.compile(rb"</(?:[\w.-]++:)?+([\w.-]++)\s*+>")


class Element(NamedTuple):
    """`tag` has no prefix. `found` is for what a reader finds within the element."""

    tag: str
    attributes: dict[str, str]
    found: dict[str, str]


def has_root(head: str, tag: str) -> bool:
    return re.search(rf"(?:^|>)[ \t]*+<(?>\w++:)?+{tag}[\s>]", head, re.M) is not None


class XmlReader(ABC):
    """A subclass hears of each element, and calls `begin` and `finish` around each graph."""

    most_depth = 100

    def __init__(self, source: Source) -> None:
        self.source = source
        self.open: list[Element] = []
        self.graph: Graph | None = None
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        # The bytes that a record may still need, and how many came before them.
        self._kept, self._dropped = bytearray(), 0
        self._skipped_lines = self._graph_start = 0
        self._text: list[str] = []
        self._finished: list[Record] = []

    @abstractmethod
    def started(self, element: Element) -> None:
        """The element is already the last of `open`."""

    @abstractmethod
    def ended(self, element: Element, text: str) -> None:
        """The element has left `open`. `text` is its own, if it has no children."""

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def begin(self) -> Graph:
        if self.graph:
            raise self.source.error("nested graphs are not read", self.line)
        self.graph = Graph(self.source, self.line)
        self._graph_start = self._parser.CurrentByteIndex - self._dropped
        return self.graph

    def finish(self, graph: Graph, tag: str) -> None:
        end = self._parser.CurrentByteIndex - self._dropped
        if (closing := _CLOSING_TAG.match(self._kept, end)) and closing[1] == tag.encode():
            end = closing.end()
        self._finished.append(graph.record(self._kept[self._graph_start : end].decode()))
        self.graph = None

    def records(self) -> Iterator[Record]:
        has_records = False
        for line in self.source.lines():
            if self._kept or self._dropped:
                self._feed(line.encode())
            elif line.lstrip().startswith("<"):
                self._feed(line.lstrip().encode())
            else:
                self._skipped_lines += 1
            has_records = has_records or bool(self._finished)
            yield from self._finished
            self._finished.clear()
        if self.graph and has_records:
            self.source.warn_of_cut(self.graph.line)
        elif self.open and has_records:
            self.source.warn(self.line, "the file is cut off here, so networks may be missing")
        else:
            self._feed(b"", is_last=True)

    def _feed(self, content: bytes, is_last: bool = False) -> None:
        self._kept += content
        if len(self._kept) > limits.RECORD_CHARACTERS:
            raise self.source.error(TOO_LONG, self.line)
        try:
            self._parser.Parse(content, is_last)
        except expat.ExpatError as error:
            cause = f"bad XML: {expat.ErrorString(error.code)}"
            line = error.lineno + self._skipped_lines
            raise self.source.error(cause, line, error.offset + 1) from None
        used = self._graph_start if self.graph else self._parser.CurrentByteIndex - self._dropped
        if used > 0:
            del self._kept[:used]
            self._dropped, self._graph_start = self._dropped + used, 0

    def _refuse_entity(self, *declaration: object) -> None:
        raise self.source.error("XML entities are not read", self.line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) > self.most_depth:
            cause = f"elements are nested beyond the limit of {self.most_depth:,}"
            raise self.source.error(cause, self.line)
        self.open.append(Element(tag.rpartition(":")[2], attributes, {}))
        self._text.clear()
        self.started(self.open[-1])

    def _characters(self, text: str) -> None:
        # Outside a graph an element may hold a whole alignment, which nothing needs.
        if self.graph or not self._text:
            self._text.append(text)

    def _end(self, _: str) -> None:
        text = "".join(self._text)
        self._text.clear()
        self.ended(self.open.pop(), text)
