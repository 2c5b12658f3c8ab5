"""From a representation back to the networks that have it."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from phylodb.construct.membership import CLASS_TITLES, why_outside
from phylodb.construct.reconstruct.from_edge_mu import semidirected_from_edge_mu
from phylodb.construct.reconstruct.from_mu import (
    require_tree_child,
    tree_child_from_mu,
    vector_text,
)
from phylodb.construct.reconstruct.from_nested import network_from_nested
from phylodb.construct.reconstruct.from_path_lengths import resolved_from_plain, tctc_from_splitted
from phylodb.construct.reconstruct.from_sibling_mu import sbtstc_from_mu
from phylodb.construct.reconstruct.inputs import Representation, numbered, representations_in
from phylodb.errors import NetworkError, UsageError, warn
from phylodb.network.classes import classify, is_in
from phylodb.network.graph import View
from phylodb.network.topology import Topology, topology_of
from phylodb.representations.edge_mu import EdgeMuRepresentation, edge_mu_representation
from phylodb.representations.mu import MuRepresentation, mu_representation
from phylodb.representations.nested import NestedRepresentation, nested_representation
from phylodb.representations.path_lengths import (
    PathLengthRepresentation,
    path_length_representation,
)
from phylodb.results import AboutTopology, Result


@dataclass(frozen=True)
class RebuiltNetwork(AboutTopology):
    """A network that has the given `representation`, which counts those given from 1."""

    representation: int
    kind: str
    view: View
    classes: tuple[str, ...]


@dataclass(frozen=True)
class RebuildResult(Result, table="networks"):
    """The networks that were rebuilt, in the order of their representations."""

    networks: tuple[RebuiltNetwork, ...]


def rebuild(representation: object, *, network_class: str | None = None) -> RebuildResult:
    """The networks that have a representation, within the classes where it can be undone.

    Takes what `describe(..., show=KIND)` returns or prints, as an object, JSON, text or a file.

    - `mu`: every sbTSTC network, and the tree-child one, unless that is not in normal form and
      others fit. `network_class` asks for one class alone.
    - `path-lengths`: the TCTC network; from plain lengths alone, the fully resolved ones.
    - `edge-mu`: the strongly tree-child semidirected network.
    - `nested`: the network in which no two nodes share a label, or the multi-labelled tree.

    Each result is checked against the representation. A network outside these classes may have
    the same one.
    """
    given = representations_in(representation)
    networks = []
    for number, one in enumerate(given, 1):
        try:
            found = _networks_with(one, network_class and network_class.lower())
        except NetworkError as error:
            raise NetworkError(numbered(number, len(given), error)) from None
        if len(found) > 1:
            several = f"{len(found)} different networks have {_KINDS[one.kind].title}"
            warn(numbered(number, len(given), several))
        networks += [
            RebuiltNetwork(topology, number, one.kind, topology.view, classify(topology).classes)
            for topology in sorted(found, key=lambda topology: topology.key)
        ]
    return RebuildResult(tuple(networks))


def _networks_with(given: Representation, network_class: str | None) -> set[Topology]:
    title, methods, difference = _KINDS[given.kind]
    if network_class is not None:
        if network_class not in methods:
            choices = " or ".join(methods)
            raise UsageError(f"{given.kind} rebuilds the class {choices}, not {network_class!r}")
        methods = {network_class: methods[network_class]}
    found: set[Topology] = set()
    causes: list[object] = []
    for name, method in methods.items():
        try:
            differences = {topology: difference(given, topology) for topology in method(given)}
            if all(differences.values()):
                raise NetworkError(f"the only candidate {next(iter(differences.values()))}")
            found.update(topology for topology, differs in differences.items() if not differs)
        except NetworkError as error:
            causes.append(f"as {CLASS_TITLES[name]}, {error}" if name in CLASS_TITLES else error)
    if not found:
        raise NetworkError(f"cannot rebuild from {title}: {'; '.join(map(str, causes))}")
    if given.kind == "mu" and len(found) > 1:
        # An sbTSTC network often shares μ with a tree-child graph that no normal form can be.
        return {topology for topology in found if topology == topology_of(topology.graph())}
    return found


def _tree_child(given: MuRepresentation) -> list[Topology]:
    network = tree_child_from_mu(given.taxa, given.vectors)
    require_tree_child(network, given.vectors)
    return [topology_of(network, "rooted", "as-written")]


def _sbtstc(given: MuRepresentation) -> set[Topology]:
    return sbtstc_from_mu(given.taxa, given.vectors)


def _strongly_tree_child(given: EdgeMuRepresentation) -> list[Topology]:
    entries = [(entry.tag, entry.vectors) for entry in given.entries]
    network = semidirected_from_edge_mu(given.taxa, entries)
    topology = topology_of(network, "semidirected", "as-written")
    if not is_in(topology, "strongly-tree-child"):
        raise NetworkError("in some rooting, a node would have only hybrid children")
    return [topology]


def _tctc(given: PathLengthRepresentation) -> list[Topology]:
    if given.splitted or len(given.taxa) == 1:
        found = [tctc_from_splitted(given.taxa, given.splitted)]
    else:
        found = []
        for hybrid_rule in "H0", "H1":
            with suppress(NetworkError):
                found.append(resolved_from_plain(given.taxa, given.lengths, hybrid_rule))
        if not found:
            raise NetworkError("no fully resolved network fits, and others need splitted lengths")
    causes = {topology: why_outside(topology, "tctc") for topology in found}
    if all(causes.values()):
        raise NetworkError(f"the only candidate {causes[found[0]]}")
    return [topology for topology, cause in causes.items() if not cause]


def _labelled_once(given: NestedRepresentation) -> list[Topology]:
    return [topology_of(network_from_nested(given.labels, given.counts), "rooted", "as-written")]


def _in_order(topology: Topology, taxa: Sequence[str]) -> Topology:
    """With names that sort as `taxa` are listed, so that its vectors have those coordinates."""
    if topology.taxa == taxa:
        return topology
    network = topology.network().renamed({name: f"{n:09}" for n, name in enumerate(taxa)})
    return topology_of(network, form="as-written")


def _unmatched(given: Iterable[Any], found: Iterable[Any], text: Callable[[Any], str]) -> str:
    wanted, present = Counter(given), Counter(found)
    for item in (wanted - present) + (present - wanted):
        return f"has {present[item]} of {text(item)}, not {wanted[item]}"
    return ""


def _mu_difference(given: MuRepresentation, topology: Topology) -> str:
    found = mu_representation(_in_order(topology, given.taxa))
    return _unmatched(given.vectors, found.vectors, vector_text)


def _edge_mu_difference(given: EdgeMuRepresentation, topology: Topology) -> str:
    found = edge_mu_representation(_in_order(topology, given.taxa))
    return _unmatched(
        given.entries, found.entries, lambda entry: f"{entry.tag} {vector_text(entry.vectors[0])}"
    )


def _path_length_difference(given: PathLengthRepresentation, topology: Topology) -> str:
    found = path_length_representation(_in_order(topology, given.taxa))
    pairs: Iterable[tuple[object, object]] = [
        *zip(given.splitted, found.splitted),
        *zip(given.lengths, found.lengths),
    ]
    return next((f"has {has} in place of {wanted}" for wanted, has in pairs if has != wanted), "")


def _nested_difference(given: NestedRepresentation, topology: Topology) -> str:
    numbers: dict[str | tuple[int, ...], int] = {}

    def interned(labels: NestedRepresentation) -> Counter[int]:
        mine: list[int] = []
        for label in labels.labels:
            name = label if isinstance(label, str) else tuple(sorted(mine[m] for m in label))
            mine.append(numbers.setdefault(name, len(numbers)))
        return Counter(dict(zip(mine, labels.counts)))

    return "" if interned(given) == interned(nested_representation(topology)) else "has others"


class _Kind(NamedTuple):
    title: str
    method_of_class: dict[str, Callable[[Any], Iterable[Topology]]]
    difference: Callable[[Any, Topology], str]


_KINDS = {
    "mu": _Kind("these μ-vectors", {"tree-child": _tree_child, "sbtstc": _sbtstc}, _mu_difference),
    "edge-mu": _Kind(
        "these edge μ-vectors", {"strongly-tree-child": _strongly_tree_child}, _edge_mu_difference
    ),
    "path-lengths": _Kind("these path lengths", {"tctc": _tctc}, _path_length_difference),
    "nested": _Kind("these nested labels", {"any": _labelled_once}, _nested_difference),
}
