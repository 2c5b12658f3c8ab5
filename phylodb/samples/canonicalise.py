"""From a chain's records to their topologies, in batches spread over the workers."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from phylodb import _core
from phylodb.errors import ParseError, warn
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import View
from phylodb.network.normal import Form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology
from phylodb.parallel.workers import Workers
from phylodb.samples.values import Values

Found = TypeVar("Found")
Progress = Callable[[int], None]

_BATCH_RECORDS = 2_000
_BATCH_CHARACTERS = 1_000_000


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


class Task(NamedTuple):
    texts: list[str]
    names: Mapping[str, str]
    form: Form
    both_views: bool = False
    values_in: View | None = None
    simplification: Simplification | None = None


def canonicalise_texts(
    describe: Callable[[Identities], Found], task: Task
) -> tuple[Found, list[int], Values | None, dict[int, ParseError]]:
    """The distinct samples, described; each good text's place among them; their values; faults."""
    index, taxa, rooted, semidirected, values, errors = _core.identify(
        task.texts,
        dict(task.names),
        task.form,
        task.both_views,
        task.values_in,
        task.simplification,
    )
    faults = {
        place: error if isinstance(error, ParseError) else ParseError(str(error))
        for place, error in errors.items()
    }
    found = describe(Identities(taxa, rooted, semidirected))
    return found, index, Values.of_buffers(values) if values else None, faults


class Batch(NamedTuple, Generic[Found]):
    """`records[i]` has the topology at place `index[i]` of `topologies`. Bad records are absent."""

    records: list[Record]
    topologies: Found
    # NamedTuple's own `index` method is of no use here.
    index: list[int]  # type: ignore[assignment]
    values: Values | None


def canonicalise(
    chain: Chain,
    view: View,
    form: Form,
    workers: Workers,
    *,
    skip_invalid: bool = False,
    skipped: list[ParseError] | None = None,
    progress: Progress | None = None,
    values: bool = False,
    simplification: Simplification | None = None,
) -> Iterator[Batch[Identities]]:
    """The topology of every record, in order. A batch may list one topology more than once.

    With `skip_invalid`, each bad record is warned about and appended to `skipped`. With `values`,
    a batch also has its samples' lengths, gammas and heights.
    """
    return canonicalise_with(
        as_found,
        chain,
        form,
        workers,
        skip_invalid=skip_invalid,
        skipped=skipped,
        progress=progress,
        both_views=view == "semidirected",
        values_in=view if values else None,
        simplification=simplification,
    )


def canonicalise_with(
    describe: Callable[[Identities], Found],
    chain: Chain,
    form: Form,
    workers: Workers,
    *,
    skip_invalid: bool = False,
    skipped: list[ParseError] | None = None,
    progress: Progress | None = None,
    both_views: bool = True,
    values_in: View | None = None,
    simplification: Simplification | None = None,
) -> Iterator[Batch[Found]]:
    """As `canonicalise`; the workers turn each batch's distinct topologies into what is wanted."""
    sent: deque[list[Record]] = deque()

    def tasks() -> Iterator[Task]:
        for records in _batches(chain.records()):
            sent.append(records)
            texts = ["" if r.problem else r.newick or r.text for r in records]
            yield Task(texts, chain.names, form, both_views, values_in, simplification)

    for found, index, values, faults in workers.map(partial(canonicalise_texts, describe), tasks()):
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


def as_found(identities: Identities) -> Identities:
    return identities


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
