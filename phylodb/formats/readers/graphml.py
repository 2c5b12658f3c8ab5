"""GraphML (Brandes and others 2002). A node's name is its `label` or `name`, else its id."""

import re
from collections.abc import Iterator
from functools import partial
from xml.parsers import expat

from phylodb import limits
from phylodb.formats.files.source import Source
from phylodb.formats.newick.parser import TOO_LONG
from phylodb.formats.readers.graph_records import Graph, edge_values
from phylodb.formats.records import Contents, Record

_SIGNATURE = re.compile(r"^(?:<\?xml[^>]*+>)?+\s*+<(?:\w++:)?+graphml[\s>]", re.M)
_MOST_DEPTH = 100


def recognises(head: str) -> bool:
    return _SIGNATURE.search(head) is not None


def read(source: Source) -> Contents:
    return Contents(partial(_records, source))


def _records(source: Source) -> Iterator[Record]:
    reader = _Reader(source)
    for line in source.lines():
        yield from reader.feed(line)
    yield from reader.feed("", is_last=True)


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._refuse_entity
        # The bytes since the last graph ended, and how many came before them.
        self._kept, self._dropped = bytearray(), 0
        self._skipped_lines = 0
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        # The open elements, each with its attributes, and with the data found inside it.
        self._open: list[tuple[str, dict[str, str], dict[str, str]]] = []
        self._text: list[str] = []
        self._graph: Graph | None = None
        self._graph_start, self._directed = 0, True
        self._finished: list[Record] = []

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def feed(self, line: str, is_last: bool = False) -> list[Record]:
        if not (self._kept or self._dropped or is_last or line.lstrip().startswith("<")):
            self._skipped_lines += 1
            return []
        content = (line if self._kept or self._dropped else line.lstrip()).encode()
        self._kept += content
        if len(self._kept) > limits.RECORD_CHARACTERS:
            raise self._source.error(TOO_LONG, self._line)
        try:
            self._parser.Parse(content, is_last)
        except expat.ExpatError as error:
            cause = f"bad XML: {expat.ErrorString(error.code)}"
            line_number = error.lineno + self._skipped_lines
            raise self._source.error(cause, line_number, error.offset + 1) from None
        finished, self._finished = self._finished, []
        return finished

    def _refuse_entity(self, *declaration: object) -> None:
        raise self._source.error("XML entities are not read", self._line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if len(self._open) > _MOST_DEPTH or (self._graph and tag in ("graph", "hyperedge")):
            raise self._source.error("nested graphs and hyperedges are not read", self._line)
        self._open.append((tag, attributes, dict(self._defaults.get(tag, {}))))
        self._text.clear()
        if tag == "key":
            key = attributes.get("id", "")
            self._names[key] = attributes.get("attr.name", key).lower()
        elif tag == "graph":
            self._graph = Graph(self._source, self._line)
            self._graph_start = self._parser.CurrentByteIndex - self._dropped
            self._directed = attributes.get("edgedefault") != "undirected"

    def _characters(self, text: str) -> None:
        if self._open and self._open[-1][0] in ("data", "default", "NodeLabel"):
            self._text.append(text)

    def _end(self, _: str) -> None:
        tag, attributes, data = self._open.pop()
        text, graph = "".join(self._text), self._graph
        if tag == "data" and self._open:
            key = attributes.get("key", "")
            self._open[-1][2][self._names.get(key, key)] = text
        elif tag == "default" and self._open:
            declared = self._open[-1][1]
            name = self._names.get(declared.get("id", ""), "")
            self._defaults.get(declared.get("for", ""), {})[name] = text
        elif tag == "NodeLabel":
            # yEd keeps the label within the node's picture.
            for owner, _attributes, found in self._open:
                if owner == "node":
                    found.setdefault("label", text.strip())
        elif graph and tag == "node":
            node = attributes.get("id", "")
            graph.node(node, self._line)
            if label := data.get("label") or data.get("name"):
                graph.label(node, label, self._line)
        elif graph and tag == "edge":
            ends = attributes.get("source", ""), attributes.get("target", "")
            directed = attributes.get("directed", str(self._directed)).lower() in ("true", "1")
            graph.edge(*ends, self._line, edge_values(data), directed)
        elif graph and tag == "graph":
            self._finish(graph, data)

    def _finish(self, graph: Graph, data: dict[str, str]) -> None:
        graph.values = {name: value.strip() for name, value in data.items()}
        closing = self._parser.CurrentByteIndex - self._dropped
        end = (
            self._kept.find(b">", closing) + 1
            if self._kept.startswith(b"</graph>", closing)
            else closing
        )
        self._finished.append(graph.record(self._kept[self._graph_start : end].decode()))
        del self._kept[:end]
        self._dropped += end
        self._graph = None
