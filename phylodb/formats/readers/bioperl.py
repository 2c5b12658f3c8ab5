"""BioPerl's older extended Newick (Cardona, Rosselló and Valiente 2008).

A network is a forest of named blocks, `t0:((H1,a),(H1,b)); H1:(c);`. A leaf that has a block's
name is that block's root.
"""

import re
from collections.abc import Iterator
from functools import partial

from phylodb import limits
from phylodb.errors import ParseError, excerpt
from phylodb.formats.files.source import Source, is_title
from phylodb.formats.newick import TOO_LONG, parse_newick
from phylodb.formats.readers.cursor import Cursor
from phylodb.formats.readers.graph_records import Graph
from phylodb.formats.records import Contents, Record
from phylodb.network.graph import Network

_NAME = r"[^\s(),:;\[\]]++"
_BLOCK = re.compile(rf"({_NAME})\s*+:\s*+(?=\()")
_FIRST_BLOCK = re.compile(rf"^\s*+{_NAME}\s*+:\s*+\(", re.M)
_LATER_BLOCK = re.compile(rf";\s*+({_NAME})\s*+:\s*+\(")
_LEAF = re.compile(rf"[(,]\s*+({_NAME})")
_HYBRID_NAME = re.compile(r"#?(?:H|R|LGT)[0-9]++")


def recognises(head: str) -> bool:
    """Trees that merely have names, as in `1: (1,2);` and `2: (2,1);`, do not count."""
    blocks = {name for name in _LATER_BLOCK.findall(head) if not name.isdigit()}
    return bool(blocks and _FIRST_BLOCK.search(head) and blocks.intersection(_LEAF.findall(head)))


def read(source: Source) -> Contents:
    return Contents(partial(_records, source), "rooted")


class _Forest:
    def __init__(self, source: Source, line: int) -> None:
        self._graph = Graph(source, line)
        self._texts: list[str] = []
        self._size = 0
        self._blocks: dict[str, int] = {}
        self._leaves: set[str] = set()
        self._trees: list[tuple[str, int, Network]] = []

    def takes(self, name: str) -> bool:
        is_awaited = name in self._leaves or _HYBRID_NAME.fullmatch(name)
        return bool(is_awaited) and name not in list(self._blocks)[:1]

    def add(self, name: str, block: Record) -> None:
        self._texts.append(f"{name}:{block.text}")
        self._size += len(self._texts[-1])
        if self._size > limits.RECORD_CHARACTERS:
            raise self._graph.source.error(TOO_LONG, block.line)
        if name in self._blocks:
            self._graph.fail(f"the hybrid {excerpt(name)} is defined twice", block.line)
        self._blocks[name] = block.line
        try:
            # With its `#`, a reference would be taken for a tag that occurs only once.
            tree = parse_newick(re.sub(r"(?<=[(,])(\s*+)(#\w++)", r"\1'\2'", block.text))
        except ParseError as error:
            self._graph.fail(error.cause, block.line)
            return
        self._leaves.update(tree.taxa)
        for node in range(len(tree.names)):
            if tree.outgoing[node] and tree.incoming[node]:
                self._graph.label(f"{name} {node}", tree.names[node], block.line)
        self._graph.label(name, "" if name.startswith("#") else name, block.line)
        self._trees.append((name, block.line, tree))

    def record(self) -> Record:
        graph = self._graph
        for name, line, tree in self._trees:
            if name not in self._leaves and name != self._trees[0][0]:
                graph.fail(f"no other block refers to {excerpt(name)}", line)
            keys = [f"{name} {node}" for node in range(len(tree.names))]
            keys[tree.roots[0]] = name
            for leaf in tree.leaves:
                if tree.names[leaf] in self._blocks:
                    keys[leaf] = tree.names[leaf]
                elif tree.names[leaf].startswith("#"):
                    graph.fail(f"the hybrid {excerpt(tree.names[leaf])} is never defined", line)
                else:
                    graph.label(keys[leaf], tree.names[leaf], line)
            for edge in tree.edges:
                values = {key: str(getattr(edge, key)) for key in ("length", "support", "gamma")}
                graph.edge(keys[edge.parent], keys[edge.child], line, values)
        return graph.record(" ".join(self._texts))


def _records(source: Source) -> Iterator[Record]:
    cursor = Cursor(source)
    forest: _Forest | None = None
    while cursor.find_text():
        named = _BLOCK.match(cursor.line, cursor.at)
        if not named:
            text = cursor.skip_line()
            if not (text.startswith("#") or is_title(text)) and (forest or ");" in text):
                raise source.error(f"expected NAME:(...); not {excerpt(text)}", cursor.number)
            continue
        if forest and not forest.takes(named[1]):
            yield forest.record()
            forest = None
        forest = forest or _Forest(source, cursor.number)
        cursor.at, number = named.end(), cursor.number
        # Without its last block the network would be another one, so that block cannot be cut.
        forest.add(named[1], cursor.network() or Record("(", number))
    if forest:
        yield forest.record()
