"""The normal form. Lengths and gammas are carried along, for the parameter summaries."""

from phylodb.network.graph import Edge, Network, View
from phylodb.network.mutable import MutableNetwork, joined
from phylodb.network.normal import Form


def normalised(network: Network, form: Form = "normal", view: View = "rooted") -> Network:
    """The graph whose isomorphism class is the network's topology in this view."""
    mutable = MutableNetwork(network)
    mutable.view = view
    if form != "as-written":
        _simplify(mutable, pop_bubbles=False)
    if form == "popped":
        # A mark below a bubble says nothing, and must not begin to once the bubble is gone.
        mutable.drop_idle_marks()
        _simplify(mutable, pop_bubbles=True)
    if view == "semidirected":
        # Suppressing a root can close a new bubble, which another rooting would have shown.
        while _suppress_roots(mutable) and form == "popped":
            _simplify(mutable, pop_bubbles=True)
    return mutable.freeze()


def _simplify(mutable: MutableNetwork, pop_bubbles: bool) -> None:
    pending = list(mutable.names)
    while pending:
        node = pending.pop()
        if node not in mutable.names:
            continue
        if pop_bubbles and mutable.is_hybrid(node):
            pending += _merge_parallel_edges(mutable, node)
        if mutable.is_elementary(node):
            pending += mutable.children(node)
            mutable.suppress(node)
        elif not mutable.incoming[node] and len(mutable.outgoing[node]) == 1:
            pending += _remove_stem(mutable, node)
    for node in list(mutable.names):
        if mutable.is_hybrid(node) and len(mutable.outgoing[node]) != 1:
            mutable.insert_above(node)


def _remove_stem(mutable: MutableNetwork, root: int) -> list[int]:
    stem = mutable.edges[mutable.outgoing[root][0]]
    if mutable.is_hybrid(stem.child):
        return []  # One of several roots: a source of gene flow, not a stem.
    mutable.remove_node(root)
    if stem.fixed:
        for edge in mutable.outgoing[stem.child]:
            mutable.edges[edge] = mutable.edges[edge]._replace(fixed=True)
    return [stem.child]


def _merge_parallel_edges(mutable: MutableNetwork, hybrid: int) -> list[int]:
    """Merge each bundle into one edge, and return the parents that lost edges."""
    bundles: dict[int, list[int]] = {}
    for edge in mutable.incoming[hybrid]:
        bundles.setdefault(mutable.edges[edge].parent, []).append(edge)
    parents = [parent for parent, bundle in bundles.items() if len(bundle) > 1]
    for parent in parents:
        edges = [mutable.remove_edge(edge) for edge in bundles[parent]]
        lengths = [edge.length for edge in edges if edge.length is not None]
        gammas = [edge.gamma for edge in edges if edge.gamma is not None]
        gamma = sum(gammas) if len(gammas) == len(edges) else None
        weights = gammas if gamma else [1.0] * len(edges)
        length = None
        if len(lengths) == len(edges):
            length = sum(w * x for w, x in zip(weights, lengths)) / sum(weights)
        mutable.add_edge(Edge(parent, hybrid, length, gamma=gamma if len(bundles) > 1 else None))
    return parents


def _suppress_roots(mutable: MutableNetwork) -> bool:
    """Remove the nodes that only mark the roots' places, and say whether there were any."""
    suppressed = False
    for root in mutable.roots():
        while len(mutable.outgoing[root]) == 1 and mutable.is_free(mutable.outgoing[root][0]):
            (root,) = _remove_stem(mutable, root)
        edges = sorted(mutable.outgoing[root], key=mutable.is_free)
        if len(edges) == 2 and mutable.is_free(edges[1]):
            other, free = mutable.edges[edges[0]], mutable.edges[edges[1]]
            mutable.remove_node(root)
            mutable.add_edge(joined(free._replace(parent=free.child), other))
            suppressed = True
    return suppressed
