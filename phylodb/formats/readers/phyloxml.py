"""phyloXML (Han and Zmasek 2009): every phylogeny, with its network connections."""

from phylodb import limits
from phylodb.errors import excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.readers.graph_records import Graph, value_name
from phylodb.formats.readers.xml_elements import Element, XmlReader, has_root
from phylodb.formats.records import Contents

# What names a clade, best first.
_NAMES = (
    "name",
    "taxonomy/scientific_name",
    "taxonomy/code",
    "taxonomy/common_name",
    "sequence/name",
    "sequence/symbol",
    "sequence/accession",
    "taxonomy/id",
    "node_id",
)
_OWNERS = ("clade", "clade_relation")


def recognises(head: str) -> bool:
    return has_root(head, "phyloxml")


def read(source: Source) -> Contents:
    return Contents(lambda: _Reader(source).records())


class _Reader(XmlReader):
    most_depth = limits.NESTING + 100

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        # Clades are numbered as they open. `_path` has the open ones.
        self._parents: list[list[int]] = []
        self._path: list[int] = []
        self._ids: dict[str, int] = {}
        self._relations: list[tuple[Element, int]] = []

    def started(self, element: Element) -> None:
        if element.tag == "phylogeny":
            self.begin()
            self._parents, self._ids, self._relations = [], {}, []
        elif element.tag == "clade" and self.graph:
            clade = len(self._parents)
            self.graph.node(str(clade), self.line)
            self._parents.append(self._path[-1:])
            self._path.append(clade)
            if key := element.attributes.get("id_source"):
                self._ids[key] = clade

    def ended(self, element: Element, text: str) -> None:
        tag, attributes, _ = element
        if not (graph := self.graph):
            return
        if tag == "clade":
            self._close_clade(graph, element)
        elif tag == "clade_relation":
            self._relations.append((element, self.line))
        elif tag == "phylogeny":
            self._connect(graph)
            graph.view = "semidirected" if attributes.get("rooted") in ("false", "0") else None
            self.finish(graph, tag)
        elif self.open[-1].tag in _OWNERS:
            kind = attributes.get("ref", "").rpartition(":")[2] or attributes.get("type", "")
            if tag in ("property", "confidence") and kind.lower() in ("gamma", "inheritance"):
                tag = value_name(kind.lower())
            self.open[-1].found.setdefault(tag, " ".join(text.split()))
        elif len(self.open) > 1 and self.open[-2].tag == "clade":
            self.open[-2].found.setdefault(f"{self.open[-1].tag}/{tag}", " ".join(text.split()))

    def _close_clade(self, graph: Graph, element: Element) -> None:
        clade, found = str(self._path.pop()), element.found
        graph.label(clade, next(filter(None, map(found.get, _NAMES)), ""), self.line)
        length = found.get("branch_length") or element.attributes.get("branch_length", "")
        if self._path:
            graph.edge(str(self._path[-1]), clade, self.line, _values(length, found))
        else:
            graph.values["root_length"] = length

    def _connect(self, graph: Graph) -> None:
        inner = {parent for parents in self._parents for parent in parents}
        for (_, attributes, found), line in self._relations:
            if (kind := attributes.get("type", "")) != "network_connection":
                message = f"left out the clade relations of the type {excerpt(kind)}"
                self.source.warn_once(message, line, message)
                continue
            keys = [attributes.get("id_ref_0", ""), attributes.get("id_ref_1", "")]
            if lacking := [key for key in keys if key not in self._ids]:
                graph.fail(f"no clade has the id {excerpt(lacking[0])}", line)
                continue
            # The standard gives no direction. In its example the first clade has the two parents.
            if self._is_above(self._ids[keys[0]], self._ids[keys[1]]):
                keys.reverse()
            child, parent = (self._ids[key] for key in keys)
            self.source.warn_once(
                "direction",
                line,
                "phyloXML gives a network connection no direction; "
                f"read {excerpt(keys[1])} as a second parent of {excerpt(keys[0])}",
            )
            if parent not in inner:
                inner.add(parent)
                graph.add_leaf(str(parent), graph.labels[str(parent)], line)
            self._parents[child].append(parent)
            graph.edge(
                str(parent), str(child), line, _values(attributes.get("distance", ""), found)
            )

    def _is_above(self, upper: int, lower: int) -> bool:
        seen, waiting = {lower}, [lower]
        while waiting and upper not in seen:
            fresh = set(self._parents[waiting.pop()]) - seen
            seen |= fresh
            waiting += fresh
        return upper in seen


def _values(length: str, found: dict[str, str]) -> dict[str, str]:
    support, gamma = found.get("confidence", ""), found.get("gamma", "")
    return {"length": length.strip(), "support": support, "gamma": gamma}
