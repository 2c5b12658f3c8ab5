"""The nearest topologies: through the index where the metric has one, else by a scan.

The index only says which candidates are worth measuring. Every distance that is reported was
computed from the two topologies, so neither path can be wrong where the other is right.
"""

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

from phylodb import _core
from phylodb.compare.metrics import METRICS
from phylodb.compare.structure import Checks
from phylodb.parallel.workers import Workers
from phylodb.store.index import pages
from phylodb.store.index.reading import damage_reported
from phylodb.store.search.measure import Measure
from phylodb.store.search.selection import Rows, Selection, passing

# Beyond those that are wanted: most searches then end after one round of candidates.
SPARE_CANDIDATES = 2
_GROWTH = 8
_ROWS_WORTH_A_WORKER = 1_000
_ROUNDING = 0.01
_ANY_BOUND = 2**16
_ANY_COUNT = 2**40

_Task = tuple[Measure, Checks | None, Rows]


class Found(NamedTuple):
    """Tuples of this kind sort into the order of the results. No two have one key."""

    distance: float
    differs: bool
    key: str
    id: int
    shape: bytes
    measure: Measure


class Best:
    """The nearest so far: at most `k`, none beyond `within`."""

    def __init__(self, k: int | None, within: float | None) -> None:
        self.k, self._within = k, inf if within is None else within
        self.found: list[Found] = []
        self.undefined = 0
        # The `TALLIES` of some of those found, by their ids.
        self.tallies: dict[int, list[list[str]]] = {}

    @property
    def worst(self) -> tuple[float, bool, str]:
        """A topology enters if its distance, whether it differs, and its key come before these."""
        return self.found[-1][:3] if len(self.found) == self.k else (self._within, True, "~")

    def offer(self, measure: Measure, rows: Rows, distances: list[float | None]) -> None:
        own, worst = None if measure.pruning else measure.query.key, self.worst
        self.undefined += distances.count(None)
        self.found += [
            Found(distance, row[1] != own, row[1], row[0], row[2], measure)
            for distance, row in zip(distances, rows)
            if distance is not None and (distance, row[1] != own, row[1]) < worst
        ]
        if self.k is not None:
            self.found = sorted(self.found)[: self.k]


def search(targets: Iterable[tuple[Selection, Measure]], best: Best, workers: Workers) -> None:
    """`targets` is read lazily, so it may leave out what `best` has ruled out by then."""

    def scans() -> Iterator[_Task]:
        for selection, measure in targets:
            if _is_indexed(measure):
                _look_up(selection, measure, best)
                continue
            if selection.tail:
                yield measure, None, selection.tail
            for rows in _promising(selection, measure, best) if selection.segments else ():
                # The core's questions cannot be sent to the processes that measure in Python.
                if METRICS[measure.metric].multiset:
                    yield measure, selection.checks, rows
                else:
                    yield measure, None, passing(selection.checks, rows)

    for batch in workers.map(_all_measured, _batches(scans()), ahead=2):
        for measured in batch:
            best.offer(*measured)


def _batches(tasks: Iterable[_Task]) -> Iterator[list[_Task]]:
    """Many small sets of taxa go to a worker together."""
    batch, rows = [], 0
    for task in tasks:
        batch.append(task)
        if (rows := rows + len(task[2])) >= _ROWS_WORTH_A_WORKER:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


def _all_measured(batch: list[_Task]) -> list[tuple[Measure, Rows, list[float | None]]]:
    return list(map(_measured, batch))


def _is_indexed(measure: Measure) -> bool:
    query = measure.query
    return measure.metric in pages.PARTS[query.view] and query.taxa == measure.taxa


def _measured(task: _Task) -> tuple[Measure, Rows, list[float | None]]:
    measure, checks, rows = task
    rows = passing(checks, rows) if checks else rows
    return measure, rows, measure.distances([row[2] for row in rows]) if rows else []


def _promising(selection: Selection, measure: Measure, best: Best) -> Iterator[Rows]:
    """Where none can be nearer than the worst so far, only those with lesser keys are read."""
    ids, prefixes = selection.indexed()
    distance, _, key = best.worst
    if measure.pruning and distance == measure.extra and len(best.found) == best.k:
        ids = ids[prefixes <= int(key[: pages.KEY_PREFIX_DIGITS], 16)]
    return selection.chunks(ids.tolist())


def _look_up(selection: Selection, measure: Measure, best: Best) -> None:
    seen: set[int] = set()

    def verify(ids: list[int], tallied: bool = False) -> None:
        ids = [number for number in ids if number not in seen]
        seen.update(ids)
        for rows in selection.chunks(ids, tallied):
            if tallied:
                best.tallies |= {row[0]: row[-1] for row in rows}
            best.offer(*_measured((measure, selection.checks, rows)))

    if selection.tail:
        best.offer(*_measured((measure, None, selection.tail)))
    if not selection.segments:
        return
    # The index holds topologies as they are, and pruning may change some that lose no taxon.
    if measure.pruning:
        for key in (_core.NOT_NORMAL, _core.HAS_BUBBLES)[: 1 + (measure.pruning == "popped")]:
            verify(selection.listed_under("irregular", key).indexed()[0].tolist())
    count = _ANY_COUNT if best.k is None else min(best.k + SPARE_CANDIDATES, _ANY_COUNT)
    while True:
        candidates = _candidates(selection, measure, best, count)
        # A floor is nearly always the distance, so the first k rule out the spare ones unread.
        for some, are_likely in (candidates[: best.k], True), (candidates, False):
            worst = best.worst
            verify([number for floor, number in some if floor < worst], tallied=are_likely)
        if len(candidates) < count or candidates[-1][0] > best.worst:
            return
        count *= _GROWTH


def _candidates(
    selection: Selection, measure: Measure, best: Best, count: int
) -> list[tuple[tuple[float, bool, str], int]]:
    """Ids, each after a floor for its place among the results. Those of others are no lower."""
    query, segments = measure.query, selection.segments
    keys = _core.multiset_keys(measure.metric, query.shape)
    lists = selection.lists(measure.metric, keys)
    searched = [(own, c.prefix_bytes, allowed) for own, (c, allowed) in zip(lists, segments)]
    own_prefix = int(query.key[: pages.KEY_PREFIX_DIGITS], 16)
    room = max(best.worst[0] - measure.extra, 0) * (2 if METRICS[measure.metric].halved else 1)
    most = int(min(room + _ROUNDING, _ANY_BOUND))
    with damage_reported():
        found = _core.candidates(searched, keys, own_prefix, count, most)
    return [
        (
            (measure.of_size(bound), differs, f"{prefix:0{pages.KEY_PREFIX_DIGITS}x}"),
            segments[segment][0].ids.item(position),
        )
        for bound, differs, prefix, segment, position in found
    ]
