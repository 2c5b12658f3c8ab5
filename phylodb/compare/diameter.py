"""The largest distance within a class, by which a distance is scaled to lie between 0 and 1."""

from collections.abc import Sequence

from phylodb.compare.separation import has_elementary_nodes
from phylodb.errors import NetworkError, UsageError, excerpt, require_choice
from phylodb.network.classes import is_in, require_distinct_labels
from phylodb.network.topology import Topology

_CLASSES_OF_METRIC = {"mu": ("tree", "tree-child", "sbtstc"), "edge-mu": ("tree",)}


def require_known_diameter(metric: str, within: str, max_parents: int | None) -> None:
    require_choice("class for --normalise", within, _CLASSES_OF_METRIC["mu"])
    if within not in _CLASSES_OF_METRIC.get(metric, ()):
        raise UsageError(
            f"the diameter of {within} networks under {metric} is not known; "
            "--normalise works with mu, and with edge-mu on trees"
        )
    if max_parents is not None and max_parents < 2:
        raise UsageError("--max-parents must be at least 2")


def most_parents(topologies: Sequence[Topology]) -> int:
    return max([2, *(len(t.parents[hybrid]) for t in topologies for hybrid in t.hybrid_nodes)])


def diameter(topologies: Sequence[Topology], within: str, max_parents: int) -> int:
    """Of the class `within` on the taxa of the topologies, which must all belong to it.

    Proposition 2 of Cardona, Rosselló and Valiente (2009) gives it for tree-child networks whose
    hybrids have at most `max_parents` parents, and Proposition 7 of Cardona, Llabrés, Rosselló and
    Valiente (2008) for sbTSTC networks.
    """
    if len({topology.taxa for topology in topologies}) > 1:
        raise NetworkError("--normalise needs networks on the same taxa; use --shared-taxa")
    for topology in set(topologies):
        require_distinct_labels(topology, "--normalise")
        if cause := _why_outside(topology, within, max_parents):
            raise NetworkError(f"cannot normalise as {within}: {excerpt(topology.newick)} {cause}")
    taxa = len(topologies[0].taxa)
    if within == "tree-child":
        return 2 * (max_parents + 1) * (taxa - 1)
    if within == "sbtstc":
        return 0 if taxa < 3 else 9 if taxa == 3 else 10 * (taxa - 2)
    return max(0, 2 * (taxa - (2 if topologies[0].view == "rooted" else 3)))


def _why_outside(topology: Topology, within: str, max_parents: int) -> str | None:
    if not is_in(topology, within):
        return "is not of that class"
    if topology.parents.count([]) > 1 or topology.fixed:
        return "has several roots or a directed tree edge"
    if has_elementary_nodes(topology):
        return "has a tree node with one child"
    if most_parents([topology]) > max_parents:
        return f"has a hybrid with more than {max_parents} parents"
    return None
