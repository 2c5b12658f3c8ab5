"""`db reindex` and `db gc`. Both take their turn among the writers, and never touch a text."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, delete, except_, exists, func, select

from phylodb.parallel.workers import Workers
from phylodb.results import Result
from phylodb.samples.canonicalise import Progress, canonicalise_texts
from phylodb.store.admin.archive import archive_faults, reindex_archive
from phylodb.store.admin.recompute import (
    chains_with_collections,
    changed_taxon_sets,
    sample_faults,
    samples_in,
    task_for,
    topology_faults,
)
from phylodb.store.admin.status import count_topologies
from phylodb.store.admin.upgrade import derive_gammas
from phylodb.store.admin.verify import about_sample, record_faults
from phylodb.store.index import segments
from phylodb.store.index.membership import rebuild_membership
from phylodb.store.postgres import bulk
from phylodb.store.postgres.transactions import Transactions
from phylodb.store.tables.archive import ENTRY_TOPOLOGY
from phylodb.store.tables.blocks import Block, rewrite_block
from phylodb.store.tables.samples import ID_COLUMNS
from phylodb.store.tables.schema import sample_block, tally_block, taxon_set, topology
from phylodb.store.tables.tallies import recount
from phylodb.store.tables.topologies import store_topologies

# By the samples and entries themselves: a wrong tally must not cost a topology.
_USES = (
    *(func.unnest(sample_block.c[ids]) for ids in ID_COLUMNS.values()),
    *ENTRY_TOPOLOGY.values(),
)
_UNUSED = except_(select(topology.c.id), *map(select, _USES))


@dataclass(frozen=True)
class ReindexResult(Result):
    """How many `topologies` and `samples` were wrong, and the damage that only a dump can undo."""

    topologies: int
    samples: int
    unrepaired: list[str]


@dataclass(frozen=True)
class GcResult(Result):
    """The numbers of topologies, in both views."""

    removed: int
    kept: int


def reindex(database: Transactions, jobs: int | None, progress: Progress | None) -> ReindexResult:
    with Workers(jobs) as workers, database.writing() as connection:
        topologies = _drop_wrong_topologies(connection, workers)
        samples, unrepaired = 0, list(record_faults(connection))
        connection.execute(delete(tally_block))
        for chain in chains_with_collections(connection):
            mended = None
            for fault in sample_faults(connection, chain, workers, progress):
                if fault.block is None:
                    unrepaired.append(about_sample(chain, fault))
                    continue
                samples += 1
                if fault.block is not mended:
                    _derive_again(connection, chain, mended := fault.block)
            recount(connection, chain.id)
        derive_gammas(connection, workers)
        reindex_archive(connection)
        unrepaired += archive_faults(connection)
        rebuild_membership(connection)
        segments.rebuild(connection, workers)
    database.server.vacuum(topology.metadata.tables)
    return ReindexResult(topologies, samples, unrepaired)


def _drop_wrong_topologies(connection: Connection, workers: Workers) -> int:
    """The samples and entries that had them get them anew, from their texts."""
    changed = delete(taxon_set).where(taxon_set.c.id == func.any(changed_taxon_sets(connection)))
    connection.execute(changed)
    wrong = bulk.array(fault.id for fault in topology_faults(connection, workers))
    statement = "DELETE FROM topology WHERE id = ANY(%s::bigint[]) RETURNING 1"
    return len(bulk.fetch(connection, statement, wrong))


def _derive_again(connection: Connection, chain: Row[Any], block: Block) -> None:
    """A sample that was changed keeps its topologies. `derive_gammas` does the rest."""
    samples = [sample for sample in samples_in(connection, block) if sample.intact]
    task = task_for(chain, [sample.newick or sample.text for sample in samples])
    found, index, _, unreadable = canonicalise_texts(task)
    places = [s.position - block.position for n, s in enumerate(samples) if n not in unreadable]
    for view, column in ID_COLUMNS.items():
        ids = block.numbers(column)
        ids[places] = np.array(store_topologies(connection, found.in_view(view)))[index]
        block = block.with_numbers(**{column: ids})
    rewrite_block(connection, chain.id, block._replace(columns=block.columns | {"gammas": None}))


def count_garbage(database: Transactions) -> GcResult:
    with database.reading() as connection:
        unused = connection.execute(select(func.count()).select_from(_UNUSED.subquery()))
        removed = unused.scalar_one()
        return GcResult(removed, count_topologies(connection) - removed)


def remove_garbage(database: Transactions, jobs: int | None) -> GcResult:
    with Workers(jobs) as workers, database.writing() as connection:
        removed = connection.execute(delete(topology).where(topology.c.id.in_(_UNUSED))).rowcount
        segments.prune(connection, workers)
        in_use = exists().where(topology.c.taxon_set_id == taxon_set.c.id)
        connection.execute(delete(taxon_set).where(~in_use))
        kept = count_topologies(connection)
    database.server.vacuum(topology.metadata.tables)
    return GcResult(removed, kept)
