"""The one stream of samples: those kept of files or of a collection, each with its topology."""

import warnings
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, filterfalse, groupby, islice
from typing import overload

from phylodb import _core
from phylodb.errors import NetworkError, NotFoundError, PhylodbWarning, UsageError, require_choice
from phylodb.formats import reading
from phylodb.formats.records import Chain, Record
from phylodb.formats.simplify_options import SimplifyOptions, chosen_simplification, require_options
from phylodb.formats.taxon_lists import require_known
from phylodb.formats.taxon_names import TaxonMap, warn_of_similar_names
from phylodb.network.graph import VIEWS, View
from phylodb.network.normal import Form, chosen_form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology, keys_of
from phylodb.parallel.workers import Workers
from phylodb.representations.clades import Hybrids
from phylodb.samples.canonicalise import Identities, Kept, Progress, Records, Stretch, canonicalise
from phylodb.samples.chains import (
    ChainCounts,
    Selection,
    kept_part,
    require_comparable,
    require_samples_left,
    taxon_differences,
)

_TAXA_AT_ONCE = 50_000


@dataclass(frozen=True)
class SampleSource:
    """Chains with their default view and form: those of files, or a collection's."""

    chains: list[Chain]
    view: View
    form: Form

    def spelling(self) -> dict[str, str]:
        """From synonyms of the samples' taxa to the names that the samples have."""
        return {}

    def counted(self, settings: "Settings") -> "tuple[TopologyTable, list[ChainCounts]] | None":
        """What reading every sample would count, where the source knows that without reading."""
        return None

    def length(self, place: int) -> int | None:
        """That of the chain at this place, where it is known without reading."""
        return None

    def kept(self, place: int, start: int, thin: int) -> Chain | None:
        """The chain of the kept samples alone, where the others are known to be sound."""
        return None

    def stored(
        self, place: int, settings: "Settings", start: int, gammas: bool
    ) -> Iterator[Stretch] | None:
        """What parsing the chain would give, where the source has that without parsing."""
        return None


# Each file is a chain. Networks, or their texts, are one chain together.
Sources = reading.Sources | SampleSource


@dataclass(frozen=True)
class Settings:
    """Every choice about how samples are read."""

    view: View
    form: Form
    selection: Selection
    skip_invalid: bool = False
    progress: Progress | None = None
    simplification: Simplification | None = None


