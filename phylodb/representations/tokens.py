"""The multisets of many topologies at once, each element hashed to 64 bits.

Equal elements of topologies on the same taxa get equal tokens. Unequal ones nearly always get
different tokens, so a distance between tokens can only understate the true one. μ is linear:
a node's token is the sum of its children's, modulo 2^64.

Tokens are stored, in the search index. Changing them needs a migration.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb import _core
from phylodb.representations.graph_arrays import Indices

Hashes = NDArray[np.uint64]

TOKEN_METRICS = ("mu", "nested", "mu-extended", "edge-mu", "edge-mu-extended")


class Tokens(NamedTuple):
    """`values[i]` belongs to the topology at place `owners[i]`."""

    owners: Indices
    values: Hashes


def tokens_of(metric: str, shapes: Iterable[bytes]) -> Tokens:
    """For one of `TOKEN_METRICS`, and shapes in its view."""
    owners, values = _core.tokens(metric, shapes)
    return Tokens(np.frombuffer(owners, np.int64), np.frombuffer(values, np.uint64))
