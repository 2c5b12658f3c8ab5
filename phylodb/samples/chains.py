"""Which samples of a chain count, their counts, and whether chains may be pooled."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from phylodb.errors import NetworkError, PhylodbError, UsageError, excerpt, some_of, warn

_BURNIN = re.compile(r"([0-9]{1,18})|([0-9]{1,3}(?:\.[0-9]{0,18})?|\.[0-9]{1,18}) ?%")
_FINAL_NUMBER = re.compile(r"[0-9][-+.e0-9]{0,30}$")
_MOST_WARNINGS = 3


class ChainCounts(NamedTuple):
    """A chain's kept samples, by the number of their topology. Without `weights`, each is 1."""

    name: str
    format: str
    length: int
    burnin: int
    counts: Mapping[int, int]
    weights: Mapping[int, float] | None = None


@dataclass(frozen=True)
class Selection:
    """Of the samples numbered from 0, those at `start`, `start + thin`, ... are kept.

    `burnin` is a number of samples per chain, a percentage such as "25%" (rounded down), or None
    for what the file states, else 0.
    """

    burnin: int | str | None = None
    thin: int = 1

    def __post_init__(self) -> None:
        if self.burnin is not None and not _BURNIN.fullmatch(self._text):
            raise UsageError(
                "the burn-in is a number of samples, such as 1000, or a percentage, such as 25%, "
                f"not {excerpt(self._text)}"
            )
        if self.is_relative and self._share > 1:
            raise UsageError("the burn-in cannot be more than 100%")
        if not isinstance(self.thin, int) or not 1 <= self.thin < 10**18:
            raise UsageError("--thin must be a whole number, at least 1")

    @property
    def _text(self) -> str:
        return str(self.burnin).strip()

    @property
    def _share(self) -> Fraction:
        return Fraction(self._text.rstrip("% ")) / 100

    @property
    def is_relative(self) -> bool:
        """Whether the start depends on the chain's length."""
        return self._text.endswith("%")

    def start(self, samples: int, stated: int | None) -> int:
        """The burn-in of a chain of this many samples, whose file states the burn-in `stated`."""
        if self.burnin is None:
            return stated or 0
        return int(samples * self._share) if self.is_relative else int(self._text)


def kept_part(ahead: int, thin: int) -> slice:
    """What is kept of successive samples, whose first lies `ahead` places before the first kept."""
    return slice(max(ahead, ahead % thin), None, thin)


def require_samples_left(chain: str, samples: int, burnin: int) -> None:
    if not samples:
        raise PhylodbError(f"{chain} holds no valid network")
    if burnin >= samples:
        raise PhylodbError(
            f"a burn-in of {burnin:,} leaves nothing of {chain}, which has {samples:,} "
            f"sample{'s' * (samples != 1)}; give a smaller --burnin"
        )


Taxa = tuple[str, ...]


def require_comparable(chains: Sequence[ChainCounts], taxa_of: Callable[[int], Taxa]) -> None:
    """Two runs on different taxa are an error; other chains that differ get a warning.

    A run is a chain of several samples, all on the same taxa; in a corpus they vary by nature.
    `taxa_of` takes a topology's number.
    """
    sets = [set(map(taxa_of, chain.counts)) for chain in chains]
    named = [(chain.name, set[str]().union(*own)) for chain, own in zip(chains, sets)]
    runs = [
        pair for pair, chain, own in zip(named, chains, sets) if chain.length > 1 and len(own) == 1
    ]
    if difference := _first_difference(runs):
        raise NetworkError(
            f"{difference}; --restrict keeps the taxa that they share, "
            "--taxon-map renames taxa as files are read or imported, "
            "and --mixed-taxa counts the chains as they are"
        )
    if difference := _first_difference(named):
        warn(difference)
    for chain in [chain for chain, own in zip(chains, sets) if len(own) > 1][:_MOST_WARNINGS]:
        warn_of_varying_taxa(chain.name, list(dict.fromkeys(map(taxa_of, chain.counts))))


def warn_of_varying_taxa(chain: str, sets: Sequence[Taxa]) -> None:
    """As in a corpus; but in a run, a name was misspelt or misread."""
    first, other = sets[:2]
    message = (
        f"the samples of {chain} are on {len(sets):,} different sets of taxa: "
        f"beside the first, one {taxon_differences(first, other)}"
    )
    lacking, added = (
        {_FINAL_NUMBER.sub("", name) for name in set(own).difference(rest)}
        for own, rest in ((first, other), (other, first))
    )
    # In a corpus on t1, t2, ... one stem is shared by chance.
    if len(lacking & added) > 1:
        message += "; the names end in numbers that differ, which may be values and no part of them"
    warn(message)


def _first_difference(chains: Sequence[tuple[str, set[str]]]) -> str | None:
    for name, taxa in chains[1:]:
        first, expected = chains[0]
        if taxa != expected:
            differences = taxon_differences(expected, taxa)
            return f"the chains are on different taxa: beside {first}, {name} {differences}"
    return None


def taxon_differences(expected: Iterable[str], found: Iterable[str]) -> str:
    """Such as `lacks 'a' and adds 'b'`."""
    before, after = set(expected), set(found)
    changes = ("lacks", before - after), ("adds", after - before)
    return " and ".join(f"{verb} {some_of(names)}" for verb, names in changes if names)


def pooled_weights(chains: Sequence[ChainCounts], distinct: int) -> list[float]:
    weights: list[float] = [0] * distinct
    for chain in chains:
        for number, weight in (chain.weights or chain.counts).items():
            weights[number] += weight
    return weights
