"""`simplify`, and the same for networks that are compared, drawn or written together."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Unpack

from phylodb.errors import NetworkError
from phylodb.formats.reading import NetworkLike, network_from
from phylodb.formats.records import Weighted
from phylodb.formats.simplify_options import SimplifyOptions, chosen_simplification, require_options
from phylodb.formats.taxon_lists import require_known
from phylodb.keywords import spelt_out
from phylodb.network.graph import Network
from phylodb.network.normal import normalised
from phylodb.network.simplify import Simplification, simplified
from phylodb.network.topology import with_spare_roots


@spelt_out
def simplify(
    network: NetworkLike, *, pop_bubbles: bool = False, **options: Unpack[SimplifyOptions]
) -> Network:
    """The normal form of `network` without the minor edges, taxa or blobs that the options name.

    Whatever then leads to no taxon, or lies above the taxa's lowest stable ancestor, goes too.
    Lengths add up, and gammas stay with their edges. `pop_bubbles` merges parallel edges.
    """
    (part,) = simplified_together([network_from(network)], asked_simplification(options))
    return _popped(part) if pop_bubbles else replace(normalised(part), view=part.view)


def asked_simplification(
    options: SimplifyOptions, as_written: bool = False
) -> Simplification | None:
    """For a function that takes no other keywords through `**`."""
    require_options(options, SimplifyOptions)
    return chosen_simplification({**options, "as_written": as_written})


def simplified_together(
    networks: Sequence[Network], simplification: Simplification | None
) -> list[Network]:
    """A taxon that is named must be in one of them. Each keeps its class, and so its own form."""
    if simplification is None:
        return list(networks)
    require_known(simplification.named_taxa, {taxon for each in networks for taxon in each.taxa})
    parts = [simplified(network, simplification) for network in networks]
    return [
        replace(network, **{field.name: getattr(part, field.name) for field in fields(Network)})
        for network, part in zip(networks, parts)
    ]


def simplified_samples(
    samples: Iterable[Weighted], simplification: Simplification, pop_bubbles: bool
) -> Iterator[Weighted]:
    for number, sample in enumerate(samples, 1):
        try:
            part = simplified(sample.network, simplification)
        except NetworkError as error:
            raise NetworkError(f"sample {number:,}: {error}") from None
        yield Weighted(_popped(part) if pop_bubbles else part, sample.weight)


def _popped(network: Network) -> Network:
    return with_spare_roots(normalised(network, "popped", network.view))
