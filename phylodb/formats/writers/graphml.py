"""GraphML, one graph element for each network."""

import re
from collections.abc import Iterable, Iterator
from html import escape

from phylodb.formats.records import Weighted
from phylodb.formats.writers.attributes import (
    Attributes,
    edge_attributes,
    network_attributes,
    value_text,
)
from phylodb.formats.writers.losses import Losses

_KEYS = {
    "graph": {"view": "string", "root_length": "double", "root_comments": "string"},
    "node": {"label": "string"},
    "edge": {
        "length": "double",
        "support": "double",
        "gamma": "double",
        "directed": "boolean",
        "fixed": "boolean",
        "comments": "string",
    },
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def graphml_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for owner, keys in _KEYS.items():
        for name, kind in keys.items():
            yield f'  <key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n'
    for number, network in enumerate(losses.unweighted(samples), 1):
        graph = f"g{number}"
        elements = [_data(network_attributes(network), losses)]
        for node, name in enumerate(network.names):
            label = _data({"label": name}, losses) if name else ""
            elements.append(f'<node id="{graph}n{node}">{label}</node>')
        for edge, values in edge_attributes(network):
            ends = f'source="{graph}n{edge.parent}" target="{graph}n{edge.child}"'
            elements.append(f"<edge {ends}>{_data(values, losses)}</edge>")
        body = "".join(f"    {element}\n" for element in elements)
        yield f'  <graph id="{graph}" edgedefault="directed">\n{body}  </graph>\n'
    yield "</graphml>\n"


def _data(values: Attributes, losses: Losses) -> str:
    return "".join(
        f'<data key="{name}">{xml_text(value_text(value), losses)}</data>'
        for name, value in values.items()
    )


def xml_text(text: str, losses: Losses) -> str:
    text, changed = _NOT_XML.subn(lambda match: ascii(match[0])[1:-1], text)
    if changed:
        losses.report("control characters", "written as escapes such as \\x01")
    return escape(text, quote=False).replace("\r", "&#13;").replace("\n", "&#10;")
