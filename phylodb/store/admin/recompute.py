"""Works out again what was stored about samples and topologies, to find where the two differ."""

import json
from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import count
from struct import error as StructError
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Row, select

from phylodb.errors import ParseError, PhylodbError
from phylodb.formats.records import Record
from phylodb.network.graph import VIEWS
from phylodb.network.topology import Topology, keys_of
from phylodb.parallel.workers import Workers
from phylodb.samples.canonicalise import Progress, Task, Values, canonicalise_texts
from phylodb.store.postgres import bulk
from phylodb.store.tables import schema
from phylodb.store.tables.blocks import Block, DamagedBlockError, read_blocks, sample_checksum
from phylodb.store.tables.samples import keys_in, with_gammas
from phylodb.store.tables.topologies import TopologyRow, load_taxa, taxa_digest, topology_rows

_TOPOLOGIES_AT_ONCE = 500
# What a graph that was changed at random makes the algorithms raise.
_NONSENSE = (PhylodbError, LookupError, ValueError, TypeError, ArithmeticError, StructError)

_TOPOLOGIES = """
    SELECT id, encode(uuid_send(key), 'hex'), mu_hash, taxon_set_id, hybrids, level, classes, view,
        shape
    FROM topology
"""
_COLUMN_NAMES = {"mu_hash": "μ hash"}


class StoredSample(NamedTuple):
    """A key is None where the sample's topology is missing."""

    position: int
    line: int
    weight: float
    text: str
    newick: str | None
    scores: dict[str, Any] | None
    checksum: int
    rooted_key: str | None
    semidirected_key: str | None

    @property
    def record(self) -> Record:
        scores = self.scores and {name: float(value) for name, value in self.scores.items()}
        return Record(self.text, self.line, newick=self.newick, weight=self.weight, scores=scores)

    @property
    def intact(self) -> bool:
        try:
            return sample_checksum(self.record) == self.checksum
        except (AttributeError, TypeError, ValueError):
            return False


class SampleFault(NamedTuple):
    """Where the text is sound and only what is derived from it is wrong, its `block`."""

    position: int
    cause: str
    block: Block | None = None


class TopologyFault(NamedTuple):
    id: int
    key: str
    cause: str


def chains_with_collections(connection: Connection) -> list[Row[Any]]:
    """Each chain, with its collection's name, form and view."""
    own = schema.collection.c
    more = own.name.label("collection"), own.form, own.view.label("collection_view")
    query = select(schema.chain, *more).join(schema.collection)
    return list(connection.execute(query.order_by(schema.chain.c.id)))


def samples_in(connection: Connection, block: Block) -> list[StoredSample]:
    """None at all if the block cannot be unpacked."""
    try:
        lines, weights, checksums = (
            block.numbers(column).tolist() for column in ("lines", "weights", "checksums")
        )
        newicks = (newick or None for newick in block.strings("newicks"))
        scores = [json.loads(text) if text else None for text in block.strings("scores")]
        given = lines, weights, block.strings("texts"), newicks, scores, checksums
        columns = count(block.position), *given, *zip(*keys_in(connection, block))
    except (DamagedBlockError, json.JSONDecodeError):
        return []
    return list(map(StoredSample._make, zip(*columns)))


def stored_batches(connection: Connection, chain_id: int) -> Iterator[list[StoredSample]]:
    return (samples_in(connection, block) for block in read_blocks(connection, chain_id))


def task_for(chain: Row[Any], texts: list[str]) -> Task:
    """To derive all that an import does. `chain` is one of `chains_with_collections`."""
    view = chain.collection_view if chain.collection_view in VIEWS else None
    return Task(texts, chain.names, chain.form, both_views=True, values_in=view, only_gammas=True)


def has_readable_names(chain: Row[Any]) -> bool:
    names = chain.names
    return isinstance(names, dict) and all(isinstance(name, str) for name in names.values())


