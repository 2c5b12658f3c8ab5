"""A stored chain's topologies, weights and gammas, without parsing its texts."""

from array import array
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from phylodb.formats.records import Record
from phylodb.samples.canonicalise import HybridGammas, Identities, Records, Stretch
from phylodb.samples.chains import kept_part
from phylodb.samples.stream import Settings
from phylodb.store.tables.blocks import Block, DamagedBlockError, read_blocks, scores_in
from phylodb.store.tables.samples import ID_COLUMNS, stored_records
from phylodb.store.tables.topologies import load_topologies

_TOPOLOGIES_KEPT = 50_000
# A posterior repeats its topologies, and each stretch pays once for each of its own.
_BLOCKS_WITH_GAMMAS = 16


class _BlockRecords(Records):
    """The samples at these places of successive blocks."""

    def __init__(
        self, connection: Connection, chain_id: int, blocks: list[Block], places: range
    ) -> None:
        self._connection, self._chain_id = connection, chain_id
        self._blocks, self._places = blocks, places

    def __iter__(self) -> Iterator[Record]:
        for block, part in self._parts(self._places):
            end = block.position + block.size
            records = stored_records(self._connection, self._chain_id, block.position, end)
            yield from list(records)[part]

    def weights(self) -> list[float]:
        weights: list[float] = self.numbers("weights").tolist()
        return weights

    def scores(self, part: slice) -> list[dict[str, float]]:
        parts = self._parts(self._places[part])
        return [
            scores_in(text) or {} for block, own in parts for text in block.strings("scores")[own]
        ]

    def numbers(self, column: str) -> NDArray[Any]:
        return np.concatenate(
            [block.numbers(column)[own] for block, own in self._parts(self._places)]
        )

    def gammas(self) -> HybridGammas:
        widths, values = [], []
        for block, part in self._parts(self._places):
            found = block.gammas()
            if found is None:
                raise DamagedBlockError
            is_kept = np.zeros(block.size, bool)
            is_kept[part] = True
            widths.append(found[0][part])
            values.append(found[1][is_kept.repeat(found[0])])
        starts = np.concatenate([[0], *widths]).cumsum(dtype=np.int64)
        gammas = np.concatenate(values, dtype=float)
        return HybridGammas(array("d", gammas.tobytes()), array("q", starts.tobytes()))

    def _parts(self, places: range) -> Iterator[tuple[Block, slice]]:
        for block in self._blocks:
            first = kept_part(places.start - block.position, places.step).start
            yield block, slice(first, max(places.stop - block.position, 0), places.step)


def stored_stretches(
    connection: Connection, chain_id: int, length: int, settings: Settings, start: int, gammas: bool
) -> Iterator[Stretch]:
    """Of the chain's first `length` samples. With `gammas`, every block must have them."""
    column = ID_COLUMNS[settings.view]
    columns = [column, "weights", "scores"] + ["gammas"] * gammas
    known: dict[int, tuple[tuple[str, ...], bytes]] = {}
    end = 0
    # Of a burn-in that leaves nothing, the last sample shows how long the chain is.
    unread = read_blocks(connection, chain_id, columns, min(start, length - 1), length)
    # Without gammas it is the texts that are wanted, and those of one block are enough to hold.
    while blocks := list(islice(unread, _BLOCKS_WITH_GAMMAS if gammas else 1)):
        earlier = end
        for block in blocks:
            if block.position > max(start, end):
                raise DamagedBlockError
            end = min(block.position + block.size, length)
        part = kept_part(start - earlier, settings.selection.thin)
        records = _BlockRecords(connection, chain_id, blocks, range(earlier, end)[part])
        distinct, index = np.unique(records.numbers(column), return_inverse=True)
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
            settings.progress(end - earlier)
        topologies = Identities(taxa, shapes, shapes)
        yield Stretch(
            end - earlier, topologies, index.tolist(), records, records.gammas() if gammas else None
        )
    if end < length:
        raise DamagedBlockError
