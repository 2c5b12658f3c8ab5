"""A network's topology, and whether two networks have the same one."""

from dataclasses import dataclass

from phylodb.compare.inputs import common_view, given_topology, one_network, rooted_pair
from phylodb.formats.reading import NetworkLike
from phylodb.network.graph import View
from phylodb.network.normal import chosen_form
from phylodb.network.topology import Topology
from phylodb.representations.reduced import reduced_version
from phylodb.results import Result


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


@dataclass(frozen=True)
class Indistinguishability(Result):
    """True or false as `indistinguishable` is."""

    view: View
    indistinguishable: bool
    isomorphic: bool
    a_reduced: Topology
    b_reduced: Topology

    def __bool__(self) -> bool:
        return self.indistinguishable


def indistinguishable(
    a: NetworkLike,
    b: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
) -> Indistinguishability:
    """Whether two rooted networks have isomorphic reduced versions."""
    first, second = rooted_pair("R(N)", a, b, view, chosen_form(pop_bubbles, as_written))
    reduced = reduced_version(first), reduced_version(second)
    return Indistinguishability("rooted", reduced[0] == reduced[1], first == second, *reduced)
