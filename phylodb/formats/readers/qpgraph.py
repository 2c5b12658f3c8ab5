"""qpGraph's admixture graphs (Patterson and others 2012), as it reads them and as it writes them.

The input form has `label POPULATION VERTEX`; the output form, which lists its vertices, has the
reverse. A population on a vertex that has children becomes a leaf below that vertex.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.numbers import number_in
from phylodb.formats.readers.graph_records import Graph
from phylodb.formats.records import Contents, Record

_EDGE = re.compile(r"^[ \t]*+(?:[lr]?edge|edgelock)(?:[ \t]++\S++){3}", re.M | re.I)
_NODE = re.compile(r"^[ \t]*+(?:root|label|vertex)[ \t]++\S", re.M | re.I)
# How many words may follow each keyword.
_WORDS = {
    "root": (1,),
    "vertex": (1, 2),
    "label": (2, 3),
    "edge": (3, 4),
    "ledge": (3, 4),
    "redge": (3, 4),
    "edgelock": (2, 4),
    "admix": tuple(range(3, 20)),
    "lock": (1, 2),
}


def recognises(head: str) -> bool:
    return bool(_EDGE.search(head) and _NODE.search(head))


def read(source: Source) -> Contents:
    return Contents(partial(_records, source), "rooted")


def _records(source: Source) -> Iterator[Record]:
    text = source.text()
    graph = Graph(source, 1)
    labels: dict[tuple[str, str], int] = {}
    seen: set[str] = set()
    titles: list[tuple[int, str]] = []
    edges: list[tuple[int, list[str]]] = []
    locks: dict[str, tuple[int, str]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        keyword, *words = re.split(r"(?:^|\s)#", line, maxsplit=1)[0].split() or [""]
        keyword = keyword.lower()
        if len(words) > 3 and words[-1] == "lock":
            words.pop()
        if len(words) not in _WORDS.get(keyword, ()):
            if keyword and (seen or keyword in _WORDS):
                cause = f"expected a line of a qpGraph file, not {excerpt(line.strip())}"
                graph.fail(cause, number)
            elif keyword:
                titles.append((number, line.strip()))
            continue
        if keyword == "root" and keyword in seen:
            graph.fail("a second root; give each graph a file of its own", number)
        seen.add(keyword)
        if keyword == "label":
            labels[words[0], words[1]] = number
        elif keyword == "edgelock" and len(words) == 2:
            locks[words[0]] = number, words[1]
        elif keyword == "admix" or "edge" in keyword:
            edges.append((number, [keyword, *words]))
            for vertex in words[1:3] if "edge" in keyword else (words[1], words[0], words[2]):
                graph.node(vertex, number)
        elif keyword != "lock":
            graph.node(words[0], number)
    for number, (keyword, name, *words) in edges:
        if keyword == "admix":
            with graph.noting_faults(number):
                for parent, gamma in _sources(words):
                    graph.edge(parent, name, number, {"gamma": gamma})
        else:
            # A drift may be followed by `:theta`.
            length = locks.pop(name, (number, "".join(words[2:])))[1].partition(":")[0]
            graph.edge(words[0], words[1], number, {"length": length.replace("zero", "0")})
    for name, (number, _) in locks.items():
        graph.fail(f"no edge is named {excerpt(name)}", number)
    for number, title in titles:
        graph.account_for(title, title.split(), number)
    _name_populations(graph, labels, vertex_first="vertex" in seen)
    yield graph.record(text)


def _sources(words: list[str]) -> list[tuple[str, str]]:
    """The parents of an admixture, which may be followed by a weight for each."""
    half = len(words) // 2
    if len(words) == 2 or words[-1][0].isalpha():
        return [(word, "") for word in words]
    if len(words) % 2 or words[half][0].isalpha():
        raise ValueError("an admixture needs a weight for each of its sources, or for none")
    weights = [number_in(w.removesuffix("%"), "admixture weight") or 0.0 for w in words[half:]]
    if any(weight < 0 for weight in weights):
        raise ValueError("an admixture weight is negative")
    total = sum(weights)
    shares = [repr(round(weight / total, 15)) if total else "" for weight in weights]
    return list(zip(words, shares))


def _name_populations(graph: Graph, labels: dict[tuple[str, str], int], vertex_first: bool) -> None:
    parents = graph.children()
    fits = [all(pair[place] in graph for pair in labels) for place in (0, 1)]
    vertex_first = fits[0] if fits[0] != fits[1] else vertex_first
    placed = [(*(pair if vertex_first else pair[::-1]), line) for pair, line in labels.items()]
    populations = Counter(vertex for vertex, _, _ in placed)
    for vertex, population, line in placed:
        if vertex not in graph:
            graph.fail(f"no edge has the vertex {excerpt(vertex)}", line)
        elif vertex in parents or populations[vertex] > 1:
            graph.add_leaf(vertex, population, line)
        else:
            graph.label(vertex, population, line)
