"""Whether topologies have a clade, or induce or display a network. See docs/searching.md."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from phylodb import _core, limits
from phylodb.errors import LimitError
from phylodb.network.graph import View
from phylodb.network.normal import Form
from phylodb.network.topology import Topology, topology_of

Taxa = tuple[str, ...]
# For each name of a taxon that has several, all of them.
OtherNames = Mapping[str, Collection[str]]

_YES, _BEYOND_BUDGET = 1, 2


class Clade(NamedTuple):
    taxa: frozenset[str]
    of_hybrid: bool


class Subnetwork(NamedTuple):
    """With `displayed`, edges into hybrids may be deleted before a topology is restricted."""

    topology: Topology
    displayed: bool


class Checks(NamedTuple):
    """A structure, as questions to the core about topologies on one set of taxa."""

    view: View
    taxa: Taxa
    clades: list[tuple[bool, _core.CladeQuery]]
    patterns: list[_core.PatternQuery]

    def __bool__(self) -> bool:
        return bool(self.clades or self.patterns)

    def passing(self, shapes: Sequence[bytes]) -> Sequence[int]:
        """The places of the shapes for which all hold."""
        places: Sequence[int] = range(len(shapes))
        undecided: set[int] = set()
        for ask in [q.answers for _, q in self.clades] + [q.answers for q in self.patterns]:
            answers = ask([shapes[place] for place in places])
            if _BEYOND_BUDGET in answers:
                undecided.update(p for p, answer in zip(places, answers) if answer > _YES)
            places = [place for place, answer in zip(places, answers) if answer]
        if left := undecided.intersection(places):
            key = Topology(self.view, self.taxa, shapes[min(left)]).key
            raise LimitError(
                f"cannot decide within {limits.DISPLAY_STEPS:,} steps whether the topology {key} "
                "displays the network; ask about fewer taxa, or leave it out with other filters"
            )
        return places


class Structure(NamedTuple):
    """Conditions that must all hold, in one view. `form` is that of restricted topologies."""

    view: View = "rooted"
    form: Form = "normal"
    clades: tuple[Clade, ...] = ()
    subnetworks: tuple[Subnetwork, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.clades or self.subnetworks)

    @property
    def taxa(self) -> frozenset[str]:
        of_networks = (each.topology.taxa for each in self.subnetworks)
        return frozenset[str]().union(*(clade.taxa for clade in self.clades), *of_networks)

    @property
    def least_hybrids(self) -> int:
        """Neither restricting a topology nor deleting edges adds a hybrid."""
        counts = [len(each.topology.hybrid_nodes) for each in self.subnetworks]
        return max([any(clade.of_hybrid for clade in self.clades), *counts])

    def on(self, taxa: Taxa, other_names: OtherNames) -> Checks | None:
        """None if no topology on these taxa can have the structure."""
        checks = Checks(self.view, taxa, [], [])
        spelling = spelt_in(taxa, self.taxa, other_names)
        if len(spelling) < len(self.taxa):
            return None
        for names, of_hybrid in self.clades:
            places = places_in(taxa, {spelling[name] for name in names})
            if len(places) == len(taxa) and self.view == "semidirected" and not of_hybrid:
                return None
            query = _core.CladeQuery(self.view, of_hybrid, places, len(taxa))
            checks.clades.append((of_hybrid, query))
        for topology, displayed in self.subnetworks:
            wanted = renamed(topology, spelling)
            kept = places_in(taxa, wanted.taxa), len(taxa)
            checks.patterns.append(
                _core.PatternQuery(
                    self.view, self.form, displayed, wanted.shape, *kept, limits.DISPLAY_STEPS
                )
            )
        return checks


def spelt_in(taxa: Taxa, names: Collection[str], other_names: OtherNames) -> dict[str, str]:
    """How these sorted taxa write each of the names that they have."""
    spelling = {}
    for name in names:
        for each in (name, *sorted(other_names[name])) if name in other_names else (name,):
            if (place := bisect_left(taxa, each)) < len(taxa) and taxa[place] == each:
                spelling[name] = each
                break
    return spelling


def renamed(topology: Topology, spelling: Mapping[str, str]) -> Topology:
    if all(spelling.get(name, name) == name for name in topology.taxa):
        return topology
    return topology_of(topology.network().renamed(spelling), topology.view, "as-written")


def places_in(taxa: Taxa, names: Collection[str]) -> list[int]:
    return sorted([bisect_left(taxa, name) for name in names])


def restricted_to(topology: Topology, names: Collection[str], form: Form) -> Topology:
    """On some of its own taxa."""
    places = places_in(topology.taxa, names)
    shape = _core.restricted(topology.view, form, topology.shape, places)
    return Topology(topology.view, tuple(topology.taxa[place] for place in places), shape)
