"""The normal form. Lengths and gammas are carried along, for the parameter summaries."""

from typing import Literal

from phylodb import _core
from phylodb.errors import UsageError
from phylodb.network.graph import Edge, Network, View

Form = Literal["normal", "popped", "as-written"]
FORMS: tuple[Form, ...] = ("normal", "popped", "as-written")


def chosen_form(pop_bubbles: bool, as_written: bool, default: Form = "normal") -> Form:
    if pop_bubbles and as_written:
        raise UsageError("--pop-bubbles changes the graph and --as-written does not; choose one")
    return "popped" if pop_bubbles else "as-written" if as_written else default


def normalised(network: Network, form: Form = "normal", view: View = "rooted") -> Network:
    """The graph whose isomorphism class is the network's topology in this view."""
    changed = _core.normal_form(
        network.names, tuple(network.edges), dict(network.defining), form, view
    )
    if changed is None:
        return Network(
            network.names, network.edges, view, tags=network.tags, defining=network.defining
        )
    origins, split, edges, defining = changed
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
        defining=defining,
    )
