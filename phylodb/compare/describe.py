"""What kind of network each one is."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import Unpack

from phylodb.compare.many import Many
from phylodb.compare.metrics import require_rooted
from phylodb.compare.simplification import asked_simplification
from phylodb.errors import require_choice
from phylodb.formats.reading import NetworkLike
from phylodb.formats.simplify_options import SimplifyOptions
from phylodb.keywords import spelt_out
from phylodb.network.classes import classify
from phylodb.network.graph import View
from phylodb.network.node_names import labelled_newick, node_names
from phylodb.network.normal import chosen_form
from phylodb.network.simplify import Simplification
from phylodb.network.timing import time_assignment
from phylodb.network.topology import Topology
from phylodb.parallel.workers import Workers
from phylodb.representations.catalogue import SHOWN, Representation
from phylodb.results import AboutTopology, Result


@dataclass(frozen=True)
class NetworkDescription(AboutTopology):
    """Nodes go by their numbers in the canonical form, leaves first.

    `node_names` names them, and `labelled` is extended Newick with those names. `times` is the
    earliest time assignment of a rooted, time-consistent network. `root_components`, in the
    semidirected view, are the sets of nodes where a root can lie.
    """

    view: View
    taxa: tuple[str, ...]
    leaves: int
    nodes: int
    edges: int
    roots: int
    hybrids: int
    level: int
    classes: tuple[str, ...]
    labelled: str
    node_names: tuple[str, ...]
    times: tuple[int, ...] | None
    root_components: tuple[tuple[int, ...], ...] | None
    representation: Representation | None


@dataclass(frozen=True)
class NetworkDescriptions(Result, table="networks"):
    """One description for each network, in their order."""

    view: View
    networks: tuple[NetworkDescription, ...]
    simplification: Simplification | None = None


@spelt_out
def describe(
    networks: NetworkLike | Iterable[NetworkLike],
    *,
    show: str | None = None,
    view: View | None = None,
    pop_bubbles: bool = False,
    as_written: bool = False,
    **simplifying: Unpack[SimplifyOptions],
) -> NetworkDescriptions:
    """The key, size and classes of each network, and the representation that `show` names.

    `show` is `mu`, `mu-extended`, `nested`, `path-lengths`, `tripartitions`, `displayed-trees` or
    `reduced`, which need the rooted view; or `edge-mu`, `edge-mu-extended`, `edge-mu-orchard` or
    `completion`, which switch to the semidirected view.
    """
    simplification = asked_simplification(simplifying, as_written)
    form, given = chosen_form(pop_bubbles, as_written), Many(networks).simplified(simplification)
    view = given.view(view)
    if show is not None:
        require_choice("representation", show, SHOWN)
        if SHOWN[show].view == "rooted":
            require_rooted(f"--show {show}", view)
        view = SHOWN[show].view
    topologies = given.topologies(view, form, Workers(1))
    del given
    described = {topology: _description(topology, show) for topology in dict.fromkeys(topologies)}
    return NetworkDescriptions(
        view, tuple(described[topology] for topology in topologies), simplification
    )


def _description(kept: Topology, show: str | None) -> NetworkDescription:
    # A topology holds on to its unpacked graph, which is ten times its size, so a copy does that.
    topology = copy(kept)
    kept.newick = topology.newick
    found, rooted = classify(topology), topology.view == "rooted"
    times = time_assignment(topology) if rooted else None
    components: dict[int, list[int]] = {}
    for node, root in sorted(topology.root_of.items()):
        components.setdefault(root, []).append(node)
    return NetworkDescription(
        topology=kept,
        view=topology.view,
        taxa=topology.taxa,
        leaves=len(topology.labels),
        nodes=len(topology.children),
        edges=sum(map(len, topology.children)),
        roots=len(components),
        hybrids=found.hybrids,
        level=found.level,
        classes=found.classes,
        labelled=labelled_newick(topology),
        node_names=node_names(topology),
        times=None if times is None else tuple(times),
        root_components=None if rooted else tuple(map(tuple, components.values())),
        representation=None if show is None else SHOWN[show].of(topology),
    )
