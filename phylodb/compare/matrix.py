"""The distances among all the networks of a file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np

from phylodb import limits
from phylodb.compare.comparison import DistanceOptions, chosen_comparison
from phylodb.compare.many import Many
from phylodb.compare.pairwise import Distances
from phylodb.errors import LimitError, require_choice
from phylodb.formats.reading import NetworkLike
from phylodb.formats.simplify_options import chosen_simplification
from phylodb.keywords import spelt_out
from phylodb.network.graph import View
from phylodb.network.simplify import Simplification
from phylodb.network.topology import keys_of
from phylodb.results import Result, Rows, require_pandas

if TYPE_CHECKING:
    import pandas

_LARGEST_LISTED_NUMBER = 100_000


@dataclass(frozen=True, eq=False)
class DistanceMatrix(Result, table="distances"):
    """`distances` is a numpy array with a row for each network, in the order given.

    `non_isomorphic_zeros` counts the pairs that are at distance 0 though their keys differ.
    """

    metric: str
    view: View
    norm: int
    weighted: bool
    penalty: float | None
    normalise: str | None
    non_isomorphic_zeros: int
    names: tuple[str, ...]
    keys: tuple[str, ...]
    distances: Distances
    simplification: Simplification | None = None

    def to_frame(self, table: str | None = None) -> "pandas.DataFrame":
        """A square pandas DataFrame, with `names` on both sides. There is no other `table`."""
        require_choice("table", table or "distances", ["distances"])
        return require_pandas().DataFrame(self.distances, list(self.names), list(self.names))

    def _main_rows(self) -> Rows:
        rows = zip(self.names, self.distances)
        cells = ({"network": name} | dict(zip(self.names, row.tolist())) for name, row in rows)
        return Rows(cells, len(self.names))

    def tsv_lines(self) -> Iterator[str]:
        """A header, then each network's name and its row."""
        yield "\t".join(["network", *self.names])
        for name, row in zip(self.names, self._texts("\t")):
            yield f"{name}\t{row}"

    def phylip_lines(self) -> Iterator[str]:
        """The square form, with names of ten characters, which strict readers need."""
        yield f"{len(self.names):5}"
        for name, row in zip(self.names, self._texts(" ")):
            yield f"{name:10} {row}"

    def _texts(self, separator: str) -> Iterator[str]:
        largest = self.distances.max()
        if self.distances.dtype.kind == "i" and largest <= _LARGEST_LISTED_NUMBER:
            texts = np.array([str(number) for number in range(largest + 1)], object)
            return (separator.join(texts[row].tolist()) for row in self.distances)
        return (separator.join(map(str, row.tolist())) for row in self.distances)


@spelt_out
def matrix(
    networks: NetworkLike | Iterable[NetworkLike],
    metric: str | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    **options: Unpack[DistanceOptions],
) -> DistanceMatrix:
    """Every pair's `distance`, with the same options. Rows are named net1, net2, ...

    `jobs` bounds the workers on this machine; `scheduler` is the address of a Dask scheduler.
    """
    given = Many(networks, most=limits.MATRIX_NETWORKS)
    if len(given) > limits.MATRIX_NETWORKS:
        raise LimitError(
            f"a matrix is limited to {limits.MATRIX_NETWORKS:,} networks, and there are more; "
            "thin or deduplicate them first"
        )
    given = given.simplified(simplification := chosen_simplification(options))
    comparison = chosen_comparison(given, metric, **options)
    topologies, distances = comparison.run(given, jobs, scheduler)
    taxa, shapes = [each.taxa for each in topologies], [each.shape for each in topologies]
    keys = tuple(keys_of(comparison.metric.view, taxa, shapes))
    copies = np.unique(keys, return_inverse=True)[1]
    zeros = sum(np.count_nonzero(copies[row == 0] != own) for own, row in zip(copies, distances))
    return DistanceMatrix(
        metric=comparison.metric.name,
        view=comparison.metric.view,
        norm=comparison.norm,
        weighted=comparison.weighted,
        penalty=comparison.penalty,
        normalise=comparison.normalise,
        non_isomorphic_zeros=int(zeros) // 2,
        names=tuple(f"net{place}" for place in range(1, len(keys) + 1)),
        keys=keys,
        distances=distances,
        simplification=simplification,
    )
