"""Streams the kept samples of some chains, each with the number of its topology."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, overload

from phylodb.errors import NetworkError, NotFoundError, PhylodbWarning
from phylodb.formats.names import warn_of_similar_names
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import View
from phylodb.network.normal import Form
from phylodb.network.topology import Topology
from phylodb.parallel import Workers
from phylodb.posterior.identify import Progress, identify
from phylodb.posterior.identity import Gammas
from phylodb.posterior.selection import Selection, require_samples_left
from phylodb.posterior.summary import Analysis, ChainCounts, Summary, analysis_of, summarise
from phylodb.posterior.taxon_sets import require_comparable, taxon_differences


@dataclass(frozen=True)
class Posterior:
    """Chains, with every choice about how to read them settled."""

    chains: list[Chain]
    view: View
    form: Form
    selection: Selection
    skip_invalid: bool = False
    progress: Progress | None = None


class Kept(NamedTuple):
    """Successive kept samples of the chain at place `chain`."""

    chain: int
    numbers: list[int]
    records: list[Record]
    gammas: list[Gammas]


class TopologyTable(Sequence[Topology]):
    """Distinct topologies, numbered as they come and held as their shapes alone."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._numbers: dict[tuple[str, ...], dict[bytes, int]] = {}
        self._taxa: list[tuple[str, ...]] = []
        self._shapes: list[bytes] = []
        self.keys: list[str] = []
        self.hybrids: list[int] = []

    @property
    def taxon_sets(self) -> list[tuple[str, ...]]:
        return list(self._numbers)

    def number(self, topology: Topology) -> int:
        taxa, shape = topology.taxa, topology.shape
        numbers = self._numbers.get(taxa)
        if numbers is None:
            numbers = self._numbers[taxa] = {}
        number = numbers.get(shape)
        if number is None:
            self._taxa.append(self.taxa(next(iter(numbers.values()))) if numbers else taxa)
            number = numbers[shape] = len(self._shapes)
            self._shapes.append(shape)
            self.keys.append(topology.key)
            self.hybrids.append(len(topology.hybrid_nodes))
        return number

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

    def __len__(self) -> int:
        return len(self._shapes)

    @overload
    def __getitem__(self, number: int) -> Topology: ...
    @overload
    def __getitem__(self, number: slice) -> list[Topology]: ...
    def __getitem__(self, number: int | slice) -> Topology | list[Topology]:
        if isinstance(number, slice):
            return [self[each] for each in range(len(self))[number]]
        return Topology(self._view, self._taxa[number], self._shapes[number])


class Tally:
    """Counts topologies while `samples` is read. Burn-in is checked for faults like the rest."""

    def __init__(self, posterior: Posterior, workers: Workers) -> None:
        self.posterior, self.workers = posterior, workers
        self.topologies = TopologyTable(posterior.view)
        self.chains: list[ChainCounts] = []

    def samples(self, *, gammas: bool = False, same_taxa: bool = False) -> Iterator[Kept]:
        for place, chain in enumerate(self.posterior.chains):
            for kept in self._chain_samples(place, chain, gammas):
                if same_taxa and len(self.topologies.taxon_sets) > 1:
                    raise NetworkError(self._taxa_differ(chain))
                yield kept
        warn_of_similar_names(set[str]().union(*self.topologies.taxon_sets))

    def count(self, mixed_taxa: bool) -> "Tally":
        for _ in self.samples():
            pass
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

    def analysis(self) -> Analysis:
        posterior = self.posterior
        return analysis_of(self.chains, posterior.view, posterior.form, posterior.selection.thin)

    def summary(self, credible: float = 0.95) -> Summary:
        table, posterior = self.topologies, self.posterior
        return summarise(
            table,
            table.keys,
            table.hybrids,
            self.chains,
            view=posterior.view,
            form=posterior.form,
            thin=posterior.selection.thin,
            credible=credible,
        )

    def _chain_samples(self, place: int, chain: Chain, gammas: bool) -> Iterator[Kept]:
        posterior, thin = self.posterior, self.posterior.selection.thin
        length = self._length(chain) if posterior.selection.is_relative else 0
        start = posterior.selection.start(length, chain.burnin)
        counts: Counter[int] = Counter()
        weights: dict[int, float] | None = None
        seen = 0
        for batch in identify(
            chain,
            posterior.view,
            posterior.form,
            self.workers,
            skip_invalid=posterior.skip_invalid,
            progress=posterior.progress,
            gammas=gammas,
        ):
            part = slice(max(start - seen, (start - seen) % thin), None, thin)
            seen += len(batch.index)
            index, records = batch.index[part], batch.records[part]
            number_of = {
                i: self.topologies.number(batch.topologies[i]) for i in dict.fromkeys(index)
            }
            numbers = list(map(number_of.__getitem__, index))
            if weights is None and any(record.weight != 1 for record in records):
                weights = dict(counts)
            if weights is not None:
                for number, record in zip(numbers, records):
                    weights[number] = weights.get(number, 0) + record.weight
            counts.update(numbers)
            if numbers:
                yield Kept(place, numbers, records, batch.gammas[part])
        require_samples_left(chain.name, seen, start)
        self.chains.append(ChainCounts(chain.name, chain.format, seen, start, counts, weights))

    def _length(self, chain: Chain) -> int:
        """A first pass, which spares remembering every sample until the burn-in is known."""
        posterior = self.posterior
        if not posterior.skip_invalid:
            return sum(1 for _ in chain.records())
        with already_warned():
            batches = identify(chain, "rooted", posterior.form, self.workers, skip_invalid=True)
            return sum(len(batch.index) for batch in batches)

    def _taxa_differ(self, chain: Chain) -> str:
        first = self.posterior.chains[0].name
        differences = taxon_differences(*self.topologies.taxon_sets[:2])
        return (
            f"the samples are on different taxa: beside the first of {first}, "
            f"one of {chain.name} {differences}; --taxon-map renames taxa"
        )


def already_warned() -> AbstractContextManager[None]:
    """For a second pass over samples, which would only repeat the warnings of the other."""
    return warnings.catch_warnings(action="ignore", category=PhylodbWarning)
