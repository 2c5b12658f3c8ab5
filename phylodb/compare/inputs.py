"""From what a user passes to the topologies that are compared."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

from phylodb.compare.metrics import require_rooted
from phylodb.compare.simplification import simplified_together
from phylodb.errors import UsageError, require_choice
from phylodb.formats.reading import NetworkLike, network_from, networks_from
from phylodb.network.graph import VIEWS, Network, View
from phylodb.network.normal import Form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology, topology_of


@dataclass(frozen=True, repr=False)
class _Formed(Network):
    """A topology's or an entry's network, which keeps its own form unless another is asked for."""

    form: Form = "normal"
    # The key of a semidirected topology, whose network's root is arbitrary.
    rootless_key: str | None = None


def one_network(given: NetworkLike, own_form: Form | None = None) -> Network:
    """A `Topology` stands for itself: it is not normalised again."""
    network, key = network_from(given), None
    if isinstance(given, Topology):
        own_form, key = "as-written", None if given.view == "rooted" else given.key
    if own_form is None:
        return network
    parts = {field.name: getattr(network, field.name) for field in fields(Network)}
    return _Formed(**parts, form=own_form, rootless_key=key)


def all_networks(given: NetworkLike | Iterable[NetworkLike]) -> list[Network]:
    sources = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    networks: list[Network] = []
    for source in sources:
        networks += [one_network(source)] if isinstance(source, Topology) else networks_from(source)
    if not networks:
        raise UsageError("no network was given")
    return networks


def common_view(networks: Sequence[Network], view: View | None) -> View:
    """Unless a view is chosen, one network without a root makes all of them semidirected."""
    if view is None:
        return "rooted" if all(network.view == "rooted" for network in networks) else "semidirected"
    require_choice("view", view, VIEWS)
    for network in networks:
        if view == "rooted" and isinstance(network, _Formed) and network.rootless_key:
            raise UsageError(
                f"{network.rootless_key} is a semidirected topology, which has no root; "
                "use --view semidirected, or root it with `phylodb reroot`"
            )
    return view


def form_for(network: Network, asked: Form) -> Form:
    """No option asks for the normal form, so that one gives way to a network's own."""
    return network.form if asked == "normal" and isinstance(network, _Formed) else asked


def given_topology(network: Network, view: View, form: Form) -> Topology:
    return topology_of(network, view, form_for(network, form))


def rooted_pair(
    purpose: str,
    a: NetworkLike,
    b: NetworkLike,
    view: View | None,
    form: Form,
    simplification: Simplification | None = None,
) -> tuple[Topology, Topology]:
    first, second = simplified_together([one_network(a), one_network(b)], simplification)
    require_rooted(purpose, common_view([first, second], view))
    return given_topology(first, "rooted", form), given_topology(second, "rooted", form)
