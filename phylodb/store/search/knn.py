"""The nearest topologies of one group: through the index where the metric has one, else by a scan.

The index only says which candidates are worth measuring. Every distance that is reported was
computed from the two topologies, so neither path can be wrong where the other is right.
"""

from bisect import insort
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from phylodb.compare.metrics import METRICS, Metric, restriction, whole_if_possible
from phylodb.compare.path_scan import path_distances
from phylodb.errors import LimitError, NetworkError
from phylodb.network.normal import Form
from phylodb.network.topology import Topology
from phylodb.parallel.workers import Workers
from phylodb.representations.graph_arrays import Indices
from phylodb.store.index import pages
from phylodb.store.index.bounds import Segments, rising
from phylodb.store.index.membership import Members
from phylodb.store.index.segments import LONGEST_TAIL
from phylodb.store.postgres import bulk
from phylodb.store.search.filters import Filter
from phylodb.store.tables.topologies import Group

# More candidates at one bound than this are fetched in the order of their keys, this many at once.
CANDIDATES_AT_ONCE = 64
_SCANNED_AT_ONCE = 2_000
_LATEST = LONGEST_TAIL + 2

_COLUMNS = "id, encode(uuid_send(key), 'hex'), shape, hybrids, level, classes"
_FROM_ID = f"""
    SELECT {_COLUMNS} FROM topology WHERE taxon_set_id = %s AND view = %s AND id >= %s ORDER BY id
"""
_WITH_IDS = f"SELECT {_COLUMNS} FROM topology WHERE id = ANY(%s::bigint[])"
# Only one index gives this order, so one plan serves every group, large or small.
_OWN_AND_TAIL = f"""
    SELECT {_COLUMNS} FROM topology WHERE key = %s::uuid
    UNION ALL SELECT {_COLUMNS} FROM (
        SELECT * FROM topology WHERE (taxon_set_id, view) <= (%s, %s)
        ORDER BY taxon_set_id DESC, view DESC, id DESC LIMIT {_LATEST}
    ) AS latest WHERE taxon_set_id = %s AND view = %s AND id >= %s
"""

Row = tuple[Any, ...]
Rows = list[Row]


class Found(NamedTuple):
    """Tuples of this kind sort into the order of the results."""

    distance: float
    differs: bool
    key: str
    id: int
    topology: Topology


class Best:
    """The nearest so far: at most `k`, none beyond `within`."""

    def __init__(self, query: Topology, k: int | None, within: float | None) -> None:
        self.query, self._k, self._within = query, k, inf if within is None else within
        self.found: list[Found] = []
        self.measured: set[int] = set()
        self.undefined = 0

    @property
    def vacancies(self) -> float:
        return inf if self._k is None else self._k - len(self.found)

    def admits(self, distance: float, key: str = "") -> bool:
        """Whether a topology other than the query's, this far and with this key, would enter."""
        full = len(self.found) == self._k
        return distance <= self._within and not (
            full and (distance, True, key) > self.found[-1][:3]
        )

    def offer(self, distance: float, key: str, number: int, topology: Topology) -> None:
        differs = key != self.query.key
        if self.admits(distance, key) or (not differs and distance <= self._within):
            insort(self.found, Found(distance, differs, key, number, topology))
            if self._k is not None:
                del self.found[self._k :]


class Measure(NamedTuple):
    """The distance from `query`, plus `extra`; with `pruning`, on the query's taxa alone."""

    query: Topology
    metric: str
    norm: int
    extra: float = 0
    pruning: Form | None = None


