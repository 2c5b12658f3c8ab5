"""A network's topology, and whether two networks have the same one."""

from phylodb.compare.given import common_view
from phylodb.formats.reading import NetworkLike, network_from
from phylodb.network.graph import View
from phylodb.network.normal import chosen_form
from phylodb.network.topology import Topology, topology_of


def topology(
    network: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
) -> Topology:
    """The isomorphism class of the network's normal form, by default in the network's own view."""
    return topology_of(network_from(network), view, chosen_form(pop_bubbles, as_written))


def isomorphic(
    a: NetworkLike,
    b: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
) -> bool:
    """Exact for all networks. By default the view is semidirected if either network is."""
    first, second = network_from(a), network_from(b)
    view, form = common_view([first, second], view), chosen_form(pop_bubbles, as_written)
    return topology_of(first, view, form) == topology_of(second, view, form)
