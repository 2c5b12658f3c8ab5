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

_EDGE = re.compile(r"^[ \t]*+[lr]?edge(?:[ \t]++\S++){3}", re.M | re.I)
_NODE = re.compile(r"^[ \t]*+(?:root|label|vertex)[ \t]++\S", re.M | re.I)
# How many words may follow each keyword.
_WORDS = {
    "root": (1,),
    "vertex": (1, 2),
    "label": (2,),
    "edge": (3, 4),
    "ledge": (3, 4),
    "redge": (3, 4),
    "admix": (3, 5),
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
    parents: set[str] = set()
    seen: set[str] = set()
    for number, line in enumerate(text.split("\n"), 1):
        keyword, *words = re.split(r"(?:^|\s)#", line, maxsplit=1)[0].split() or [""]
        keyword = keyword.lower()
        if len(words) not in _WORDS.get(keyword, ()):
            if keyword and (seen or keyword in _WORDS):
                graph.fail(
                    f"expected a line of a qpGraph file, not {excerpt(line.strip())}", number
                )
            continue
        if keyword == "root" and keyword in seen:
            graph.fail("a second root; give each graph a file of its own", number)
        seen.add(keyword)
        if keyword == "label":
            labels[words[0], words[1]] = number
        elif keyword == "admix":
            parents.update(words[1:3])
            with graph.noting_faults(number):
                for parent, gamma in zip(words[1:3], _proportions(words[3:])):
                    graph.edge(parent, words[0], number, {"gamma": gamma})
        elif keyword.endswith("edge"):
            parents.add(words[1])
            graph.edge(words[1], words[2], number, {"length": "".join(words[3:])})
        elif keyword != "lock":
            graph.node(words[0], number)
    _name_populations(graph, labels, parents, vertex_first="vertex" in seen)
    yield graph.record(text)


def _proportions(words: list[str]) -> list[str]:
    weights = [number_in(word.removesuffix("%"), "admixture weight") or 0.0 for word in words]
    if any(weight < 0 for weight in weights):
        raise ValueError("an admixture weight is negative")
    total = sum(weights)
    return [repr(round(weight / total, 15)) for weight in weights] if total else ["", ""]


def _name_populations(
    graph: Graph, labels: dict[tuple[str, str], int], parents: set[str], vertex_first: bool
) -> None:
    fits = [all(pair[place] in graph for pair in labels) for place in (0, 1)]
    vertex_first = fits[0] if fits[0] != fits[1] else vertex_first
    placed = [(*(pair if vertex_first else pair[::-1]), line) for pair, line in labels.items()]
    populations = Counter(vertex for vertex, _, _ in placed)
    for vertex, population, line in placed:
        if vertex not in graph:
            graph.fail(f"no edge has the vertex {excerpt(vertex)}", line)
        elif vertex in parents or populations[vertex] > 1:
            leaf = f"{vertex} {population}"
            graph.edge(vertex, leaf, line, {"length": "0"})
            graph.label(vertex, "", line)
            graph.label(leaf, population, line)
        else:
            graph.label(vertex, population, line)
