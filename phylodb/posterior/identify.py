"""From a chain's records to their topologies, in batches spread over the workers."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Generic, NamedTuple

from phylodb.errors import ParseError, warn
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import View
from phylodb.network.normal import Form
from phylodb.network.topology import Topology
from phylodb.parallel import Workers
from phylodb.posterior.identity import Found, Gammas, Identity, Task, identify_texts, in_view

Progress = Callable[[int], None]

_BATCH_RECORDS = 2_000
_BATCH_CHARACTERS = 1_000_000


class Batch(NamedTuple, Generic[Found]):
    """`records[i]` has the topology `topologies[index[i]]`. Records left out are absent."""

    records: list[Record]
    topologies: Found
    # NamedTuple's own `index` method is of no use here.
    index: list[int]  # type: ignore[assignment]
    gammas: list[Gammas]


def identify(
    chain: Chain,
    view: View,
    form: Form,
    workers: Workers,
    *,
    skip_invalid: bool = False,
    skipped: list[ParseError] | None = None,
    progress: Progress | None = None,
    gammas: bool = False,
) -> Iterator[Batch[list[Topology]]]:
    """The topology of every record, in order. A batch may list one topology more than once.

    With `skip_invalid`, each bad record is warned about and appended to `skipped`. With `gammas`,
    every sample also has its gammas: for each of `topology.hybrid_nodes`, one for the edge from
    each of its `topology.parents`.
    """
    return identify_with(
        partial(in_view, view),
        chain,
        form,
        workers,
        skip_invalid=skip_invalid,
        skipped=skipped,
        progress=progress,
        gammas_in=view if gammas else None,
    )


def identify_with(
    describe: Callable[[list[Identity]], Found],
    chain: Chain,
    form: Form,
    workers: Workers,
    *,
    skip_invalid: bool = False,
    skipped: list[ParseError] | None = None,
    progress: Progress | None = None,
    gammas_in: View | None = None,
) -> Iterator[Batch[Found]]:
    """As `identify`; the workers turn each batch's distinct topologies into what is wanted."""
    sent: deque[list[Record]] = deque()

    def tasks() -> Iterator[Task]:
        for records in _batches(chain.records()):
            sent.append(records)
            texts = ["" if r.problem else r.newick or r.text for r in records]
            yield Task(texts, chain.names, form, gammas_in)

    for found, index, gammas, faults in workers.map(partial(identify_texts, describe), tasks()):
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
        yield Batch(records, found, index, gammas)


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
