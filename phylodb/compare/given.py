"""From what a user passes to the topologies that are compared."""

from collections.abc import Iterable, Sequence
from os import PathLike

from phylodb.compare.metrics import require_rooted
from phylodb.errors import UsageError, require_choice
from phylodb.formats.reading import NetworkLike, network_from, networks_from
from phylodb.network.graph import VIEWS, Network, View
from phylodb.network.normal import Form
from phylodb.network.topology import Topology, topology_of


def all_networks(given: NetworkLike | Sequence[NetworkLike]) -> list[Network]:
    sources = [given] if isinstance(given, Network | Topology | str | PathLike) else given
    if networks := [network for source in sources for network in networks_from(source)]:
        return networks
    raise UsageError("no network was given")


def common_view(networks: Iterable[Network], view: View | None) -> View:
    """Unless a view is chosen, one network without a root makes all of them semidirected."""
    if view is not None:
        require_choice("view", view, VIEWS)
        return view
    return "rooted" if all(network.view == "rooted" for network in networks) else "semidirected"


def rooted_pair(
    purpose: str, a: NetworkLike, b: NetworkLike, view: View | None, form: Form
) -> tuple[Topology, Topology]:
    first, second = network_from(a), network_from(b)
    require_rooted(purpose, common_view([first, second], view))
    return topology_of(first, "rooted", form), topology_of(second, "rooted", form)
