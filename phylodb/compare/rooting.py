"""The rooted networks that a semidirected network stands for."""

from collections.abc import Iterable, Iterator

from phylodb.compare.inputs import form_for, one_network
from phylodb.formats.reading import NetworkLike
from phylodb.network.graph import Network, taxon_name
from phylodb.network.normal import chosen_form
from phylodb.network.semidirected import rerooted, rooted_partners


def reroot(
    network: NetworkLike,
    outgroup: str | Iterable[str],
    *,
    pop_bubbles: bool = False,
    as_written: bool = False,
) -> Network:
    """The network rooted on the edge between the outgroup and the other taxa.

    Lengths and gammas are kept. No root can lie below a hybrid, so such an outgroup is refused.
    """
    names = [outgroup] if isinstance(outgroup, str | int) else outgroup
    given = one_network(network)
    form = form_for(given, chosen_form(pop_bubbles, as_written))
    return rerooted(given, [taxon_name(str(name)) for name in names], form)


def partners(
    network: NetworkLike, *, pop_bubbles: bool = False, as_written: bool = False
) -> Iterator[Network]:
    """Each rooting at one node of every root component (Maxfield, Xu and Ané 2025).

    Their number is the product of the components' sizes, so they come one at a time.
    """
    given = one_network(network)
    return rooted_partners(given, form_for(given, chosen_form(pop_bubbles, as_written)))
