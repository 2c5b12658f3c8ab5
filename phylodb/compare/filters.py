"""The filters of `list` and `near`: on a topology's class, size, taxa and structure."""

import os
from collections.abc import Iterable
from functools import reduce
from operator import or_
from typing import Any, NamedTuple, TypedDict

from phylodb.compare.structure import (
    Checks,
    Clade,
    OtherNames,
    Structure,
    Subnetwork,
    Taxa,
    restricted_to,
    spelt_in,
)
from phylodb.errors import UsageError, some_of, warn
from phylodb.formats.reading import NetworkLike
from phylodb.formats.taxon_lists import TaxonList, taxon_list
from phylodb.network.classes import class_bit
from phylodb.network.graph import Network, View, taxon_name
from phylodb.network.normal import Form
from phylodb.network.topology import Topology

Clades = TaxonList | Iterable[TaxonList]
Networks = NetworkLike | Iterable[NetworkLike]

_MOST = 2**31 - 1
_MOST_ROWS = 2**62


class Filters(TypedDict, total=False):
    """Conditions on topologies, which must all hold.

    Attributes:
        classes: The topology is in each of these classes.
        hybrids: It has exactly this many hybrids.
        level: It has exactly this level.
        taxa: It has each of these taxa.
        clades: For each, some node has exactly these taxa below it; in the semidirected view,
            they are one side of a split. A clade is "a,b", "@FILE", or a list or set of names.
        hybrid_clades: For each, some hybrid has exactly these taxa below it.
        induces: Restricted to the taxa of each of these networks, it is isomorphic to that.
        displays: The same, after deleting some edges into hybrids.
    """

    classes: Iterable[str]
    hybrids: int | None
    level: int | None
    taxa: Iterable[str]
    clades: Clades
    hybrid_clades: Clades
    induces: Networks
    displays: Networks


class Filter(NamedTuple):
    class_bits: int = 0
    hybrids: int | None = None
    level: int | None = None
    taxa: frozenset[str] = frozenset()
    structure: Structure = Structure()
    # Follows from the structure, and rules topologies out before their shapes are read.
    least_hybrids: int = 0

    @property
    def has_traits(self) -> bool:
        is_exact = self.hybrids is not None or self.level is not None
        return is_exact or bool(self.class_bits or self.least_hybrids)

    def admits(self, hybrids: Any, level: Any, classes: Any) -> Any:
        """For one topology's traits, or for arrays of them."""
        passes = (hybrids >= self.least_hybrids) & (classes & self.class_bits == self.class_bits)
        if self.hybrids is not None:
            passes = passes & (hybrids == self.hybrids)
        return passes if self.level is None else passes & (level == self.level)

    def on(self, taxa: Taxa, other_names: OtherNames) -> Checks | None:
        """None if no topology on these taxa can pass."""
        if len(spelt_in(taxa, self.taxa, other_names)) < len(self.taxa):
            return None
        return self.structure.on(taxa, other_names)


def chosen_filter(
    filters: Filters, induced: list[Topology], displayed: list[Topology], view: View, form: Form
) -> Filter:
    """The caller reads the networks of `induces` and `displays`, into this view."""
    hybrids, level = filters.get("hybrids"), filters.get("level")
    for name, number in (("hybrids", hybrids), ("level", level)):
        if number is not None and not 0 <= number <= _MOST:
            raise UsageError(f"--{name} must be a number from 0 to {_MOST:,}")
    bits = reduce(or_, (class_bit(name, view) for name in several(filters.get("classes", ()))), 0)
    taxa = frozenset(map(taxon_name, several(filters.get("taxa", ()))))
    clades = [Clade(names, False) for names in _clades(filters.get("clades", ()))]
    if single := [name for names, _ in clades if len(names) == 1 for name in names]:
        warn(f"{some_of(single)} alone is a trivial clade; join the taxa of one clade by commas")
    clades += [Clade(names, True) for names in _clades(filters.get("hybrid_clades", ()))]
    # What lies above its own lowest stable ancestor would keep a network from inducing itself.
    subnetworks = [
        Subnetwork(restricted_to(topology, topology.taxa, form), is_displayed)
        for topologies, is_displayed in ((induced, False), (displayed, True))
        for topology in topologies
    ]
    structure = Structure(view, form, tuple(clades), tuple(subnetworks))
    return Filter(bits, hybrids, level, taxa, structure, structure.least_hybrids)


def view_for(filters: Filters, views: Iterable[View]) -> View:
    """Rooted, unless a class exists only in the other view, or one of `views` is that."""
    classes = several(filters.get("classes", ()))
    unrooted = any(name.lower().startswith(("weakly", "strongly")) for name in classes)
    return "semidirected" if unrooted or "semidirected" in views else "rooted"


def page_of(limit: int | None, offset: int) -> slice:
    if not (0 <= offset < _MOST_ROWS and 0 <= (limit or 0) < _MOST_ROWS):
        raise UsageError("--limit and --offset must be 0 or more")
    return slice(offset, None if limit is None else offset + limit)


def several(given: Any) -> list[Any]:
    """One name or network where several may stand is that one, not its letters."""
    return [given] if isinstance(given, str | os.PathLike | Network | Topology) else list(given)


def _clades(given: Clades) -> list[frozenset[str]]:
    items = several(given)
    is_one = isinstance(given, set | frozenset) and all(isinstance(item, str) for item in items)
    return list(map(taxon_list, [items] if is_one and items else items))
