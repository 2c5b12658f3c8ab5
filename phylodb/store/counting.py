"""A collection's summary, counted by PostgreSQL."""

from collections.abc import Sequence
from typing import Any, overload

from sqlalchemy import Connection, Row

from phylodb.network.graph import View
from phylodb.network.topology import Topology
from phylodb.posterior.selection import Selection, require_samples_left
from phylodb.posterior.summary import ChainCounts, Summary, summarise
from phylodb.posterior.taxon_sets import require_comparable
from phylodb.store import bulk
from phylodb.store.collections import chain_rows
from phylodb.store.schema import SAMPLE_TOPOLOGY
from phylodb.store.topologies import load_taxa

_ROWS_AT_ONCE = 50_000

_TALLIED = "SELECT topology_id, samples, weight FROM tally WHERE chain_id = %s AND view = %s"
_SELECTED = """
    SELECT {}, count(*), sum(weight) FROM sample
    WHERE chain_id = %s AND position >= %s AND (position - %s) %% %s = 0 GROUP BY 1
"""
_TOPOLOGIES = """
    SELECT encode(uuid_send(key), 'hex'), hybrids, taxon_set_id, shape FROM topology
    WHERE id = ANY(%s::bigint[]) ORDER BY id
"""


def summary_of(
    connection: Connection,
    collection: Row[Any],
    view: View,
    selection: Selection,
    credible: float,
    mixed_taxa: bool = True,
) -> Summary:
    chains = chain_rows(connection, collection.id)
    starts = [selection.start(chain.samples, chain.burnin) for chain in chains]
    counted = []
    for chain, start in zip(chains, starts):
        require_samples_left(chain.name, chain.samples, start)
        if start == 0 and selection.thin == 1:
            counted.append(bulk.fetch(connection, _TALLIED, chain.id, view))
        else:
            query = _SELECTED.format(SAMPLE_TOPOLOGY[view].name)
            counted.append(bulk.fetch(connection, query, chain.id, start, start, selection.thin))
    ids = sorted({row[0] for rows in counted for row in rows})
    numbers = {topology_id: number for number, topology_id in enumerate(ids)}
    counts = [
        ChainCounts(chain.name, chain.format, chain.samples, start, *_by_number(rows, numbers))
        for chain, start, rows in zip(chains, starts, counted)
    ]
    del counted, numbers
    topologies = _Topologies(connection, view, ids)
    if not mixed_taxa and topologies.taxa_vary:
        require_comparable(counts, topologies.taxa)
    return summarise(
        topologies,
        topologies.keys,
        topologies.hybrids,
        counts,
        view=view,
        form=collection.form,
        thin=selection.thin,
        credible=credible,
    )


def _by_number(
    rows: list[tuple[Any, ...]], numbers: dict[int, int]
) -> tuple[dict[int, int], dict[int, float] | None]:
    counts = {numbers[topology_id]: count for topology_id, count, _ in rows}
    if all(count == weight for _, count, weight in rows):
        return counts, None
    return counts, {numbers[topology_id]: weight for topology_id, _, weight in rows}


class _Topologies(Sequence[Topology]):
    """Held as columns, and made on demand: a million objects would take a gigabyte."""

    def __init__(self, connection: Connection, view: View, ids: list[int]) -> None:
        self._view = view
        self.keys: list[str] = []
        self.hybrids: list[int] = []
        self._taxon_sets: list[int] = []
        self._shapes: list[bytes] = []
        columns: list[list[Any]] = [self.keys, self.hybrids, self._taxon_sets, self._shapes]
        for start in range(0, len(ids), _ROWS_AT_ONCE):
            wanted = bulk.array(ids[start : start + _ROWS_AT_ONCE])
            for column, values in zip(columns, zip(*bulk.fetch(connection, _TOPOLOGIES, wanted))):
                column.extend(values)
        self._taxa = load_taxa(connection, set(self._taxon_sets))
        self.taxa_vary = len(self._taxa) > 1

    def taxa(self, number: int) -> tuple[str, ...]:
        return self._taxa[self._taxon_sets[number]]

    def __len__(self) -> int:
        return len(self.keys)

    @overload
    def __getitem__(self, number: int) -> Topology: ...
    @overload
    def __getitem__(self, number: slice) -> list[Topology]: ...
    def __getitem__(self, number: int | slice) -> Topology | list[Topology]:
        if isinstance(number, slice):
            return [self[place] for place in range(len(self))[number]]
        return Topology(self._view, self.taxa(number), self._shapes[number])
