"""NeXML (Vos and others 2012): every tree and network. A leaf has the label of its OTU."""

from collections import Counter

from phylodb.errors import excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.readers.graph_records import Graph, value_name, warn_of_unused
from phylodb.formats.readers.xml_elements import Element, XmlReader, has_root
from phylodb.formats.records import Contents

_GRAPHS = ("tree", "network")
# The schema lets a network have no annotations, so these stand on a node.
_OF_THE_GRAPH = ("view", "root_length", "root_comments")


def recognises(head: str) -> bool:
    return has_root(head, "nexml")


def read(source: Source) -> Contents:
    return Contents(lambda: _Reader(source).records())


class _Reader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._taxa: dict[str, str] = {}
        self._nodes: list[tuple[Element, int]] = []
        self._edges: list[tuple[Element, int]] = []

    def started(self, element: Element) -> None:
        tag, attributes, _ = element
        if tag == "otu":
            key = attributes.get("id", "")
            self._taxa[key] = attributes.get("label") or key
        elif tag in _GRAPHS and len(self.open) > 1 and self.open[-2].tag == "trees":
            self.begin()
            self._nodes, self._edges = [], []

    def ended(self, element: Element, text: str) -> None:
        tag, attributes, found = element
        if not (graph := self.graph):
            return
        if tag == "meta":
            name = attributes.get("property", "").rpartition(":")[2].removeprefix("has_")
            self.open[-1].found[value_name(name.lower())] = attributes.get("content", text.strip())
        elif tag == "node":
            graph.node(attributes.get("id", ""), self.line)
            self._nodes.append((element, self.line))
            graph.values |= {name: found[name] for name in _OF_THE_GRAPH if name in found}
        elif tag == "edge":
            graph.require_room(0, len(self._edges) + 1, self.line)
            self._edges.append((element, self.line))
        elif tag == "rootedge":
            graph.values["root_length"] = attributes.get("length", "")
            graph.values["root_comments"] = found.get("comments", "")
        elif tag in _GRAPHS and self.open[-1].tag == "trees":
            graph.values |= found
            self._fill(graph)
            self.finish(graph, tag)

    def _fill(self, graph: Graph) -> None:
        supports = {node.attributes.get("id"): node.found.get("support") for node, _ in self._nodes}
        children: Counter[str] = Counter()
        targets = set()
        for (_, attributes, found), line in self._edges:
            parent, child = attributes.get("source", ""), attributes.get("target", "")
            for end in parent, child:
                if end not in graph:
                    graph.fail(f"this edge ends at {excerpt(end)}, which is no node", line)
            values = {"support": supports.get(child) or ""} | found
            values["length"] = attributes.get("length", "")
            warn_of_unused(self.source, line, values)
            graph.edge(parent, child, line, values)
            children[parent] += 1
            targets.add(child)
        is_rooted = False
        for (_, attributes, _), line in self._nodes:
            node, otu = attributes.get("id", ""), attributes.get("otu")
            if otu and otu not in self._taxa:
                graph.fail(f"the OTU {excerpt(otu)} is not declared", line)
            name = self._taxa.get(otu or "") or attributes.get("label", "")
            if otu and children[node] == 1:
                graph.add_leaf(node, name, line)
            else:
                graph.label(node, name or ("" if children[node] else node), line)
            if attributes.get("root") in ("true", "1"):
                is_rooted = True
                if node in targets:
                    graph.fail(f"the root {excerpt(node)} has a parent", line)
        # Many programs flag no root at all, so only a top of three shows that there is none.
        tops = [count for node, count in children.items() if node not in targets]
        graph.view = "semidirected" if not is_rooted and tops and min(tops) > 2 else None
