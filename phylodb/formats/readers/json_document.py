"""phylodb's own JSON, read one network at a time however it is laid out."""

import json
import re
from collections.abc import Iterator
from functools import partial

from phylodb.formats.files.source import Source
from phylodb.formats.readers.graph_records import Graph
from phylodb.formats.readers.window import Window
from phylodb.formats.records import Contents, Record

_START = re.compile(r'\s*+\{\s*+"[^"]*+"\s*+:')
_TEXT = re.compile(r"\S")
_DECODER = json.JSONDecoder()
_VERSION = 1


def recognises(head: str) -> bool:
    return _START.match(head) is not None


def read(source: Source) -> Contents:
    return Contents(partial(_records, source))


def _records(source: Source) -> Iterator[Record]:
    window = Window(source)
    while _peek(window):
        for _ in _members(window, "{}"):
            key, _ = _value(window)
            _take(window, ":")
            if key == "networks" and _peek(window) == "[":
                for _ in _members(window, "[]"):
                    document, start = _value(window)
                    graph = Graph(source, window.line_at(start))
                    with graph.noting_faults(graph.line):
                        _fill(graph, document)
                    yield graph.record(window.text[start : window.at])
                continue
            value, start = _value(window)
            if key == "version" and isinstance(value, int) and value > _VERSION:
                raise window.error("this file was written by a later release of phylodb", start)


def _peek(window: Window) -> str:
    while not (found := _TEXT.search(window.text, window.at)):
        window.at = len(window.text)
        if not window.widen():
            return ""
    window.at = found.start()
    return found[0]


def _take(window: Window, signs: str) -> str:
    sign = _peek(window)
    if not sign or sign not in signs:
        cause = f"expected {' or '.join(map(repr, signs))}" if sign else "the text is cut off"
        raise window.error(f"bad JSON: {cause}", window.at)
    window.at += 1
    return sign


def _members(window: Window, brackets: str) -> Iterator[None]:
    """Stops before each member of an object or array, for the caller to read it."""
    _take(window, brackets[0])
    if _peek(window) == brackets[1]:
        window.at += 1
        return
    yield
    while _take(window, "," + brackets[1]) == ",":
        yield


def _value(window: Window) -> tuple[object, int]:
    """The next value, and where it starts."""
    _peek(window)
    while True:
        start = window.at
        try:
            value, window.at = _DECODER.raw_decode(window.text, start)
        except json.JSONDecodeError as error:
            is_at_end = not window.text[error.pos :].strip()
            failure = window.error(f"bad JSON: {error.msg.lower()}", error.pos)
            if not (is_at_end and window.widen()):
                raise failure from None
        except (ValueError, RecursionError):
            raise window.error("bad JSON: a value is too long or too deep", start) from None
        else:
            return value, start


def _fill(graph: Graph, document: object) -> None:
    fields = document if isinstance(document, dict) else {}
    names, edges = fields.get("names"), fields.get("edges")
    if not (isinstance(names, list) and isinstance(edges, list)):
        raise ValueError('a network needs the lists "names" and "edges"')
    graph.values = {"view": "rooted"} | _texts(fields)
    for node, name in enumerate(names):
        if not isinstance(name, str):
            raise ValueError(f"the name of node {node} is not a string")
        graph.label(str(node), name, graph.line)
    for edge in edges:
        values = _texts(edge) if isinstance(edge, dict) else {}
        parent, child = values.get("parent", ""), values.get("child", "")
        if parent not in graph or child not in graph:
            raise ValueError('an edge needs a "parent" and a "child", which are places in "names"')
        graph.edge(parent, child, graph.line, values)


def _texts(fields: dict[str, object]) -> dict[str, str]:
    return {key: _text(value) for key, value in fields.items() if value is not None}


def _text(value: object) -> str:
    if isinstance(value, float):
        # A program that has one kind of number writes the node 3 as 3.0.
        return repr(value).removesuffix(".0")
    return str(value) if isinstance(value, str | int) else type(value).__name__
