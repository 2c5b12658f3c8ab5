"""Works out again what was stored about samples and topologies, to find where the two differ."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from struct import error as StructError
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, select

from phylodb.errors import PhylodbError
from phylodb.formats.records import Record
from phylodb.network.graph import VIEWS
from phylodb.network.topology import Topology, keys_of
from phylodb.parallel.workers import Workers
from phylodb.samples.canonicalise import Identities, Progress, Task, canonicalise_texts
from phylodb.store.postgres import bulk
from phylodb.store.tables import schema
from phylodb.store.tables.samples import sample_checksum
from phylodb.store.tables.topologies import TopologyRow, load_taxa, taxa_digest, topology_rows

_BATCH_BYTES = 1_000_000
_MOST_ROWS = 2_000
_TOPOLOGIES_AT_ONCE = 500
# What a graph that was changed at random makes the algorithms raise.
_NONSENSE = (PhylodbError, LookupError, ValueError, TypeError, ArithmeticError, StructError)

_SAMPLES = """
    SELECT position, line, weight, text, newick, scores, checksum,
        (SELECT encode(uuid_send(key), 'hex') FROM topology WHERE id = rooted_id),
        (SELECT encode(uuid_send(key), 'hex') FROM topology WHERE id = semidirected_id)
    FROM sample WHERE chain_id = %s ORDER BY position
"""
_LONGEST_TEXT = """
    SELECT max(octet_length(text))
    FROM (SELECT text FROM sample WHERE chain_id = %s ORDER BY position LIMIT 100) AS opening
"""
_TOPOLOGIES = """
    SELECT id, uuid_send(key), mu_hash, nested_hash, taxon_set_id, hybrids, level, classes, view,
        shape, mu
    FROM topology
"""
_COLUMN_NAMES = {"mu_hash": "μ hash", "nested_hash": "nested-label hash", "mu": "μ-representation"}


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
    """`derived` if the text is sound and only the reference to a topology is wrong."""

    position: int
    cause: str
    derived: StoredSample | None = None


class TopologyFault(NamedTuple):
    id: int
    key: str
    cause: str


def chains_with_collections(connection: Connection) -> list[Row[Any]]:
    collection = schema.collection
    query = select(schema.chain, collection.c.name.label("collection"), collection.c.form)
    return list(connection.execute(query.join(collection).order_by(schema.chain.c.id)))


def stored_batches(connection: Connection, chain_id: int) -> Iterator[list[StoredSample]]:
    ((longest,),) = bulk.fetch(connection, _LONGEST_TEXT, chain_id)
    size = min(_MOST_ROWS, 1 + _BATCH_BYTES // (longest or 1))
    for rows in bulk.stream(connection, _SAMPLES, chain_id, rows=size):
        yield list(map(StoredSample._make, rows))


def sample_faults(
    connection: Connection, chain: Row[Any], workers: Workers, progress: Progress | None
) -> Iterator[SampleFault]:
    """`chain` is one of `chains_with_collections`."""
    names = chain.names
    if not isinstance(names, dict) or not all(isinstance(name, str) for name in names.values()):
        yield SampleFault(0, "the chain's table of taxon names cannot be read")
        return
    sent: deque[list[StoredSample]] = deque()

    def tasks() -> Iterator[Task]:
        for batch in stored_batches(connection, chain.id):
            sent.append(batch)
            texts = [sample.newick or sample.text for sample in batch]
            yield Task(texts, names, chain.form, both_views=True)

    expected = 0
    for keys, index, _, unreadable in workers.map(partial(canonicalise_texts, _keys), tasks()):
        batch, places = sent.popleft(), iter(index)
        for place, sample in enumerate(batch):
            yield from _missing(expected, min(sample.position, chain.samples))
            expected = max(expected, sample.position + 1)
            found = None if place in unreadable else keys[next(places)]
            if not 0 <= sample.position < chain.samples:
                yield SampleFault(sample.position, f"the chain had only {chain.samples:,} samples")
            if not sample.intact:
                yield SampleFault(sample.position, "its content does not match its checksum")
            elif found is None:
                yield SampleFault(sample.position, f"it cannot be read: {unreadable[place].cause}")
            elif found != sample[-2:]:
                yield SampleFault(sample.position, _wrong_keys(sample[-2:], found), sample)
        if progress:
            progress(len(batch))
    yield from _missing(expected, chain.samples)


def _keys(identities: Identities) -> list[tuple[str, ...]]:
    return list(zip(*(keys_of(view, identities.taxa, identities.shapes(view)) for view in VIEWS)))


def _missing(first: int, end: int) -> Iterator[SampleFault]:
    if first < end:
        others = f", with the {end - first - 1:,} after it" if end - first > 1 else ""
        yield SampleFault(first, f"it is missing{others}")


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
            taxa = load_taxa(connection, {row[4] for row in rows})
            yield [
                (row[0], TopologyRow._make((*row[1:4], taxa.get(row[4], ()), *row[5:])))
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
        if key == row.key.hex():
            sound.append((number, row, topology))
        else:
            faults.append(TopologyFault(number, row.key.hex(), "its key and its graph disagree"))
    for (number, row, _), right in zip(sound, topology_rows([each[2] for each in sound])):
        if row != right:
            wrong = [_COLUMN_NAMES.get(n, n) for n, a, b in zip(row._fields, row, right) if a != b]
            faults.append(TopologyFault(number, row.key.hex(), f"wrong {', '.join(wrong)}"))
    return faults
