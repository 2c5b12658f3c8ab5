"""Why a rooted network is outside the class that an operation needs."""

from phylodb.network.classes import classify
from phylodb.network.topology import Topology

CLASS_TITLES = {
    "tree-child": "tree-child",
    "sbtstc": "sbTSTC",
    "tctc": "TCTC",
    "strongly-tree-child": "strongly tree-child",
}
_PARTS = {
    "sbtstc": ("semi-binary", "stack-free", "tree-sibling", "time-consistent"),
    "tctc": ("tree-child", "time-consistent"),
}


def why_outside(topology: Topology, network_class: str) -> str | None:
    """For `sbtstc` or `tctc`, the first condition that fails, as words to follow "it"."""
    children, parents = topology.children, topology.parents
    if len(topology.labels) > len(topology.taxa):
        return "has a taxon on several leaves"
    if parents.count([]) > 1:
        return "has several roots"
    if len(children[-1]) == 1:
        return "has a root with one child"
    if topology.has_parallel_edges:
        return "has parallel edges"
    classes = classify(topology).classes
    if network_class in classes:
        return None
    lacking = (f"is not {part}" for part in _PARTS[network_class] if part not in classes)
    return next(lacking, "has a hybrid with several children")
