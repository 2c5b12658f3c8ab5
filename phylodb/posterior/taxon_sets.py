"""Tells chains that are on different taxa by mistake from a corpus, whose taxa vary by nature."""

from collections.abc import Callable, Iterable, Sequence

from phylodb.errors import NetworkError, some_of, warn
from phylodb.posterior.summary import ChainCounts

Taxa = tuple[str, ...]


def require_comparable(chains: Sequence[ChainCounts], taxa_of: Callable[[int], Taxa]) -> None:
    """Two runs on different taxa are an error; other chains that differ get a warning.

    A run is a chain of several samples, all on the same taxa. `taxa_of` takes a topology's number.
    """
    sets = [set(map(taxa_of, chain.counts)) for chain in chains]
    named = [(chain.name, set[str]().union(*own)) for chain, own in zip(chains, sets)]
    runs = [
        pair for pair, chain, own in zip(named, chains, sets) if chain.length > 1 and len(own) == 1
    ]
    if difference := _first_difference(runs):
        raise NetworkError(
            f"{difference}; --taxon-map renames taxa as files are read or imported, "
            "and --mixed-taxa counts the chains as they are"
        )
    if difference := _first_difference(named):
        warn(difference)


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