class TopologyTable(Sequence[Topology]):
    """Distinct topologies, numbered as they come and held as their shapes alone."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._numbers: dict[tuple[str, ...], dict[bytes, int]] = {}
        self._taxa: list[tuple[str, ...]] = []
        self.shapes: list[bytes] = []
        self.keys: list[str] = []
        self.hybrids: list[int] = []

    @property
    def taxon_sets(self) -> list[tuple[str, ...]]:
        return list(self._numbers)

    def numbers(self, found: Identities, index: list[int]) -> list[int]:
        """The number of the topology at each of these places in a batch."""
        shapes, known = found.shapes(self._view), len(self.shapes)
        number_at: dict[int, int] = {}
        for taxa, run in groupby(dict.fromkeys(index), found.taxa.__getitem__):
            places, of_shape = list(run), self._numbers.setdefault(taxa, {})
            shared = self._taxa[next(iter(of_shape.values()))] if of_shape else taxa
            some = list(map(shapes.__getitem__, places))
            unseen = dict.fromkeys(filterfalse(of_shape.__contains__, some))
            of_shape.update(zip(unseen, count(len(self.shapes))))
            self.shapes += unseen
            self._taxa += [shared] * len(unseen)
            number_at.update(zip(places, map(of_shape.__getitem__, some)))
        if new := self.shapes[known:]:
            self.keys += keys_of(self._view, self._taxa[known:], new)
            self.hybrids += _core.hybrid_counts(new)
        return list(map(number_at.__getitem__, index))

    def extend(
        self,
        keys: Iterable[str],
        hybrids: Iterable[int],
        taxa: Sequence[tuple[str, ...]],
        shapes: Iterable[bytes],
    ) -> None:
        """Add topologies that are known to be distinct. `numbers` does not find these."""
        self.keys += keys
        self.hybrids += hybrids
        self._taxa += taxa
        self.shapes += shapes
        self._numbers = {own: {} for own in taxa} | self._numbers

    def with_key(self, prefix: str) -> int:
        numbers = [number for number, key in enumerate(self.keys) if key.startswith(prefix)]
        if len(numbers) > 1:
            raise NetworkError(f"several keys start with {prefix}; give more digits")
        if not numbers:
            raise NotFoundError(
                f"no kept sample has the topology {prefix} in the {self._view} view"
            )
        return numbers[0]

    def taxa(self, number: int) -> tuple[str, ...]:
        return self._taxa[number]

    def clades(self, start: int = 0) -> Iterator[tuple[tuple[int, ...], Hybrids]]:
        """The clusters and the hybrids of each topology from this number on."""
        step = 1 + _TAXA_AT_ONCE // max(map(len, self._numbers), default=1)
        for first in range(start, len(self), step):
            yield from _core.clades(self._view, self.shapes[first : first + step])

    def __len__(self) -> int:
        return len(self.shapes)

    @overload
    def __getitem__(self, number: int) -> Topology: ...
    @overload
    def __getitem__(self, number: slice) -> list[Topology]: ...
    def __getitem__(self, number: int | slice) -> Topology | list[Topology]:
        if isinstance(number, slice):
            return [self[each] for each in range(len(self))[number]]
        return Topology(self._view, self._taxa[number], self.shapes[number])


class Tally:
    """Counts topologies while `samples` is read. Burn-in is checked for faults like the rest."""

    def __init__(self, source: SampleSource, settings: Settings, workers: Workers) -> None:
        self.source, self.settings, self.workers = source, settings, workers
        self.topologies = TopologyTable(settings.view)
        self.chains: list[ChainCounts] = []

    def samples(
        self, *, gammas: bool = False, values: bool = False, same_taxa: bool = False
    ) -> Iterator[Kept]:
        for place, chain in enumerate(self.source.chains):
            for kept in self._chain_samples(place, chain, gammas, values):
                if same_taxa and len(self.topologies.taxon_sets) > 1:
                    raise NetworkError(self._taxa_differ(chain))
                yield kept
        warn_of_similar_names(set[str]().union(*self.topologies.taxon_sets))

    def count(self, mixed_taxa: bool) -> "Tally":
        if not self.settings.simplification and (counted := self.source.counted(self.settings)):
            self.topologies, self.chains = counted
        else:
            deque(self.samples(), maxlen=0)
        if not mixed_taxa:
            self.require_comparable()
        return self

    def require_comparable(self) -> None:
        if len(self.topologies.taxon_sets) > 1:
            require_comparable(self.chains, self.topologies.taxa)

    @property
    def taxa(self) -> tuple[str, ...]:
        """Those of the first sample kept."""
        return self.topologies.taxa(0)

    def _chain_samples(
        self, place: int, chain: Chain, gammas: bool, values: bool
    ) -> Iterator[Kept]:
        settings, source = self.settings, self.source
        length = self._length(place, chain) if settings.selection.is_relative else 0
        start = settings.selection.start(length, chain.burnin)
        needs_texts = values or settings.simplification
        stretches = None if needs_texts else source.stored(place, settings, start, gammas)
        counts: Counter[int] = Counter()
        weights: dict[int, float] | None = None
        seen = 0
        for stretch in stretches or self._parsed(place, chain, start, gammas, values):
            seen += stretch.size
            numbers = self.topologies.numbers(stretch.topologies, stretch.index)
            own_weights = stretch.records.weights()
            if weights is None and set(own_weights) - {1}:
                weights = dict(counts)
            if weights is not None:
                for number, weight in zip(numbers, own_weights):
                    weights[number] = weights.get(number, 0) + weight
            counts.update(numbers)
            if numbers:
                yield Kept(place, numbers, own_weights, *stretch[3:])
        require_samples_left(chain.name, seen, start)
        self.chains.append(ChainCounts(chain.name, chain.format, seen, start, counts, weights))

    def _parsed(
        self, place: int, chain: Chain, start: int, gammas: bool, values: bool
    ) -> Iterator[Stretch]:
        settings, ahead, thin = self.settings, start, self.settings.selection.thin
        length = self.source.length(place)
        # A sample that is left out would move all those after it.
        if length and not settings.skip_invalid and (kept := self.source.kept(place, start, thin)):
            passed = length - len(range(start, length, thin))
            if settings.progress:
                settings.progress(passed)
            yield Stretch(passed, Identities([], [], []), [], Records([]))
            chain, ahead, thin = kept, 0, 1
        for records, topologies, index, found in canonicalise(
            chain,
            settings.form,
            self.workers,
            both_views=settings.view == "semidirected",
            skip_invalid=settings.skip_invalid,
            progress=settings.progress,
            values_in=settings.view if gammas or values else None,
            only_gammas=not values,
            simplification=settings.simplification,
        ):
            part = kept_part(ahead, thin)
            ahead -= len(index)
            yield Stretch(
                len(index),
                topologies,
                index[part],
                Records(records[part]),
                found.gammas_of_hybrids().part(part) if found and gammas else None,
                found.part(part) if found and values else None,
            )

    def _length(self, place: int, chain: Chain) -> int:
        """A first pass, which spares remembering every sample until the burn-in is known."""
        settings = self.settings
        if not settings.skip_invalid:
            return self.source.length(place) or sum(1 for _ in chain.records())
        with already_warned():
            batches = canonicalise(
                chain,
                settings.form,
                self.workers,
                skip_invalid=True,
                simplification=settings.simplification,
            )
            return sum(len(batch.index) for batch in batches)

    def _taxa_differ(self, chain: Chain) -> str:
        first = self.source.chains[0].name
        differences = taxon_differences(*self.topologies.taxon_sets[:2])
        return (
            f"the samples are on different taxa: beside the first of {first}, "
            f"one of {chain.name} {differences}; "
            "--restrict keeps the taxa that they share, and --taxon-map renames taxa"
        )


def already_warned() -> AbstractContextManager[None]:
    """For a second pass over samples, which would only repeat the warnings of the other."""
    return warnings.catch_warnings(action="ignore", category=PhylodbWarning)


class SampleOptions(SimplifyOptions, total=False):
    """The keyword options of every analysis of samples. Each is the flag of the same name.

    `progress` is called with the number of samples just read.
    """

    burnin: int | str | None
    thin: int
    view: View | None
    pop_bubbles: bool
    as_written: bool
    format: str | None
    taxon_map: TaxonMap | None
    skip_invalid: bool
    jobs: int | None
    scheduler: str | None
    progress: Progress | None


@contextmanager
def tallying(sources: Sources, options: SampleOptions) -> Iterator[Tally]:
    require_options(options, SampleOptions)
    simplification = chosen_simplification(options)
    selection = Selection(options.get("burnin"), options.get("thin", 1))
    workers = Workers(options.get("jobs"), options.get("scheduler"))
    source = _opened(sources, options)
    view, form = options.get("view") or source.view, source.form
    require_choice("view", view, VIEWS)
    form = chosen_form(options.get("pop_bubbles", False), options.get("as_written", False), form)
    skip_invalid, progress = options.get("skip_invalid", False), options.get("progress")
    if simplification and form == "as-written":
        form = "normal"
    simplification = simplification and respelt(simplification, source)
    settings = Settings(view, form, selection, skip_invalid, progress, simplification)
    with workers:
        if simplification:
            require_named_taxa(source.chains, simplification)
        yield Tally(source, settings, workers)


def respelt(simplification: Simplification, source: SampleSource) -> Simplification:
    spelling = source.spelling() if simplification.named_taxa else {}

    def spelt(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(sorted({spelling.get(name, name) for name in names}))

    only = simplification.restrict and spelt(simplification.restrict)
    return replace(simplification, restrict=only, exclude=spelt(simplification.exclude))


def require_named_taxa(chains: Sequence[Chain], simplification: Simplification) -> None:
    """Some sample must have each. The first of each chain nearly always settle that."""
    named, seen = set(simplification.named_taxa), set[str]()
    firsts = [replace(chain, records=partial(_first_record, chain)) for chain in chains]
    with already_warned():
        for chain in (*firsts, *chains) if named else ():
            for batch in canonicalise(chain, "normal", Workers(1), skip_invalid=True):
                seen.update(*set(batch.topologies.taxa))
                if named <= seen:
                    return
    # Without a valid sample, reading gives the better error.
    if seen:
        require_known(named, seen)


def _first_record(chain: Chain) -> Iterator[Record]:
    return islice(chain.records(), 1)


def _opened(sources: Sources, options: SampleOptions) -> SampleSource:
    format, taxon_map = options.get("format"), options.get("taxon_map")
    if isinstance(sources, SampleSource):
        if format or taxon_map:
            raise UsageError("a format or a taxon map applies to files, not to a collection")
        return sources
    chains = reading.open_chains(sources, format=format, taxon_map=taxon_map)
    return SampleSource(chains, options.get("view") or reading.chains_view(chains), "normal")
