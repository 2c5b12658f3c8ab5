"""The normal form. Lengths and gammas are carried along, for the parameter summaries."""

from collections.abc import Collection
from typing import Literal

from phylodb.errors import NetworkError, UsageError
from phylodb.network.draft import Draft, joined
from phylodb.network.graph import Edge, Network, View

Form = Literal["normal", "popped", "as-written"]
FORMS: tuple[Form, ...] = ("normal", "popped", "as-written")


def chosen_form(pop_bubbles: bool, as_written: bool, default: Form = "normal") -> Form:
    if pop_bubbles and as_written:
        raise UsageError("--pop-bubbles changes the graph and --as-written does not; choose one")
    return "popped" if pop_bubbles else "as-written" if as_written else default


def normalised(network: Network, form: Form = "normal", view: View = "rooted") -> Network:
    """The graph whose isomorphism class is the network's topology in this view."""
    draft = Draft(network)
    draft.view = view
    if form != "as-written":
        _simplify(draft, pop_bubbles=False)
    if form == "popped":
        # A mark below a bubble says nothing, and must not begin to once the bubble is gone.
        draft.drop_idle_marks()
        _simplify(draft, pop_bubbles=True)
    if view == "semidirected":
        # Suppressing a root can close a new bubble, which another rooting would have shown.
        while _suppress_roots(draft) and form == "popped":
            _simplify(draft, pop_bubbles=True)
    return draft.freeze()


def restricted(network: Network, taxa: Collection[str]) -> Network:
    """The part of the network that lies above the given taxa, in normal form."""
    draft = Draft(network)
    doomed = [leaf for leaf in network.leaves if network.names[leaf] not in taxa]
    if len(doomed) == len(network.leaves):
        raise NetworkError("the network has none of these taxa")
    for node in doomed:
        parents = set(draft.parents(node))
        draft.remove_node(node)
        doomed += [parent for parent in parents if not draft.outgoing[parent]]
    _simplify(draft, pop_bubbles=False)
    return draft.freeze()


def _simplify(draft: Draft, pop_bubbles: bool) -> None:
    pending = list(draft.names)
    while pending:
        node = pending.pop()
        if node not in draft.names:
            continue
        if pop_bubbles and draft.is_hybrid(node):
            pending += _merge_parallel_edges(draft, node)
        if draft.is_elementary(node):
            pending += draft.children(node)
            draft.suppress(node)
        elif not draft.incoming[node] and len(draft.outgoing[node]) == 1:
            pending += _remove_stem(draft, node)
    for node in list(draft.names):
        if draft.is_hybrid(node) and len(draft.outgoing[node]) != 1:
            draft.insert_above(node)


def _remove_stem(draft: Draft, root: int) -> list[int]:
    stem = draft.edges[draft.outgoing[root][0]]
    if draft.is_hybrid(stem.child):
        return []  # One of several roots: a source of gene flow, not a stem.
    draft.remove_node(root)
    if stem.fixed:
        for edge in draft.outgoing[stem.child]:
            draft.edges[edge] = draft.edges[edge]._replace(fixed=True)
    return [stem.child]


def _merge_parallel_edges(draft: Draft, hybrid: int) -> list[int]:
    """Merge each bundle into one edge, and return the parents that lost edges."""
    bundles: dict[int, list[int]] = {}
    for edge in draft.incoming[hybrid]:
        bundles.setdefault(draft.edges[edge].parent, []).append(edge)
    parents = [parent for parent, bundle in bundles.items() if len(bundle) > 1]
    for parent in parents:
        edges = [draft.remove_edge(edge) for edge in bundles[parent]]
        lengths = [edge.length for edge in edges if edge.length is not None]
        gammas = [edge.gamma for edge in edges if edge.gamma is not None]
        gamma = sum(gammas) if len(gammas) == len(edges) else None
        weights = gammas if gamma else [1.0] * len(edges)
        length = None
        if len(lengths) == len(edges):
            length = sum(w * x for w, x in zip(weights, lengths)) / sum(weights)
        draft.add_edge(Edge(parent, hybrid, length, gamma=gamma if len(bundles) > 1 else None))
    return parents


def _suppress_roots(draft: Draft) -> bool:
    """Remove the nodes that only mark the roots' places, and say whether there were any."""
    suppressed = False
    for root in draft.roots():
        while len(draft.outgoing[root]) == 1 and draft.is_free(draft.outgoing[root][0]):
            (root,) = _remove_stem(draft, root)
        edges = sorted(draft.outgoing[root], key=draft.is_free)
        if len(edges) == 2 and draft.is_free(edges[1]):
            other, free = draft.edges[edges[0]], draft.edges[edges[1]]
            draft.remove_node(root)
            draft.add_edge(joined(free._replace(parent=free.child), other))
            suppressed = True
    return suppressed
