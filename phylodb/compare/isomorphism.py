"""A network's topology, and whether two networks have the same one."""

from phylodb.compare.given import common_view, given_topology, one_network
from phylodb.formats.reading import NetworkLike
from phylodb.network.graph import View
from phylodb.network.normal import chosen_form
from phylodb.network.topology import Topology


def topology(
    network: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
) -> Topology:
    """The isomorphism class of the network's normal form, by default in the network's own view."""
    given = one_network(network)
    return given_topology(given, common_view([given], view), chosen_form(pop_bubbles, as_written))


def isomorphic(
    a: NetworkLike,
    b: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
) -> bool:
    """Exact for all networks. By default the view is semidirected if either network is."""
    first, second = one_network(a), one_network(b)
    view, form = common_view([first, second], view), chosen_form(pop_bubbles, as_written)
    return given_topology(first, view, form) == given_topology(second, view, form)
