"""Clusters, hybrid clades and sister clades, on sets of the taxa's places."""


def reached(topology, node):
    if node < len(topology.labels):
        return {topology.taxa.index(topology.labels[node])}
    return set().union(*(reached(topology, child) for child in set(topology.children[node])))


def rootable(topology):
    return topology.root_of if topology.view == "semidirected" else {}


def branches(topology, parent, child):
    """What the parent's other edges lead to. An undirected edge above it is one of them."""
    others = list(topology.children[parent])
    others.remove(child)
    found = [reached(topology, other) for other in others]
    if parent in rootable(topology) and topology.parents[parent]:
        found.append(set().union(*branches(topology, topology.parents[parent][0], parent)))
    return found


def mask(places):
    return sum(1 << place for place in places)


def clusters(topology):
    inner = range(len(topology.labels), len(topology.children))
    if topology.view == "rooted":
        found = [reached(topology, node) for node in inner]
    else:
        sides = [reached(topology, node) for node in inner if topology.parents[node]]
        for node in rootable(topology):
            sides += (set().union(*branches(topology, up, node)) for up in topology.parents[node])
        everything = set(range(len(topology.taxa)))
        found = [min(s, everything - s, key=lambda own: (len(own), 0 in own)) for s in sides]
    return {mask(cluster) for cluster in found if len(cluster) > 1}


def sister(topology, parent, hybrid):
    clade, others = reached(topology, hybrid), branches(topology, parent, hybrid)
    if parent in rootable(topology):
        if topology.children[parent].count(hybrid) > 1:
            return 0
        aside = [branch for branch in others if not clade <= branch]
        others = aside or sorted(others, key=lambda branch: (len(branch), mask(branch)))[:1]
    return mask(set().union(*others) - clade)


def hybrids(topology):
    return [
        (mask(reached(topology, h)), tuple(sister(topology, p, h) for p in topology.parents[h]))
        for h in topology.hybrid_nodes
    ]