class GroupSearch:
    """Lives for one snapshot, and keeps what it has read for the next query."""

    def __init__(
        self,
        connection: Connection,
        group: Group,
        taxa: tuple[str, ...],
        members: Members,
        wanted: Filter,
    ) -> None:
        self._connection, self._group, self._taxa = connection, group, taxa
        self._members, self._wanted = members, wanted
        self._segments: Segments | None = None

    def search(self, measure: Measure, best: Best, workers: Workers) -> None:
        if measure.pruning or measure.metric not in pages.PARTS[self._group.view]:
            self._scan(measure, best, workers)
        else:
            self._look_up(measure, best)

    def has_members(self) -> bool:
        """Whether any of the group lies in the scope of the search, whatever the filter."""
        query = "SELECT id FROM topology WHERE taxon_set_id = %s AND view = %s"
        chunks = bulk.stream(self._connection, query, *self._group, rows=10_000)
        return any(self._members.contain(np.array(rows).ravel()).any() for rows in chunks)

    def _scan(self, measure: Measure, best: Best, workers: Workers) -> None:
        chunks = bulk.stream(self._connection, _FROM_ID, *self._group, 0, rows=_SCANNED_AT_ONCE)
        tasks = filter(None, map(self._eligible, chunks))
        for measured in workers.map(partial(_measured, measure, self._taxa), tasks):
            for distance, number, key, shape in measured:
                if distance is None:
                    best.undefined += 1
                else:
                    best.offer(distance, key, number, Topology(self._group.view, self._taxa, shape))

    def _look_up(self, measure: Measure, best: Best) -> None:
        metric = METRICS[measure.metric]
        distance_to = _distance_from(measure, metric)
        if self._segments is None:
            self._segments = Segments(self._connection, self._group, measure.metric)
        segments = self._segments

        def verify(floors_and_rows: Iterable[tuple[float, Row]]) -> None:
            for floor, (number, key, shape, *_) in floors_and_rows:
                if number not in best.measured and best.admits(floor, key):
                    best.measured.add(number)
                    topology = Topology(self._group.view, self._taxa, shape)
                    best.offer(distance_to(topology), key, number, topology)

        def floor_of(bound: int) -> float:
            return (bound / 2 if metric.halved else bound) + measure.extra

        # The query's own topology goes before all others at distance 0, whatever their keys.
        unindexed = self._own_and_tail(measure.query.key, segments.first_unindexed_id)
        verify((-inf if row[1] == best.query.key else measure.extra, row) for row in unindexed)
        if not segments or not best.admits(measure.extra):
            return
        floors: dict[int, float] = {}
        bounds = segments.bounds(measure.query)
        for bound, places in rising(bounds, lambda bound: best.admits(floor_of(bound))):
            for least_key, ids in self._by_key(segments, places):
                if not best.admits(floor_of(bound), least_key):
                    break
                floors |= dict.fromkeys(set(ids) - best.measured, floor_of(bound))
                if len(floors) >= min(best.vacancies, CANDIDATES_AT_ONCE):
                    verify(self._fetched(floors))
                    floors = {}
        verify(self._fetched(floors))

    def _fetched(self, floors: dict[int, float]) -> list[tuple[float, Row]]:
        """The candidates with these ids, most promising first."""
        rows = bulk.probe(self._connection, _WITH_IDS, bulk.array(floors)) if floors else []
        return sorted(((floors[row[0]], row) for row in rows), key=lambda c: (c[0], c[1][1]))

    def _own_and_tail(self, key: str, first_id: int) -> Rows:
        group = self._group
        rows = bulk.probe(self._connection, _OWN_AND_TAIL, key, *group, *group, first_id)
        if len(rows) >= _LATEST:
            # The index is behind, as it is after an upgrade.
            rows += bulk.fetch(self._connection, _FROM_ID, *group, first_id)
        return self._eligible(rows)

    def _by_key(self, segments: Segments, places: Indices) -> Iterator[tuple[str, list[int]]]:
        """The eligible ids at these places, in batches, each with a floor for its keys."""
        if self._wanted.has_traits:
            slots = pages.HYBRIDS, pages.LEVEL, pages.CLASSES
            classify = (segments.column(slot, places) for slot in slots)
            places = places[np.all(self._wanted.tests(*classify), axis=0)]
        ids = segments.ids(places)
        eligible = self._members.contain(ids)
        ids = ids[eligible]
        if len(ids) <= CANDIDATES_AT_ONCE:
            yield from [("", ids.tolist())] if len(ids) else []
            return
        prefixes = segments.column(pages.KEY_PREFIXES, places[eligible]).astype(np.uint16)
        order = np.argsort(prefixes, kind="stable")
        for start in range(0, len(order), CANDIDATES_AT_ONCE):
            batch = order[start : start + CANDIDATES_AT_ONCE]
            yield f"{prefixes[batch[0]]:0{pages.KEY_PREFIX_DIGITS}x}", ids[batch].tolist()

    def _eligible(self, rows: Rows) -> Rows:
        inside = self._members.contain(np.array([row[0] for row in rows], np.int64))
        return [row for row, ok in zip(rows, inside) if ok and all(self._wanted.tests(*row[3:]))]


def _distance_from(measure: Measure, metric: Metric) -> Callable[[Topology], float]:
    query = measure.query
    origin, kept = metric.represent(query, query.taxa), frozenset(query.taxa)

    def distance_to(topology: Topology) -> float:
        if measure.pruning:
            topology = restriction(topology, kept, measure.pruning)
        distance = metric.between(origin, metric.represent(topology, query.taxa), measure.norm)
        return whole_if_possible(distance + measure.extra)

    return distance_to


def _measured(
    measure: Measure, taxa: tuple[str, ...], rows: Rows
) -> list[tuple[float | None, int, str, bytes]]:
    """A worker's part of a scan. The distance is None where the metric is not defined."""
    metric, shapes = METRICS[measure.metric], [row[2] for row in rows]
    distances: Iterable[float | None]
    if metric.family == "vector" and not measure.pruning:
        found = path_distances(measure.query, shapes, metric.name != "nodal", measure.norm)
        distances = (None if d is None else whole_if_possible(d + measure.extra) for d in found)
    else:
        topologies = (Topology(measure.query.view, taxa, shape) for shape in shapes)
        distances = map(partial(_if_defined, _distance_from(measure, metric)), topologies)
    return [(distance, row[0], row[1], row[2]) for distance, row in zip(distances, rows)]


def _if_defined(distance_to: Callable[[Topology], float], topology: Topology) -> float | None:
    try:
        return distance_to(topology)
    except (NetworkError, LimitError):
        return None
