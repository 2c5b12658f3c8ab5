"""The distance between two networks."""

from dataclasses import dataclass
from typing import Unpack

from phylodb.compare.comparison import DistanceOptions, chosen_comparison
from phylodb.compare.inputs import one_network
from phylodb.compare.many import Many
from phylodb.formats.reading import NetworkLike
from phylodb.formats.simplify_options import chosen_simplification
from phylodb.keywords import spelt_out
from phylodb.network.graph import View
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology
from phylodb.results import Result


@dataclass(frozen=True)
class Distance(Result):
    """`isomorphic` is exact, whatever the metric.

    `zero_proves_isomorphism` says whether both networks lie in a class where this metric is 0
    only between isomorphic ones. `unshared_taxa` are those that just one of them has.
    """

    metric: str
    view: View
    distance: float
    isomorphic: bool
    zero_proves_isomorphism: bool
    note: str | None
    a: Topology
    b: Topology
    unshared_taxa: tuple[str, ...]
    norm: int
    weighted: bool
    penalty: float | None
    normalise: str | None
    simplification: Simplification | None = None


@spelt_out
def distance(
    a: NetworkLike, b: NetworkLike, metric: str | None = None, **options: Unpack[DistanceOptions]
) -> Distance:
    """By default `mu` in the rooted view and `edge-mu` in the semidirected view.

    `norm=2` makes the nodal metrics Euclidean. `weighted=True` weighs `edge-mu` by edge lengths.
    `shared_taxa=True` compares the parts on the taxa that both have, and `penalty` adds so much
    for each other taxon. `normalise` names a class, by whose diameter the distance is divided:
    `tree`, `sbtstc`, or `tree-child` with at most `max_parents` parents to a hybrid.
    """
    simplification = chosen_simplification(options)
    networks = Many([one_network(a), one_network(b)]).simplified(simplification)
    comparison = chosen_comparison(networks, metric, **options)
    (first, second), distances = comparison.run(networks)
    value, name = distances[0, 1].item(), comparison.metric.name
    unshared = tuple(sorted(set(first.taxa) ^ set(second.taxa)))

    doubt = None
    if comparison.weighted:
        doubt = "edges of length 0 do not count"
    elif unshared and comparison.penalty == 0:
        doubt = "only their shared taxa were compared"
    elif not (
        (unshared and comparison.penalty) or comparison.metric.proves_isomorphism(first, second)
    ):
        doubt = f"they are not both in a class on which {name} is a true metric"
    note = None
    if value == 0 and doubt:
        verdict = "they are isomorphic" if first == second else "they are not isomorphic"
        note = (
            f"distance 0 does not prove isomorphism here: {doubt}. Their keys show that {verdict}"
        )
    return Distance(
        metric=name,
        view=comparison.metric.view,
        distance=value,
        isomorphic=first == second,
        zero_proves_isomorphism=doubt is None,
        note=note,
        a=first,
        b=second,
        unshared_taxa=unshared,
        norm=comparison.norm,
        weighted=comparison.weighted,
        penalty=comparison.penalty,
        normalise=comparison.normalise,
        simplification=simplification,
    )
