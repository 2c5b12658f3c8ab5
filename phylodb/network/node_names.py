"""Names for a topology's nodes, so that results can point at them."""

import re
from dataclasses import replace
from functools import lru_cache

from phylodb.network.topology import Topology, with_spare_roots


def node_names(topology: Topology) -> tuple[str, ...]:
    """A leaf's taxon; for the node numbered 12, `n12`, or `nn12` if taxa are named like that."""
    return _names(topology.labels, len(topology.children))


@lru_cache(maxsize=64)
def _names(labels: tuple[str, ...], nodes: int) -> tuple[str, ...]:
    prefix = "n"
    while any(re.fullmatch(prefix + r"\d+", taxon) for taxon in labels):
        prefix += "n"
    return labels + tuple(f"{prefix}{node}" for node in range(len(labels), nodes))


def labelled_newick(topology: Topology) -> str:
    return with_spare_roots(replace(topology.graph(), names=node_names(topology))).newick
