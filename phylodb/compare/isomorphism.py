"""A network's topology, and whether two networks have the same one."""

from dataclasses import dataclass
from typing import Unpack

from phylodb.compare.inputs import common_view, given_topology, one_network, rooted_pair
from phylodb.compare.simplification import asked_simplification, simplified_together
from phylodb.formats.reading import NetworkLike
from phylodb.formats.simplify_options import SimplifyOptions
from phylodb.keywords import spelt_out
from phylodb.network.graph import View
from phylodb.network.normal import chosen_form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology
from phylodb.representations.reduced import reduced_version
from phylodb.results import Result


@spelt_out
def topology(
    network: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
    **simplifying: Unpack[SimplifyOptions],
) -> Topology:
    """The isomorphism class of the network's normal form, by default in the network's own view."""
    simplification = asked_simplification(simplifying, as_written)
    (given,) = simplified_together([one_network(network)], simplification)
    return given_topology(given, common_view([given], view), chosen_form(pop_bubbles, as_written))


@spelt_out
def isomorphic(
    a: NetworkLike,
    b: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
    **simplifying: Unpack[SimplifyOptions],
) -> bool:
    """Exact for all networks. By default the view is semidirected if either network is."""
    simplification = asked_simplification(simplifying, as_written)
    first, second = simplified_together([one_network(a), one_network(b)], simplification)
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
    simplification: Simplification | None = None

    def __bool__(self) -> bool:
        return self.indistinguishable


@spelt_out
def indistinguishable(
    a: NetworkLike,
    b: NetworkLike,
    *,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
    **simplifying: Unpack[SimplifyOptions],
) -> Indistinguishability:
    """Whether two rooted networks have isomorphic reduced versions."""
    form = chosen_form(pop_bubbles, as_written)
    simplification = asked_simplification(simplifying, as_written)
    first, second = rooted_pair("R(N)", a, b, view, form, simplification)
    reduced = reduced_version(first), reduced_version(second)
    return Indistinguishability(
        "rooted", reduced[0] == reduced[1], first == second, *reduced, simplification
    )
