"""A topology with the part that a search by structure found in it highlighted."""

from phylodb.compare.structure import OtherNames, Structure, places_in, spelt_in
from phylodb.draw.drawing import Drawing
from phylodb.draw.panel import Panel
from phylodb.draw.style import Style
from phylodb.network.topology import Topology
from phylodb.representations.clades import Clades


def draw_match(topology: Topology, structure: Structure, other_names: OtherNames) -> Drawing:
    network = topology.graph()
    edges = _edges(topology)
    wanted = [edges[place] for place in matching_edges(topology, structure, other_names)]
    marked = set()
    for index, edge in enumerate(network.edges):
        if edge[:2] in wanted:
            wanted.remove(edge[:2])
            marked.add(index)
    return Drawing([Panel(network, marked=frozenset(marked))], Style())


def matching_edges(topology: Topology, structure: Structure, other_names: OtherNames) -> set[int]:
    """By their places in the canonical order. A condition that does not hold adds none."""
    checks = structure.on(topology.taxa, other_names)
    if checks is None:
        return set()
    found = {edge for pattern in checks.patterns for edge in pattern.edges_used(topology.shape)}
    for names, of_hybrid in structure.clades:
        places = places_in(topology.taxa, set(spelt_in(topology.taxa, names, other_names).values()))
        found |= _clade_edges(topology, sum(1 << place for place in places), of_hybrid)
    return found


def _clade_edges(topology: Topology, taxa: int, of_hybrid: bool) -> set[int]:
    """Those into the clade's node, and all beyond it."""
    clades, edges = Clades(topology), _edges(topology)
    for node in topology.hybrid_nodes if of_hybrid else range(len(topology.children)):
        if clades.below[node] == taxa:
            return _touching(edges, _reached(topology, node), node)
    if of_hybrid or topology.view == "rooted":
        return set()
    others = (1 << len(topology.taxa)) - 1 - taxa
    for node, behind in clades.behind.items():
        if behind in (taxa, others):
            side = _touching(edges, _reached(topology, topology.parents[node][0], without=node))
            return side if behind == taxa else set(range(len(edges))) - side
    for node, below in enumerate(clades.below):
        if below == others:
            beyond = _reached(topology, node)
            return {place for place, edge in enumerate(edges) if edge[0] not in beyond}
    return set()


def _edges(topology: Topology) -> list[tuple[int, int]]:
    return [(node, child) for node, below in enumerate(topology.children) for child in below]


def _reached(topology: Topology, start: int, without: int | None = None) -> set[int]:
    """The nodes below `start`; `without` a child of it, also along undirected edges upwards."""
    found, pending = {start}, [start]
    while pending:
        node = pending.pop()
        upwards = topology.parents[node] if without is not None and node in topology.root_of else []
        fresh = {each for each in (*topology.children[node], *upwards) if each != without} - found
        found |= fresh
        pending += fresh
    return found


def _touching(edges: list[tuple[int, int]], nodes: set[int], top: int | None = None) -> set[int]:
    return {place for place, (parent, child) in enumerate(edges) if parent in nodes or child == top}
