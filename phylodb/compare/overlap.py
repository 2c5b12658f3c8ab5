"""How many members each of many sets shares with each other one, by matrix products."""

from collections.abc import Collection, Hashable, Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

# A member of more than this share of the sets is cheaper as a column of a dense product.
_DENSE_SHARE = 0.04


class Overlaps:
    def __init__(self, sets: Iterable[Collection[Hashable]]) -> None:
        column_of: dict[Hashable, int] = {}
        columns: list[int] = []
        ends = [0]
        for members in sets:
            columns += [column_of.setdefault(member, len(column_of)) for member in members]
            ends.append(len(columns))
        self.sizes = np.diff(ends)
        shape = len(self.sizes), len(column_of)
        # Single precision counts exactly up to 16 million, far beyond the size of any set.
        holds = sparse.csr_array((np.ones(len(columns), np.float32), columns, ends), shape)
        holders = np.bincount(holds.indices, minlength=shape[1])
        frequent = holders > max(1, _DENSE_SHARE * shape[0])
        self._dense = holds[:, frequent].toarray()
        self._sparse = holds[:, ~frequent]

    def between(self, rows: slice, columns: slice = slice(None)) -> NDArray[np.int64]:
        shared = self._dense[rows] @ self._dense[columns].T
        shared += (self._sparse[rows] @ self._sparse[columns].T).toarray()
        return np.asarray(shared, np.int64)

    def symmetric_differences(self, rows: slice, columns: slice = slice(None)) -> NDArray[np.int64]:
        sizes = self.sizes[rows, None] + self.sizes[columns]
        return np.asarray(sizes - 2 * self.between(rows, columns), np.int64)
