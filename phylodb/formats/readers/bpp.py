"""BPP's networks (Flouri and others 2020), which repeat a name in place of a tag.

In `((A,(B)H[&phi=0.3])S,(H,C)T)R;` the childless `H` is the inner node `H`.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from phylodb.errors import NetworkError, excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.numbers import gamma_in
from phylodb.formats.readers import plain
from phylodb.formats.records import Contents, Record, rewritten
from phylodb.network.graph import Edge, Network, annotations_in, with_complete_gammas

_MARK = re.compile(r"\[&(?:phi|tau-parent)\s*+=")
_TAG = re.compile(r"#[A-Z]*+[0-9]")


def recognises(head: str) -> bool:
    return _MARK.search(head) is not None and not _TAG.search(head)


def read(source: Source) -> Contents:
    def records() -> Iterator[Record]:
        return (rewritten(record, source.name, _with_hybrids) for record in plain.records(source))

    return Contents(records)


def _with_hybrids(tree: Network) -> Network:
    taxa = set(tree.taxa)
    hybrids: dict[str, int] = {}
    for node, name in enumerate(tree.names):
        if name in taxa and tree.outgoing[node] and hybrids.setdefault(name, node) != node:
            raise NetworkError(f"the hybrid {excerpt(name)} is defined twice")
    kept = [node for node, name in enumerate(tree.names) if hybrids.get(name, node) == node]
    numbers = {node: number for number, node in enumerate(kept)}

    def joined(edge: Edge) -> Edge:
        child = hybrids.get(tree.names[edge.child])
        if child is not None and edge.gamma is None:
            edge = edge._replace(gamma=gamma_in(annotations_in(edge.comments).get("phi", "")))
        return edge._replace(
            parent=numbers[edge.parent], child=numbers[edge.child if child is None else child]
        )

    edges = with_complete_gammas(list(map(joined, tree.edges)))
    network = replace(tree, names=tuple(tree.names[n] for n in kept), edges=tuple(edges), tags={})
    if network.cycle():
        raise NetworkError("the network has a cycle, as BPP's bidirectional introgression does")
    return network
