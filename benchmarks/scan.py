"""The baseline of `near`: a numpy scan of every topology's tokens, already in memory."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylodb.compare.metrics import METRICS
from phylodb.formats.newick import parse_newick
from phylodb.network.topology import topology_of
from phylodb.representations.tokens import Hashes, tokens_of
from phylodb.store.database import Database
from phylodb.store.postgres import bulk

# Few enough that a block's intermediate arrays stay in the processor's cache.
_TOKENS_PER_BLOCK = 50_000
_ODD_BITS = np.uint64(0x9E3779B97F4A7C15)
_PADDING = np.uint64(2**64 - 1)


class Table(NamedTuple):
    """A row of tokens for each topology, with repeats numbered. Short rows end in padding."""

    metric: str
    rows: Hashes
    sizes: NDArray[np.int32]


def table_of(metric: str, shapes: Sequence[bytes]) -> Table:
    owners, values = tokens_of(metric, shapes)
    sizes = np.bincount(owners).astype(np.int32)
    places = np.arange(sizes.max(), dtype=np.uint64)
    is_filled = places < sizes[:, None]
    rows = np.full(is_filled.shape, _PADDING)
    rows[is_filled] = values
    rows.sort()
    run_starts = np.maximum.accumulate(places * (rows != np.roll(rows, 1, axis=1)), axis=1)
    return Table(metric, rows + (places - run_starts) * is_filled * _ODD_BITS, sizes)


def joined(tables: Sequence[Table]) -> Table:
    sizes = np.concatenate([table.sizes for table in tables])
    rows, start = np.full((len(sizes), sizes.max()), _PADDING), 0
    for _, own, _ in tables:
        rows[start : start + len(own), : own.shape[1]] = own
        start += len(own)
    return Table(tables[0].metric, rows, sizes)


def text_table(metric: str, texts: Iterable[str]) -> Table:
    view = METRICS[metric].view
    return table_of(metric, [topology_of(parse_newick(text), view).shape for text in texts])


def stored_table(metric: str, database: Database) -> Table:
    query = "SELECT shape FROM topology WHERE view = %s"
    with database.reading() as connection:
        batches = bulk.stream(connection, query, METRICS[metric].view, rows=20_000)
        return joined([table_of(metric, [row[0] for row in rows]) for rows in batches])


def nearest_distances(stored: Table, query: Hashes, k: int) -> list[int]:
    """One look-up in a small hash table for each token, which is much faster than `np.isin`."""
    _, tokens, sizes = stored
    shift, mask = _without_collisions(query)
    table = np.zeros(int(mask) + 1, np.uint64)
    table[query >> shift & mask] = query
    step = max(1, _TOKENS_PER_BLOCK // len(query))
    overlaps = np.empty(len(tokens), np.int32)
    for start in range(0, len(tokens), step):
        block = tokens[start : start + step]
        slots = (block >> shift & mask).view(np.int64)
        (table.take(slots) == block).sum(axis=1, out=overlaps[start : start + step])
    distances = sizes + len(query) - 2 * overlaps
    return sorted(np.partition(distances, min(k, len(tokens)) - 1)[:k].tolist())


def _without_collisions(query: Hashes) -> tuple[np.uint64, np.uint64]:
    for bits in range(10, 33):
        for shift in range(64 - bits):
            choice = np.uint64(shift), np.uint64(2**bits - 1)
            if len(np.unique(query >> choice[0] & choice[1])) == len(query):
                return choice
    raise RuntimeError("two of the query's tokens are equal")
