"""Networks out, in any format, one at a time."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from phylodb.errors import require_choice, some_of, warn
from phylodb.formats.reading import networks_from
from phylodb.formats.records import Chain, Weighted
from phylodb.formats.saving import format_suffix, packing
from phylodb.formats.writers.dot import dot_lines
from phylodb.formats.writers.edge_table import edge_table_lines
from phylodb.formats.writers.graphml import graphml_lines
from phylodb.formats.writers.json_document import json_lines
from phylodb.formats.writers.losses import Losses
from phylodb.formats.writers.newick import newick_lines, nexus_lines
from phylodb.formats.writers.nexml import nexml_lines
from phylodb.formats.writers.programs import dendroscope_lines, phylonet_lines, phylonetworks_lines
from phylodb.network.graph import VIEWS, Network, View
from phylodb.network.normal import normalised
from phylodb.network.topology import Topology, with_spare_roots

__all__ = ["WRITE_FORMATS", "Weighted", "render", "write"]

Writable = Network | Topology | Weighted | str | os.PathLike[str]

_WRITERS: dict[str, Callable[[Iterable[Weighted], Losses], Iterator[str]]] = {
    "newick": newick_lines,
    "phylonetworks": phylonetworks_lines,
    "phylonet": phylonet_lines,
    "dendroscope": dendroscope_lines,
    "nexus": nexus_lines,
    "edges": edge_table_lines,
    "dot": dot_lines,
    "graphml": graphml_lines,
    "json": json_lines,
    "nexml": nexml_lines,
}
WRITE_FORMATS = tuple(_WRITERS)

SUFFIXES = {
    ".nex": "nexus",
    ".nexus": "nexus",
    ".nxs": "nexus",
    ".trees": "nexus",
    ".tsv": "edges",
    ".dot": "dot",
    ".gv": "dot",
    ".graphml": "graphml",
    ".json": "json",
    ".nexml": "nexml",
    ".xml": "nexml",
}
_UNWRITTEN_SUFFIXES = (".csv", ".xlsx", ".gml", ".svg", ".png", ".pdf", ".html")


def render(networks: Writable | Iterable[Writable], to: str = "newick") -> Iterator[str]:
    """The text of a file in the format `to`, in pieces that each end a line.

    Networks are taken one at a time and written as they are, not in normal form. Whatever the
    format cannot hold is named in one PhylodbWarning for each kind of loss.
    """
    to = to.lower()
    require_choice("format", to, WRITE_FORMATS)
    return _WRITERS[to](_samples(networks), Losses(to))


def write(
    networks: Writable | Iterable[Writable], path: str | os.PathLike[str], to: str | None = None
) -> None:
    """Write a file, which replaces an existing one only when it is complete.

    The name gives the format unless `to` does, and a final .gz, .bz2, .xz or .zst compresses.
    """
    suffix = format_suffix(path)
    if not to and suffix in _UNWRITTEN_SUFFIXES:
        warn(f"no format is written as {suffix}, so {os.fspath(path)} holds Newick")
    pieces = render(networks, to or SUFFIXES.get(suffix, "newick"))
    with packing(path, "networks") as stream:
        for piece in pieces:
            stream.write(piece.encode())


def _samples(networks: Writable | Iterable[Writable]) -> Iterator[Weighted]:
    one = isinstance(networks, Network | Topology | Weighted | str | os.PathLike)
    items: Iterable[Any] = [networks] if one else networks  # type: ignore[assignment]
    for item in items:
        if isinstance(item, Weighted):
            yield item
        elif isinstance(item, Network):
            yield Weighted(item)
        elif isinstance(item, Topology):
            yield Weighted(item.network())
        else:
            yield from map(Weighted, networks_from(item))


def weighted_samples(
    chains: Iterable[Chain],
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    skip_invalid: bool = False,
) -> Iterator[Weighted]:
    """The networks as read, with their weights. Only `pop_bubbles` changes a graph."""
    require_choice("view", view or "rooted", VIEWS)
    has_scores = False
    for chain in chains:
        if chain.burnin:
            warn(
                f"{chain.name} marks its first {chain.burnin:,} samples as burn-in; "
                "they are written too, without that mark"
            )
        for record, network in chain.samples(skip_invalid):
            if record.scores and not has_scores:
                has_scores = True
                warn(f"scores are not written: left out {some_of(record.scores)} of {chain.name}")
            network = replace(network, view=view or network.view)
            if pop_bubbles:
                network = with_spare_roots(normalised(network, "popped", network.view))
            yield Weighted(network, record.weight)