def sample_faults(
    connection: Connection, chain: Row[Any], workers: Workers, progress: Progress | None
) -> Iterator[SampleFault]:
    """`chain` is one of `chains_with_collections`."""
    if not has_readable_names(chain):
        yield SampleFault(0, "the chain's table of taxon names cannot be read")
        return
    sent: deque[tuple[Block, list[StoredSample]]] = deque()

    def tasks() -> Iterator[Task]:
        for block in read_blocks(connection, chain.id):
            sent.append((block, samples := samples_in(connection, block)))
            yield task_for(chain, [sample.newick or sample.text for sample in samples])

    expected = 0
    for keys, index, values, unreadable in workers.map(_keyed, tasks()):
        (block, samples), places = sent.popleft(), iter(index)
        yield from _missing(expected, min(block.position, chain.samples))
        if block.position < expected:
            yield SampleFault(block.position, "it is stored twice")
        expected = max(expected, block.position + block.size)
        if not samples:
            yield SampleFault(block.position, f"it cannot be unpacked{_and_later(block.size - 1)}")
        is_sound = bool(samples) and not unreadable
        for place, sample in enumerate(samples):
            found = None if place in unreadable else keys[next(places)]
            if not 0 <= sample.position < chain.samples:
                yield SampleFault(sample.position, f"the chain had only {chain.samples:,} samples")
            if not sample.intact:
                is_sound = False
                yield SampleFault(sample.position, "its content does not match its checksum")
            elif found is None:
                yield SampleFault(sample.position, f"it cannot be read: {unreadable[place].cause}")
            elif found != sample[-2:]:
                yield SampleFault(sample.position, _wrong_keys(sample[-2:], found), block)
        if is_sound and not _has_gammas(block, values):
            yield SampleFault(block.position, "the gammas stored with it are wrong", block)
        if progress:
            progress(block.size)
    yield from _missing(expected, chain.samples)


def _has_gammas(block: Block, values: Values | None) -> bool:
    """A block may lack them: analyses then read them from the texts."""
    try:
        stored, right = block.gammas(), with_gammas(block, values).gammas()
    except DamagedBlockError:
        return False
    return not stored or all(map(partial(np.array_equal, equal_nan=True), stored, right or ()))


def _keyed(
    task: Task,
) -> tuple[list[tuple[str, ...]], list[int], Values | None, dict[int, ParseError]]:
    """As `canonicalise_texts`, with each distinct sample's key in both views."""
    found, index, values, faults = canonicalise_texts(task)
    keys = list(zip(*(keys_of(view, found.taxa, found.shapes(view)) for view in VIEWS)))
    return keys, index, values, faults


def _missing(first: int, end: int) -> Iterator[SampleFault]:
    if first < end:
        yield SampleFault(first, f"it is missing{_and_later(end - first - 1)}")


def _and_later(others: int) -> str:
    return f", with the {others:,} after it" if others > 0 else ""


def _wrong_keys(stored: tuple[str | None, ...], found: tuple[str, ...]) -> str:
    return "; ".join(
        f"its {view} topology is {key or 'missing'}, but its text gives {right}"
        for view, key, right in zip(VIEWS, stored, found)
        if key != right
    )


def changed_taxon_sets(connection: Connection) -> list[int]:
    return [
        number
        for rows in bulk.stream(connection, "SELECT id, digest, taxa FROM taxon_set ORDER BY id")
        for number, digest, taxa in rows
        if digest != taxa_digest(tuple(map(str, taxa)))
    ]


def topology_faults(connection: Connection, workers: Workers) -> Iterator[TopologyFault]:
    """Rows whose columns are not those of the graph that they hold."""

    def tasks() -> Iterator[list[tuple[int, TopologyRow]]]:
        for rows in bulk.stream(connection, _TOPOLOGIES, rows=_TOPOLOGIES_AT_ONCE):
            taxa = load_taxa(connection, {row[3] for row in rows})
            yield [
                (row[0], TopologyRow._make((*row[1:3], taxa.get(row[3], ()), *row[4:])))
                for row in rows
            ]

    for faults in workers.map(_faulty_topologies, tasks(), ahead=2):
        yield from faults


def _faulty_topologies(stored: list[tuple[int, TopologyRow]]) -> list[TopologyFault]:
    faults, sound = [], []
    for number, row in stored:
        topology = Topology(row.view, row.taxa, row.shape)
        try:
            key = topology.key
        except _NONSENSE:
            key = None
        if key == row.key:
            sound.append((number, row, topology))
        else:
            faults.append(TopologyFault(number, row.key, "its key and its graph disagree"))
    for (number, row, _), right in zip(sound, topology_rows([each[2] for each in sound])):
        if row != right:
            wrong = [_COLUMN_NAMES.get(n, n) for n, a, b in zip(row._fields, row, right) if a != b]
            faults.append(TopologyFault(number, row.key, f"wrong {', '.join(wrong)}"))
    return faults
