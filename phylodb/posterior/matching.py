"""The topologies of samples that pass some filters, and how probable they are together."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress
from math import fsum
from typing import Unpack

from phylodb import _core
from phylodb.compare.filters import (
    Clades,
    Filter,
    Filters,
    Networks,
    chosen_filter,
    page_of,
    several,
)
from phylodb.compare.structure import Checks, OtherNames, Taxa
from phylodb.formats.reading import network_from
from phylodb.formats.taxon_lists import require_known
from phylodb.keywords import spelt_out
from phylodb.network.classes import classify
from phylodb.network.graph import View
from phylodb.network.topology import Topology, topology_of
from phylodb.posterior.summary import analysis_of
from phylodb.results import AboutTopology, Result
from phylodb.samples.chains import pooled_weights
from phylodb.samples.stream import SampleOptions, Sources, Tally, tallying

_CHECKED_AT_ONCE = 4_000


@dataclass(frozen=True)
class MatchingTopology(AboutTopology):
    """It has `samples` after the burn-in, with a `frequency` by weight."""

    view: View
    taxa: tuple[str, ...]
    hybrids: int
    level: int
    classes: tuple[str, ...]
    samples: int
    frequency: float


@dataclass(frozen=True)
class MatchingSamples(Result, table="topologies"):
    """`topologies` is the page that was asked for, of `total`: most samples first, ties by key.

    Of the `kept` samples after the burn-in, `samples` have one of the `total`, and `frequency` is
    their share of the weight.
    """

    view: View
    total: int
    topologies: list[MatchingTopology]
    samples: int
    kept: int
    frequency: float


@spelt_out
def list_topologies(
    sources: Sources,
    *,
    classes: Iterable[str] = (),
    hybrids: int | None = None,
    level: int | None = None,
    taxa: Iterable[str] = (),
    clades: Clades = (),
    hybrid_clades: Clades = (),
    induces: Networks = (),
    displays: Networks = (),
    limit: int | None = None,
    offset: int = 0,
    **options: Unpack[SampleOptions],
) -> MatchingSamples:
    """The topologies of files that pass the `Filters`, and the frequency of their samples.

    It needs no database. `Database.topologies` answers for a collection, from its index.
    `limit` and `offset` choose a page of the topologies.
    """
    filters = Filters(classes=classes, hybrids=hybrids, level=level, taxa=taxa)
    filters |= Filters(clades=clades, hybrid_clades=hybrid_clades)
    page = page_of(limit, offset)
    with tallying(sources, options) as tally:
        view = tally.settings.view
        patterns = _topologies(induces, view), _topologies(displays, view)
        wanted = chosen_filter(filters, *patterns, view, tally.settings.form)
        kept = analysis_of(tally.count(mixed_taxa=True)).samples
        table = tally.topologies
        spelling = tally.source.spelling()
        named = (spelling.get(name, name) for name in wanted.structure.taxa)
        require_known(named, set[str]().union(*table.taxon_sets))
        numbers = list(_matching(tally, wanted, {name: [own] for name, own in spelling.items()}))
    weights = pooled_weights(tally.chains, len(table))
    whole = fsum(weights)
    samples = {n: sum(chain.counts.get(n, 0) for chain in tally.chains) for n in numbers}
    numbers.sort(key=lambda number: (-samples[number], table.keys[number]))
    rows = []
    for number in numbers[page]:
        topology = table[number]
        found = classify(topology)
        traits = topology.taxa, found.hybrids, found.level, found.classes
        rows.append(
            MatchingTopology(topology, view, *traits, samples[number], weights[number] / whole)
        )
    frequency = fsum(weights[number] for number in numbers) / whole
    return MatchingSamples(view, len(numbers), rows, sum(samples.values()), kept, frequency)


def _topologies(given: Networks, view: View) -> list[Topology]:
    return [topology_of(network_from(like), view) for like in several(given)]


def _matching(tally: Tally, wanted: Filter, other_names: OtherNames) -> Iterator[int]:
    table = tally.topologies
    by_taxa: dict[Taxa, list[int]] = {}
    for number in range(len(table)):
        by_taxa.setdefault(table.taxa(number), []).append(number)

    def passing(checks: Checks, numbers: list[int]) -> list[int]:
        shapes = [table[number].shape for number in numbers]
        if wanted.has_traits:
            admitted = [wanted.admits(*traits) for traits in _core.traits(checks.view, shapes)]
            numbers, shapes = list(compress(numbers, admitted)), list(compress(shapes, admitted))
        return [numbers[place] for place in checks.passing(shapes)]

    for taxa, numbers in by_taxa.items():
        if (checks := wanted.on(taxa, other_names)) is not None:
            for start in range(0, len(numbers), _CHECKED_AT_ONCE):
                yield from passing(checks, numbers[start : start + _CHECKED_AT_ONCE])
