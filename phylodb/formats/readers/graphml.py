"""GraphML (Brandes and others 2002). A node's name is its `label` or `name`, else its id."""

from phylodb.formats.files.source import Source
from phylodb.formats.readers.graph_records import edge_values, warn_of_unused
from phylodb.formats.readers.xml_elements import Element, XmlReader, has_root
from phylodb.formats.records import Contents


def recognises(head: str) -> bool:
    return has_root(head, "graphml")


def read(source: Source) -> Contents:
    return Contents(lambda: _Reader(source).records())


class _Reader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        self._directed = True

    def started(self, element: Element) -> None:
        tag, attributes, data = element
        if self.graph and tag in ("graph", "hyperedge"):
            raise self.source.error("nested graphs and hyperedges are not read", self.line)
        data.update(self._defaults.get(tag, {}))
        if tag == "key":
            key = attributes.get("id", "")
            self._names[key] = attributes.get("attr.name", key).lower()
        elif tag == "graph":
            self.begin()
            self._directed = attributes.get("edgedefault") != "undirected"

    def ended(self, element: Element, text: str) -> None:
        (tag, attributes, data), graph = element, self.graph
        if tag == "data" and self.open:
            key = attributes.get("key", "")
            self.open[-1].found[self._names.get(key, key)] = text
        elif tag == "default" and self.open:
            declared = self.open[-1].attributes
            name = self._names.get(declared.get("id", ""), "")
            self._defaults.get(declared.get("for", ""), {})[name] = text
        elif tag == "NodeLabel":
            # yEd keeps the label within the node's picture.
            for owner in self.open:
                if owner.tag == "node":
                    owner.found.setdefault("label", text.strip())
        elif graph and tag == "node":
            node = attributes.get("id", "")
            graph.node(node, self.line)
            if label := data.get("label") or data.get("name"):
                graph.label(node, label, self.line)
        elif graph and tag == "edge":
            ends = attributes.get("source", ""), attributes.get("target", "")
            directed = attributes.get("directed", str(self._directed)).lower() in ("true", "1")
            values = edge_values(data)
            warn_of_unused(self.source, self.line, values)
            graph.edge(*ends, self.line, values, directed)
        elif graph and tag == "graph":
            graph.values = {name: value.strip() for name, value in data.items()}
            self.finish(graph, tag)
