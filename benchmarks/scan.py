"""The baseline of `near`: a numpy scan of every topology's μ tokens, already in memory."""

from collections.abc import Iterable, Sequence

import numpy as np

from phylodb.formats.newick.parser import parse_newick
from phylodb.network.topology import topology_of
from phylodb.representations import tokens as hashing
from phylodb.representations.tokens import Hashes
from phylodb.store.database import Database
from phylodb.store.postgres import bulk

# Few enough that a block's intermediate arrays stay in the processor's cache.
_TOKENS_PER_BLOCK = 50_000
_ODD_BITS = np.uint64(0x9E3779B97F4A7C15)


def token_rows(shapes: Sequence[bytes]) -> Hashes:
    """A row for each shape, with repeats numbered. The shapes have equally many nodes."""
    rows = np.sort(hashing.tokens_of("mu", shapes).values.reshape(len(shapes), -1))
    places = np.arange(rows.shape[1], dtype=np.uint64)
    run_starts = np.maximum.accumulate(places * (rows != np.roll(rows, 1, axis=1)), axis=1)
    return rows + (places - run_starts) * _ODD_BITS


def tokens_of(texts: Iterable[str]) -> Hashes:
    return token_rows([topology_of(parse_newick(text)).shape for text in texts])


def stored_tokens(database: Database) -> Hashes:
    query = "SELECT shape FROM topology WHERE view = %s"
    with database.reading() as connection:
        batches = bulk.stream(connection, query, "rooted", rows=20_000)
        return np.concatenate([token_rows([row[0] for row in rows]) for rows in batches])


def nearest_distances(tokens: Hashes, query: Hashes, k: int) -> list[int]:
    """One look-up in a small hash table for each token, which is much faster than `np.isin`."""
    shift, mask = _without_collisions(query)
    table = np.zeros(int(mask) + 1, np.uint64)
    table[query >> shift & mask] = query
    step = max(1, _TOKENS_PER_BLOCK // len(query))
    overlaps = np.empty(len(tokens), np.int32)
    for start in range(0, len(tokens), step):
        block = tokens[start : start + step]
        slots = (block >> shift & mask).view(np.int64)
        (table.take(slots) == block).sum(axis=1, out=overlaps[start : start + step])
    distances = 2 * (len(query) - overlaps)
    return sorted(np.partition(distances, min(k, len(tokens)) - 1)[:k].tolist())


def _without_collisions(query: Hashes) -> tuple[np.uint64, np.uint64]:
    for bits in range(10, 33):
        for shift in range(64 - bits):
            choice = np.uint64(shift), np.uint64(2**bits - 1)
            if len(np.unique(query >> choice[0] & choice[1])) == len(query):
                return choice
    raise RuntimeError("two of the query's tokens are equal")
