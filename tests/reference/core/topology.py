"""From a network to its shape and its key's text."""

import json
from itertools import chain
from struct import pack

from phylodb.network.graph import require_size, taxon_name
from phylodb.network.topology import Topology
from tests.reference.core.normal import normalised
from tests.reference.core.numbering import (
    Skeleton,
    canonical_numbering,
    centred,
    semidirected_numbering,
    symmetries,
)


def numbered(view, numbering, fixed=()):
    _, children, labels = numbering
    repeats = [leaf for leaf in range(1, len(labels)) if labels[leaf] == labels[leaf - 1]]
    internal = children[len(labels) :]
    require_size(len(children), sum(map(len, internal)))
    numbers = [len(labels), len(internal), len(repeats), len(fixed), *map(len, internal)]
    numbers += chain(*internal, repeats, fixed)
    topology = Topology(view, tuple(dict.fromkeys(labels)), pack(f"<{len(numbers)}H", *numbers))
    topology._graph = labels, children, fixed
    return topology


def canonical_text(topology):
    parts = topology.view, topology.labels, topology.children[len(topology.labels) :]
    return json.dumps([*parts, list(topology.fixed)], ensure_ascii=False, separators=(",", ":"))


def topology_of(network, view, form):
    return canonical(normalised(network, form, view))[0]


def canonical(network):
    """The topology of an already normalised network, and its node for each canonical number."""
    numbering = canonical_numbering(
        Skeleton(
            {leaf: taxon_name(network.names[leaf]) for leaf in network.leaves},
            [[edge.parent for edge in edges] for edges in network.incoming],
            list(map(len, network.outgoing)),
        )
    )
    rooted = numbered("rooted", numbering)
    if network.view == "rooted":
        return rooted, numbering.order
    fixed = {
        number
        for number, node in enumerate(numbering.order)
        if rooted.children[number] and [edge.fixed for edge in network.incoming[node]] == [True]
    }
    graph = centred(rooted.labels, rooted.children, rooted.parents, fixed, suppress_roots=False)
    renumbering, still_fixed = semidirected_numbering(graph)
    order = [numbering.order[number] for number in renumbering.order]
    return numbered("semidirected", renumbering, still_fixed), order


def automorphisms(topology):
    labels, children, fixed = topology.labels, topology.children, set(topology.fixed)
    if topology.view == "rooted":
        graph = Skeleton(dict(enumerate(labels)), topology.parents, list(map(len, children)))
    else:
        graph = centred(labels, children, topology.parents, fixed, suppress_roots=False)
    # The midpoints that centring adds are no nodes of the topology.
    return [
        {node: image for node, image in moved.items() if node < len(children)}
        for moved in symmetries(graph).automorphisms
    ]
