"""A stored chain's topologies, weights and gammas, without parsing its texts."""

from array import array
from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection

from phylodb.formats.records import Record
from phylodb.samples.canonicalise import Identities
from phylodb.samples.kept import Records, Stretch, kept_part
from phylodb.samples.stream import Settings
from phylodb.samples.values import HybridGammas
from phylodb.store.tables.blocks import Block, DamagedBlockError, read_blocks, scores_in
from phylodb.store.tables.samples import ID_COLUMNS, stored_records
from phylodb.store.tables.topologies import load_topologies

_TOPOLOGIES_KEPT = 50_000


class _BlockRecords(Records):
    def __init__(self, connection: Connection, chain_id: int, block: Block, part: slice) -> None:
        self._connection, self._chain_id = connection, chain_id
        self._block, self._part = block, part

    def __iter__(self) -> Iterator[Record]:
        start, size, _ = self._block
        records = stored_records(self._connection, self._chain_id, start, start + size)
        return iter(list(records)[self._part])

    def weights(self) -> list[float]:
        weights: list[float] = self._block.numbers("weights")[self._part].tolist()
        return weights

    def scores(self, part: slice) -> list[dict[str, float]]:
        return [scores_in(text) or {} for text in self._block.strings("scores")[self._part][part]]


def stored_stretches(
    connection: Connection, chain_id: int, length: int, settings: Settings, start: int, gammas: bool
) -> Iterator[Stretch]:
    """Of the chain's first `length` samples. With `gammas`, every block must have them."""
    column = ID_COLUMNS[settings.view]
    columns = [column, "weights", "scores"] + ["gammas"] * gammas
    known: dict[int, tuple[tuple[str, ...], bytes]] = {}
    end = 0
    # Of a burn-in that leaves nothing, the last sample shows how long the chain is.
    for block in read_blocks(connection, chain_id, columns, min(start, length - 1), length):
        if block.position > max(start, end):
            raise DamagedBlockError
        kept = kept_part(start - block.position, settings.selection.thin)
        part = slice(kept.start, length - block.position, kept.step)
        size = min(block.position + block.size, length) - end
        end += size
        distinct, index = np.unique(block.numbers(column)[part], return_inverse=True)
        ids = distinct.tolist()
        if len(known) > _TOPOLOGIES_KEPT:
            known.clear()
        if unknown := set(ids) - known.keys():
            loaded = load_topologies(connection, unknown)
            if len(loaded) < len(unknown):
                raise DamagedBlockError
            known |= {number: (each.taxa, each.shape) for number, each in loaded.items()}
        taxa, shapes = [known[n][0] for n in ids], [known[n][1] for n in ids]
        if settings.progress:
            settings.progress(size)
        yield Stretch(
            size,
            Identities(taxa, shapes, shapes),
            index.tolist(),
            _BlockRecords(connection, chain_id, block, part),
            _gammas(block).part(part) if gammas else None,
        )
    if end < length:
        raise DamagedBlockError


def _gammas(block: Block) -> HybridGammas:
    found = block.gammas()
    if found is None:
        raise DamagedBlockError
    widths, values = found
    starts = np.concatenate([[0], widths.cumsum(dtype=np.int64)])
    return HybridGammas(array("d", values.astype(float).tobytes()), array("q", starts.tobytes()))
