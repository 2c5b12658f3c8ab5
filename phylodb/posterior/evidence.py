"""What samples must be to show convergence: chains, which move, and no copies of each other."""

import re
from collections.abc import Sequence
from itertools import permutations
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phylodb.posterior.traces import ENOUGH_MOVES, Path
from phylodb.samples.chains import ChainCounts

LEAST_SHARE_OF_MOVES = 0.01
# Independent chains do not make this many moves in step.
_TELLING_MOVES = 20
_MCMC_SCORES = {"iteration", "posterior", "prior"}
_SEARCH_FORMATS = {"grampa", "phynest", "qpgraph", "snaq", "treemix"}
_BOOTSTRAP_NAME = re.compile(r"(?<![a-z])(?:uf)?boot(?!h)", re.IGNORECASE)


def is_marked_as_mcmc(path: Path) -> bool:
    return not _MCMC_SCORES.isdisjoint(path.scores[0])


def why_no_chains(chains: Sequence[ChainCounts], paths: Sequence[Path]) -> str | None:
    """What the samples are instead, where every file shows that it is no MCMC chain."""
    reasons = [None if is_marked_as_mcmc(p) else _other_kind(c) for c, p in zip(chains, paths)]
    return reasons[0] if all(reasons) else None


def is_search(name: str, format: str) -> bool:
    """Whether a file holds what an optimiser tried or found."""
    return format in _SEARCH_FORMATS and not _is_named_as_bootstrap(name)


def _is_named_as_bootstrap(name: str) -> bool:
    return _BOOTSTRAP_NAME.search(PurePath(name).name) is not None


def _other_kind(chain: ChainCounts) -> str | None:
    if chain.length == 1:
        return "single networks"
    if _is_named_as_bootstrap(chain.name):
        return "bootstrap replicates, by the file's name"
    if is_search(chain.name, chain.format):
        return "the results of a search"
    if chain.weights and len(set(chain.weights.values())) > 1 and max(chain.counts.values()) == 1:
        return "a list of topologies with their weights"
    return None


def is_stuck(path: Path) -> bool:
    steps = len(path.numbers) - 1
    return path.moves < max(1, min(steps * LEAST_SHARE_OF_MOVES, ENOUGH_MOVES))


def first_copies(paths: Sequence[Path]) -> tuple[int, int] | None:
    """The places of two chains, one of which starts with a stretch of the other."""
    starts = [(_telling_start(path.opening), _telling_start(path.numbers)) for path in paths]
    wholes = [(path.opening.tobytes(), path.numbers.tobytes()) for path in paths]
    for one, other in permutations(range(len(paths)), 2):
        (states, topologies), (all_states, all_topologies) = starts[one], wholes[other]
        if states:
            is_copy = states in all_states
        elif paths[one].moves:
            is_copy = all_states.startswith(wholes[one][0]) and all_topologies.startswith(
                wholes[one][1]
            )
        else:
            is_copy = wholes[one] == wholes[other]
        # Beyond a chain's opening, only its topologies are remembered.
        if topologies and not is_copy:
            end = all_topologies.find(topologies) + len(topologies)
            is_copy = topologies in all_topologies and end > 4 * len(paths[other].opening)
        if is_copy:
            return min(one, other), max(one, other)
    return None


def _telling_start(series: NDArray[Any]) -> bytes | None:
    moves = np.flatnonzero(series[1:] != series[:-1])
    if len(moves) < _TELLING_MOVES:
        return None
    return series[: moves[_TELLING_MOVES - 1] + 2].tobytes()
