"""`db upgrade`: the migrations, and then what the new schema derives from the stored texts."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, Row, select, update

from phylodb.parallel.workers import Workers
from phylodb.samples.canonicalise import Task, canonicalise_texts
from phylodb.store.admin.recompute import chains_with_collections, has_readable_names, task_for
from phylodb.store.index.segments import catch_up
from phylodb.store.postgres.migrate import REVISIONS, migrate
from phylodb.store.postgres.transactions import Transactions
from phylodb.store.tables.blocks import Block, DamagedBlockError, read_blocks
from phylodb.store.tables.samples import with_gammas
from phylodb.store.tables.schema import sample_block


def upgrade(database: Transactions) -> str:
    with Workers() as workers, database.writing() as connection:
        migrate(connection)
        derive_gammas(connection, workers)
        catch_up(connection, workers)
    return REVISIONS[-1]


def derive_gammas(connection: Connection, workers: Workers) -> None:
    """For the chains that lack some. Damaged samples go on lacking them."""
    query = select(sample_block.c.chain_id).where(sample_block.c.gammas.is_(None))
    lacking = set(connection.scalars(query))
    for chain in chains_with_collections(connection):
        if chain.id in lacking and has_readable_names(chain):
            _derive_for(connection, chain, workers)


def _derive_for(connection: Connection, chain: Row[Any], workers: Workers) -> None:
    sent: deque[Block] = deque()

    def tasks() -> Iterator[Task]:
        for block in read_blocks(connection, chain.id, ("texts", "newicks", "gammas")):
            with suppress(DamagedBlockError):
                pairs = zip(block.strings("newicks"), block.strings("texts"))
                sent.append(block)
                yield task_for(chain, [newick or text for newick, text in pairs])

    for _, _, values, unreadable in workers.map(canonicalise_texts, tasks()):
        block = sent.popleft()
        if not unreadable:
            row = update(sample_block).filter_by(chain_id=chain.id, position=block.position)
            connection.execute(row.values(gammas=with_gammas(block, values).columns["gammas"]))
