"""Names for a topology's nodes, so that results can point at them."""

import re
from dataclasses import replace

from phylodb.network.topology import Topology, with_spare_roots


def node_names(topology: Topology) -> tuple[str, ...]:
    """A leaf's taxon; for the node numbered 12, `n12`, or `nn12` if taxa are named like that."""
    prefix = "n"
    while any(re.fullmatch(prefix + r"\d+", taxon) for taxon in topology.taxa):
        prefix += "n"
    internal = range(len(topology.labels), len(topology.children))
    return topology.labels + tuple(f"{prefix}{node}" for node in internal)


def labelled_newick(topology: Topology) -> str:
    return with_spare_roots(replace(topology.graph(), names=node_names(topology))).newick
