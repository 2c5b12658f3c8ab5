"""The level: the most edges that must be cut from one blob to leave it without cycles."""

from phylodb.network.partition import Partition
from phylodb.network.topology import Topology


def level(topology: Topology) -> int:
    parents, hybrids = topology.parents, topology.hybrid_nodes
    if len(topology.roots) > 1:
        return _level_with_several_roots(topology)
    # Each node's first parent gives a spanning tree. Every other edge closes a cycle in it,
    # and cycles that share an edge lie in one blob.
    blobs = Partition()
    blob_above: dict[int, int] = {}
    tops: list[int] = []
    cycles: list[int] = []
    for hybrid in hybrids:
        for other in parents[hybrid][1:]:
            blob, low, high, merged = len(tops), hybrid, other, 1
            while low != high:
                if low > high:
                    low, high = high, low
                if low not in blob_above:
                    blob_above[low] = blob
                    low = parents[low][0]
                    continue
                met = blobs.find(blob_above[low])
                if met == blob:
                    low = high
                    continue
                blobs.join(met, blob)
                merged += cycles[met]
                low = tops[met]
            tops.append(low)
            cycles.append(merged)
    return max(cycles, default=0)


def _level_with_several_roots(topology: Topology) -> int:
    import networkx

    graph = networkx.Graph()
    for node, above in enumerate(topology.parents):
        for place, parent in enumerate(above):
            # A node on each edge keeps parallel edges apart.
            networkx.add_path(graph, [parent, (node, place), node])
    blobs = networkx.biconnected_component_edges(graph)
    return max((len(b) - len({end for edge in b for end in edge}) + 1 for b in blobs), default=0)
