"""The normal form. Lengths and gammas are carried along, for the parameter summaries."""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

from phylodb import _core
from phylodb.errors import NetworkError, UsageError
from phylodb.network.graph import Edge, Network, View
from phylodb.network.mutable import MutableNetwork

Form = Literal["normal", "popped", "as-written"]
FORMS: tuple[Form, ...] = ("normal", "popped", "as-written")


def chosen_form(pop_bubbles: bool, as_written: bool, default: Form = "normal") -> Form:
    if pop_bubbles and as_written:
        raise UsageError("--pop-bubbles changes the graph and --as-written does not; choose one")
    return "popped" if pop_bubbles else "as-written" if as_written else default


def normalised(network: Network, form: Form = "normal", view: View = "rooted") -> Network:
    """The graph whose isomorphism class is the network's topology in this view."""
    changed = _core.normal_form(network.names, tuple(network.edges), form, view)
    if changed is None:
        return Network(network.names, network.edges, view, tags=network.tags)
    origins, split, edges = changed
    names = [*network.names, *[""] * len(split)]
    tags = dict(network.tags)
    for above, hybrid in enumerate(split, len(network.names)):
        if hybrid in tags:
            tags[above] = tags.pop(hybrid)
    return Network(
        tuple(map(names.__getitem__, origins)),
        tuple(map(Edge._make, edges)),
        view,
        tags={node: tags[origin] for node, origin in enumerate(origins) if origin in tags},
    )


def restricted(network: Network, taxa: Collection[str]) -> Network:
    """The part of the network that lies above the given taxa, in normal form."""
    mutable = MutableNetwork(network)
    doomed = [leaf for leaf in network.leaves if network.names[leaf] not in taxa]
    if len(doomed) == len(network.leaves):
        raise NetworkError("the network has none of these taxa")
    for node in doomed:
        parents = set(mutable.parents(node))
        mutable.remove_node(node)
        doomed += [parent for parent in parents if not mutable.outgoing[parent]]
    return replace(normalised(mutable.freeze()), view=network.view)
