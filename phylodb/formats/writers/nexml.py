"""NeXML 0.9 (Vos et al. 2012): a `network` element for each network, or a `tree` if it is one."""

from collections.abc import Iterable, Iterator
from math import isfinite
from tempfile import SpooledTemporaryFile

from phylodb.formats.records import Weighted
from phylodb.formats.writers.attributes import (
    Attributes,
    edge_attributes,
    network_attributes,
    value_text,
)
from phylodb.formats.writers.graphml import xml_text
from phylodb.formats.writers.losses import Losses
from phylodb.network.graph import Network

_BYTES_IN_MEMORY = 2**22
_START = """<?xml version="1.0" encoding="UTF-8"?>
<nexml xmlns="http://www.nexml.org/2009" xmlns:nex="http://www.nexml.org/2009"
  xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xmlns:xsd="http://www.w3.org/2001/XMLSchema#" xmlns:phylodb="urn:phylodb:"
  version="0.9" generator="phylodb">
"""


def nexml_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    """Taxa come before all networks, so the networks wait in a file until the last is known."""
    taxa: dict[str, int] = {}
    with SpooledTemporaryFile(_BYTES_IN_MEMORY, "w+", encoding="utf-8", newline="\n") as graphs:
        for number, network in enumerate(losses.unweighted(samples), 1):
            graphs.write(_graph(network, f"g{number}", taxa, losses))
        yield _START + '  <otus id="taxa">\n'
        for name, number in taxa.items():
            yield f'    <otu id="t{number}" label="{_quoted(name, losses)}"/>\n'
        yield '  </otus>\n  <trees id="networks" otus="taxa">\n'
        graphs.seek(0)
        yield from graphs
    yield "  </trees>\n</nexml>\n"


def _graph(network: Network, graph: str, taxa: dict[str, int], losses: Losses) -> str:
    kind = "network" if network.hybrids or len(network.roots) > 1 else "tree"
    elements = []
    for node, name in enumerate(network.names):
        about = f' label="{_quoted(name, losses)}"' if name else ""
        if not network.outgoing[node]:
            about += f' otu="t{taxa.setdefault(name, len(taxa) + 1)}"'
        if network.view == "rooted" and not network.incoming[node]:
            about += ' root="true"'
        # The schema lets a network have no annotations, so its first root has them.
        values = network_attributes(network) if node == network.roots[0] else {}
        elements.append(_element("node", f"{graph}n{node}", about, values, losses))
    for number, (edge, values) in enumerate(edge_attributes(network)):
        about = f' source="{graph}n{edge.parent}" target="{graph}n{edge.child}"'
        if edge.length is not None:
            about += f' length="{_double(edge.length)}"'
        others = {key: value for key, value in values.items() if key not in ("length", "directed")}
        elements.append(_element("edge", f"{graph}e{number}", about, others, losses))
    body = "".join(f"      {element}\n" for element in elements)
    start = f'<{kind} id="{graph}" xsi:type="nex:Float{kind.title()}">'
    return f"    {start}\n{body}    </{kind}>\n"


def _element(tag: str, name: str, about: str, values: Attributes, losses: Losses) -> str:
    meta = ""
    for number, (key, value) in enumerate(values.items()):
        kind = {str: "string", bool: "boolean"}.get(type(value), "double")
        text = _double(float(value)) if kind == "double" else _quoted(value_text(value), losses)
        meta += (
            f'<meta id="{name}m{number}" xsi:type="nex:LiteralMeta" property="phylodb:{key}" '
            f'datatype="xsd:{kind}" content="{text}"/>'
        )
    start = f'<{tag} id="{name}"{about}'
    return f'{start} about="#{name}">{meta}</{tag}>' if meta else f"{start}/>"


def _double(value: float) -> str:
    return str(value) if isfinite(value) else str(value).upper().replace("NAN", "NaN")


def _quoted(text: str, losses: Losses) -> str:
    return xml_text(text, losses).replace('"', "&quot;").replace("\t", "&#9;")
