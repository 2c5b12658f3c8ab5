"""All the distances among many networks, a block of rows at a time."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from phylodb.compare.metrics import Metric
from phylodb.compare.overlap import CORE_MULTISETS, Overlaps
from phylodb.compare.weighted import EdgeLengths, weighted_distance
from phylodb.network.topology import Topology
from phylodb.parallel.workers import Workers
from phylodb.representations.mu import Multiset
from phylodb.representations.tripartition import Features

Item = TypeVar("Item")
Result = TypeVar("Result")
Distances = NDArray[Any]
# The distances from some rows to their first and every later one.
Kernel = Callable[[slice], Distances]

# Up to here a loop is done before scipy would have been imported.
_FEW = 40
_NETWORKS_PER_TASK = 500
# What a task should hold, in the units of each kernel: about a quarter of a second of work.
_COORDINATES_PER_TASK = 400_000_000
_LENGTHS_PER_TASK = 30_000_000
_COVERS_PER_TASK = 4_000
_OVERLAPS_PER_BLOCK = 1_000_000


def mapped(
    function: Callable[[Item], Result], items: Sequence[Item], workers: Workers
) -> list[Result]:
    starts = range(0, len(items), _NETWORKS_PER_TASK)
    batches = (items[start : start + _NETWORKS_PER_TASK] for start in starts)
    return list(chain.from_iterable(workers.map(partial(_each, function), batches)))


def pairwise_distances(
    topologies: Sequence[Topology], metric: Metric, norm: int = 1, workers: Workers | None = None
) -> Distances:
    """A symmetric matrix, of integers where all distances are whole."""
    if metric.name in CORE_MULTISETS:
        return _by_core(topologies, metric)
    workers = workers or Workers(1)
    place = {topology: index for index, topology in enumerate(dict.fromkeys(topologies))}
    represent = partial(metric.represent, taxa=metric.coordinates(place))
    features = mapped(represent, list(place), workers)
    count = len(features)
    kernel: Kernel = partial(_by_loop, partial(metric.between, norm=norm), features)
    pairs_per_task = _COVERS_PER_TASK
    if count > _FEW and metric.family == "vector":
        vectors = np.array(features)
        kernel = partial(_by_coordinates, vectors, norm)
        pairs_per_task = _COORDINATES_PER_TASK // (vectors.shape[1] + 1)
    elif count > _FEW and metric.family != "edge-cover":
        kernel = _error_rates(features) if metric.multiset is None else _sizes(features, metric)
        # These counts take less time than sending their results between processes would.
        pairs_per_task, workers = _OVERLAPS_PER_BLOCK, Workers(1)
    distances = integers_if_whole(_assembled(kernel, count, pairs_per_task, workers))
    if count == len(topologies):
        return distances
    rows = [place[topology] for topology in topologies]
    return distances.take(rows, axis=0).take(rows, axis=1)


def pairwise_weighted(lengths: Sequence[EdgeLengths], norm: int, workers: Workers) -> Distances:
    kernel: Kernel = partial(_by_loop, partial(weighted_distance, norm=norm), lengths)
    if len(lengths) > _FEW:
        from scipy import sparse

        column_of: dict[Hashable, int] = {}
        columns = [column_of.setdefault(edge, len(column_of)) for edge in chain(*lengths)]
        values = np.array([length for edges in lengths for length in edges.values()])
        ends = np.cumsum([0, *map(len, lengths)])
        table = sparse.csr_array((values, columns, ends), (len(lengths), len(column_of)))
        kernel = partial(_by_lengths, table, norm)
    return _assembled(kernel, len(lengths), _LENGTHS_PER_TASK // (len(lengths[0]) + 1), workers)


def integers_if_whole(distances: Distances) -> Distances:
    whole = all((row == np.rint(row)).all() for row in distances)
    return distances.astype(np.int64) if whole and distances.max(initial=0) < 2**53 else distances


def _by_core(topologies: Sequence[Topology], metric: Metric) -> Distances:
    if metric.view == "semidirected":
        topologies = [topology.semidirected() for topology in topologies]
    overlaps = Overlaps.of_topologies(metric.name, topologies, metric.coordinates(topologies))
    sizes = overlaps.symmetric_differences()
    if not metric.halved:
        return sizes
    # A difference is odd exactly where one set's size is odd and the other's even.
    return sizes / 2 if np.ptp(overlaps.sizes % 2) else np.floor_divide(sizes, 2, out=sizes)


def _each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return list(map(function, items))


def _assembled(kernel: Kernel, count: int, pairs_per_task: int, workers: Workers) -> Distances:
    blocks = list(_blocks_of_rows(count, pairs_per_task))
    distances = np.empty((count, count))
    for rows, block in zip(blocks, workers.map(kernel, blocks)):
        # Only the upper triangle is used, so that rounding cannot break the symmetry.
        square = np.triu(block[:, : len(block)], 1)
        distances[rows, rows.start :], distances[rows.start :, rows] = block, block.T
        distances[rows, rows] = square + square.T
    return distances


def _blocks_of_rows(count: int, pairs: int) -> Iterator[slice]:
    start = 0
    while start < count:
        stop = min(count, start + max(1, pairs // (count - start)))
        yield slice(start, stop)
        start = stop


def _by_loop(
    between: Callable[[Any, Any], float], features: Sequence[Any], rows: slice
) -> Distances:
    later = features[rows.start :]
    block = np.zeros((rows.stop - rows.start, len(later)))
    for row, line in enumerate(block):
        line[row + 1 :] = [between(later[row], other) for other in later[row + 1 :]]
    return block


def _by_coordinates(vectors: Distances, norm: int, rows: slice) -> Distances:
    from scipy.spatial.distance import cdist

    name = "cityblock" if norm == 1 else "euclidean"
    return np.asarray(cdist(vectors[rows], vectors[rows.start :], name))


def _by_lengths(table: Any, norm: int, rows: slice) -> Distances:
    later = table[rows.start :]
    by_column, powers = later.tocsc(), abs(later).power(norm)
    block = np.empty((rows.stop - rows.start, later.shape[0]))
    for row, line in enumerate(block):
        own = slice(later.indptr[row], later.indptr[row + 1])
        absent = np.ones(later.shape[1])
        absent[later.indices[own]] = 0
        gaps = abs(by_column[:, later.indices[own]].toarray() - later.data[own])
        line[:] = (gaps**norm).sum(axis=1) + powers @ absent
    return block if norm == 1 else np.sqrt(block)


def _sizes(multisets: Sequence[Multiset], metric: Metric) -> Kernel:
    # Numbering the repeats turns a multiset into a set.
    overlaps = Overlaps.of_sets(
        [(element, repeat) for element, count in multiset.items() for repeat in range(count)]
        for multiset in multisets
    )
    divisor = 2 if metric.halved else 1
    return lambda rows: overlaps.symmetric_differences(rows, slice(rows.start, None)) / divisor


def _error_rates(features: Sequence[Features]) -> Kernel:
    overlaps = Overlaps.of_sets(members for members, _ in features)
    sizes, edges = overlaps.sizes, np.array([edges or 1 for _, edges in features])

    def kernel(rows: slice) -> Distances:
        later = slice(rows.start, None)
        shared = overlaps.between(rows, later)
        of_rows = (sizes[rows, None] - shared) / edges[rows, None]
        return np.asarray((of_rows + (sizes[later] - shared) / edges[later]) / 2)

    return kernel
