"""Each element of a multiset hashed to 64 bits."""

WRAP = 2**64


def splitmix64(value):
    value = (value + 0x9E3779B97F4A7C15) % WRAP
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % WRAP
    value = (value ^ value >> 27) * 0x94D049BB133111EB % WRAP
    return value ^ value >> 31


HYBRID_PATH, TREE_EDGE, HYBRID_EDGE, ROOT, LEAVING_ROOT = map(splitmix64, range(2**32, 2**32 + 5))


def node_tokens(topology, metric):
    values = []
    for node, below in enumerate(topology.children):
        if below:
            value = sum(values[child] for child in below)
        else:
            value = splitmix64(topology.taxa.index(topology.labels[node]))
        if metric.endswith("extended") and len(topology.parents[node]) > 1:
            value += HYBRID_PATH
        values.append(splitmix64(value) if metric == "nested" and below else value % WRAP)
    return values


def tokens(topology, metric):
    """In ascending order. The edge metrics need a semidirected topology."""
    values, extended = node_tokens(topology, metric), metric.endswith("extended")
    first = len(topology.labels) if extended else 0
    if not metric.startswith("edge"):
        return sorted(values[first:])
    root_of = topology.root_of
    found = [] if extended else [values[root] + ROOT for root in topology.roots]
    for node in range(first, len(values)):
        own, above = values[node], topology.parents[node]
        for parent in above:
            if node in root_of:
                found.append(splitmix64(own) + splitmix64(values[root_of[node]] - own))
            elif len(above) == 1:
                found.append(own + TREE_EDGE)
            else:
                found.append(
                    own + (LEAVING_ROOT if extended and parent in root_of else HYBRID_EDGE)
                )
    return sorted(token % WRAP for token in found)
