"""`simplify`, and the same for the networks that are compared or drawn together."""

from dataclasses import replace
from typing import Unpack

from phylodb.formats.reading import NetworkLike, network_from
from phylodb.formats.simplify_options import SimplifyOptions, chosen_simplification, require_options
from phylodb.formats.taxon_lists import require_known
from phylodb.network.graph import Network
from phylodb.network.normal import normalised
from phylodb.network.simplify import simplified


def simplify(
    network: NetworkLike, *, pop_bubbles: bool = False, **options: Unpack[SimplifyOptions]
) -> Network:
    """The normal form of `network` without the minor edges, taxa or blobs that the options name.

    Whatever then leads to no taxon, or lies above the taxa's lowest stable ancestor, goes too.
    Lengths add up, and gammas stay with their edges. `pop_bubbles` merges parallel edges.
    """
    require_options(options, SimplifyOptions)
    given = network_from(network)
    simplification = chosen_simplification(options)
    require_known(simplification.named_taxa if simplification else (), given.taxa)
    part = simplified(given, simplification) if simplification else given
    return replace(normalised(part, "popped" if pop_bubbles else "normal"), view=given.view)
