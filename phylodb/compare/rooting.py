"""The rooted networks that a semidirected network stands for."""

from collections.abc import Collection, Iterable, Iterator
from typing import Unpack

from phylodb.compare.inputs import form_for, one_network
from phylodb.compare.simplification import asked_simplification, simplified_together
from phylodb.errors import UsageError, some_of
from phylodb.formats.reading import NetworkLike
from phylodb.formats.simplify_options import SimplifyOptions
from phylodb.formats.taxon_lists import require_known, taxon_list
from phylodb.keywords import spelt_out
from phylodb.network.graph import Network, taxon_name
from phylodb.network.normal import chosen_form
from phylodb.network.semidirected import rerooted, rooted_partners


@spelt_out
def reroot(
    network: NetworkLike,
    outgroup: str | Iterable[str],
    *,
    pop_bubbles: bool = False,
    as_written: bool = False,
    **simplifying: Unpack[SimplifyOptions],
) -> Network:
    """The network rooted on the edge between the outgroup and the other taxa.

    The `outgroup` is a name, a list, names joined by commas, or `@FILE`. The `SimplifyOptions`
    apply first. Lengths and gammas are kept. No root can lie below a hybrid, so such an outgroup
    is refused.
    """
    given = one_network(network)
    names = outgroup_names(outgroup, given.taxa)
    (part,) = simplified_together([given], asked_simplification(simplifying, as_written))
    require_outgroup(names, given.taxa, part.taxa)
    return rerooted(part, names, form_for(part, chosen_form(pop_bubbles, as_written)))


def outgroup_names(outgroup: str | Iterable[str], taxa: Collection[str]) -> frozenset[str]:
    """A taxon's own name may hold a comma, or start with `@`."""
    if isinstance(outgroup, str | int):
        name = taxon_name(str(outgroup))
        return frozenset([name]) if name in taxa else taxon_list(str(outgroup))
    return frozenset(taxon_name(str(name)) for name in outgroup)


def require_outgroup(names: frozenset[str], taxa: Collection[str], kept: Collection[str]) -> None:
    require_known(names, taxa)
    if lost := names.difference(kept):
        raise UsageError(
            f"the outgroup {some_of(lost)} is left out before the rooting; keep it here, and "
            "leave it out afterwards with `phylodb convert --exclude`"
        )


@spelt_out
def partners(
    network: NetworkLike,
    *,
    pop_bubbles: bool = False,
    as_written: bool = False,
    **simplifying: Unpack[SimplifyOptions],
) -> Iterator[Network]:
    """Each rooting at one node of every root component (Maxfield, Xu and Ané 2025).

    Their number is the product of the components' sizes, so they come one at a time. The
    `SimplifyOptions` apply first.
    """
    simplification = asked_simplification(simplifying, as_written)
    (given,) = simplified_together([one_network(network)], simplification)
    return rooted_partners(given, form_for(given, chosen_form(pop_bubbles, as_written)))
