"""From a chain's records to batches of topologies and values, spread over the workers."""

from array import array
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

from phylodb import _core
from phylodb.errors import ParseError, warn
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import View
from phylodb.network.normal import Form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology
from phylodb.parallel.workers import Workers

Progress = Callable[[int], None]
# For each of `topology.hybrid_nodes`, the gamma of the edge from each of its `topology.parents`.
Gammas = tuple[float | None, ...]

_BATCH_RECORDS = 4_000
_BATCH_CHARACTERS = 2_400_000
# Of the arrays of `Values`.
_TYPE_CODES = "dddBqdqdq"


class Identities(NamedTuple):
    """The distinct samples of a batch, in columns. `semidirected` needs the task's `both_views`.

    A rooted shape settles the other unless directions were stated; then it may come twice.
    """

    taxa: list[tuple[str, ...]]
    rooted: list[bytes]
    semidirected: list[bytes]

    def shapes(self, view: View) -> list[bytes]:
        return self.rooted if view == "rooted" else self.semidirected

    def in_view(self, view: View) -> list[Topology]:
        return list(map(partial(Topology, view), self.taxa, self.shapes(view)))


class HybridGammas(NamedTuple):
    """Sample i has its `Gammas` from `starts[i]` up to `starts[i + 1]`; NaN is a missing one."""

    values: "array[float]"
    starts: "array[int]"

    def part(self, samples: slice) -> "HybridGammas":
        places = range(len(self.starts) - 1)[samples]
        return self if len(places) == len(self.starts) - 1 else HybridGammas(*_cut(self, places))

    def of_sample(self, place: int) -> Gammas:
        own = self.values[self.starts[place] : self.starts[place + 1]]
        return tuple([gamma if gamma == gamma else None for gamma in own])


class Values(NamedTuple):
    """Each array holds one sample after another, after its normal form. NaN is a missing value.

    The first four follow `edges_of(topology)`, and sample i has those from `edge_starts[i]` up to
    `edge_starts[i + 1]`. `defining` is 1 for the edge under which the text wrote a hybrid's
    children. A node's height is that above the leaf farthest from the root, as in BEAST; it needs
    the rooted view, one root and every length. `hybrid_gammas` are in the order of `Gammas`.
    """

    lengths: "array[float]"
    supports: "array[float]"
    gammas: "array[float]"
    defining: "array[int]"
    edge_starts: "array[int]"
    heights: "array[float]"
    node_starts: "array[int]"
    hybrid_gammas: "array[float]"
    hybrid_starts: "array[int]"

    @classmethod
    def of_buffers(cls, buffers: Sequence[bytes]) -> "Values":
        return cls._make(map(array, _TYPE_CODES, buffers))

    def part(self, samples: slice) -> "Values":
        """The values of these samples."""
        places = range(len(self.edge_starts) - 1)[samples]
        if len(places) == len(self.edge_starts) - 1:
            return self
        groups = self[:5], self[5:7], self[7:]
        return Values._make(column for group in groups for column in _cut(group, places))

    def gammas_of_hybrids(self) -> HybridGammas:
        return HybridGammas(self.hybrid_gammas, self.hybrid_starts)


def _cut(group: "Sequence[array[Any]]", places: range) -> "Iterator[array[Any]]":
    """The group holds some columns, and then where each sample starts in them."""
    *columns, starts = group
    spans = [slice(starts[place], starts[place + 1]) for place in places]
    for column in columns:
        yield array(column.typecode, b"".join([column[span] for span in spans]))
    yield array(starts.typecode, accumulate((span.stop - span.start for span in spans), initial=0))


class Task(NamedTuple):
    texts: list[str]
    names: Mapping[str, str]
    form: Form
    both_views: bool = False
    values_in: View | None = None
    simplification: Simplification | None = None
    only_gammas: bool = False


def canonicalise_texts(
    task: Task,
) -> tuple[Identities, list[int], Values | None, dict[int, ParseError]]:
    """The distinct samples; each good text's place among them; their values; faults."""
    index, taxa, rooted, semidirected, values, errors = _core.identify(
        task.texts,
        dict(task.names),
        task.form,
        task.both_views,
        task.values_in,
        task.simplification,
        task.only_gammas,
    )
    faults = {
        place: error if isinstance(error, ParseError) else ParseError(str(error))
        for place, error in errors.items()
    }
    found = Identities(taxa, rooted, semidirected)
    return found, index, Values.of_buffers(values) if values else None, faults


class Batch(NamedTuple):
    """`records[i]` has the topology at place `index[i]` of `topologies`. Bad records are absent."""

    records: list[Record]
    topologies: Identities
    # NamedTuple's own `index` method is of no use here.
    index: list[int]  # type: ignore[assignment]
    values: Values | None


class Records:
    """Those of a batch. A collection fetches the texts only if they are iterated over, which must
    be before the stream ends."""

    def __init__(self, records: list[Record]) -> None:
        self._records = records

    def __iter__(self) -> Iterator[Record]:
        return iter(self._records)

    def weights(self) -> list[float]:
        return [record.weight for record in self._records]

    def scores(self, part: slice) -> list[dict[str, float]]:
        return [record.scores or {} for record in self._records[part]]


class Stretch(NamedTuple):
    """What is kept of a chain's next `size` samples; `index` has their places in `topologies`."""

    size: int
    topologies: Identities
    # NamedTuple's own `index` method is of no use here.
    index: list[int]  # type: ignore[assignment]
    records: Records
    gammas: HybridGammas | None = None
    values: Values | None = None


class Kept(NamedTuple):
    """Successive kept samples of the chain at place `chain`, by their topologies' `numbers`."""

    chain: int
    numbers: list[int]
    weights: list[float]
    records: Records
    gammas: HybridGammas | None
    values: Values | None


def canonicalise(
    chain: Chain,
    form: Form,
    workers: Workers,
    *,
    skip_invalid: bool = False,
    skipped: list[ParseError] | None = None,
    progress: Progress | None = None,
    both_views: bool = False,
    values_in: View | None = None,
    simplification: Simplification | None = None,
    only_gammas: bool = False,
) -> Iterator[Batch]:
    """The topology of every record, in order. A batch may list one topology more than once.

    With `skip_invalid`, each bad record is warned about and appended to `skipped`. With
    `values_in`, a batch also has its samples' lengths, gammas and heights, or `only_gammas`.
    """
    sent: deque[list[Record]] = deque()

    def tasks() -> Iterator[Task]:
        for records in _batches(chain.records()):
            sent.append(records)
            texts = ["" if r.problem else r.newick or r.text for r in records]
            yield Task(texts, chain.names, form, both_views, values_in, simplification, only_gammas)

    for found, index, values, faults in workers.map(canonicalise_texts, tasks()):
        records = sent.popleft()
        if progress:
            progress(len(records))
        for place, fault in faults.items():
            error = _placed(fault, records[place], chain.name)
            if not skip_invalid:
                raise error
            warn(f"left out {error}")
            if skipped is not None:
                skipped.append(error)
        if faults:
            records = [record for place, record in enumerate(records) if place not in faults]
        yield Batch(records, found, index, values)


def _batches(records: Iterator[Record]) -> Iterator[list[Record]]:
    batch, size = [], 0
    for record in records:
        batch.append(record)
        size += len(record.text)
        if size >= _BATCH_CHARACTERS or len(batch) >= _BATCH_RECORDS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _placed(fault: ParseError, record: Record, file: str) -> ParseError:
    if record.problem:
        return record.problem
    if record.newick:
        return ParseError(fault.cause, file, record.line, record.column)
    return fault.within(file, record.line, record.column)
