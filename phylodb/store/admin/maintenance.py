"""`db reindex` and `db gc`. Both take their turn among the writers, and never touch a text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, delete, except_, exists, func, select

from phylodb.formats.newick.parser import parse_newick
from phylodb.network.graph import VIEWS
from phylodb.network.topology import topology_of
from phylodb.parallel.workers import Workers
from phylodb.samples.canonicalise import Progress
from phylodb.store.admin.archive import archive_faults, reindex_archive
from phylodb.store.admin.recompute import (
    StoredSample,
    chains_with_collections,
    changed_taxon_sets,
    sample_faults,
    topology_faults,
)
from phylodb.store.admin.status import count_topologies
from phylodb.store.admin.verify import about_sample, record_faults
from phylodb.store.index import segments
from phylodb.store.index.membership import rebuild_membership
from phylodb.store.postgres import bulk
from phylodb.store.postgres.transactions import Transactions
from phylodb.store.tables.archive import ENTRY_TOPOLOGY
from phylodb.store.tables.schema import SAMPLE_TOPOLOGY, tally, taxon_set, topology
from phylodb.store.tables.tallies import recount
from phylodb.store.tables.topologies import store_topologies

_SAMPLES_AT_ONCE = 500
_REPOINT = """
    UPDATE sample SET rooted_id = rooted, semidirected_id = semidirected
    FROM unnest(%s::bigint[], %s::bigint[], %s::bigint[]) AS mended (place, rooted, semidirected)
    WHERE chain_id = %s AND position = place RETURNING 1
"""
# By the samples and entries themselves: a wrong tally must not cost a topology.
_USES = (*SAMPLE_TOPOLOGY.values(), *ENTRY_TOPOLOGY.values())
_UNUSED = except_(select(topology.c.id), *map(select, _USES))


@dataclass(frozen=True)
class ReindexResult:
    """How many `topologies` and `samples` were wrong, and the damage that only a dump can undo."""

    topologies: int
    samples: int
    unrepaired: list[str]


@dataclass(frozen=True)
class GcResult:
    """The numbers of topologies, in both views."""

    removed: int
    kept: int


def reindex(database: Transactions, jobs: int | None, progress: Progress | None) -> ReindexResult:
    with Workers(jobs) as workers, database.writing() as connection:
        topologies = _drop_wrong_topologies(connection, workers)
        samples, unrepaired = 0, list(record_faults(connection))
        connection.execute(delete(tally))
        for chain in chains_with_collections(connection):
            pending: list[StoredSample] = []
            for fault in sample_faults(connection, chain, workers, progress):
                if fault.derived is None:
                    unrepaired.append(about_sample(chain, fault))
                    continue
                pending.append(fault.derived)
                if len(pending) == _SAMPLES_AT_ONCE:
                    samples += _repoint(connection, chain, pending)
                    pending = []
            samples += _repoint(connection, chain, pending)
            recount(connection, chain.id)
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


def _repoint(connection: Connection, chain: Row[Any], samples: Sequence[StoredSample]) -> int:
    networks = (parse_newick(each.newick or each.text).renamed(chain.names) for each in samples)
    topologies = [topology_of(network, view, chain.form) for network in networks for view in VIEWS]
    ids = store_topologies(connection, topologies)
    columns = [each.position for each in samples], ids[::2], ids[1::2]
    return len(bulk.fetch(connection, _REPOINT, *map(bulk.array, columns), chain.id))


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
