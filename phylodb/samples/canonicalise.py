"""From a chain's records to their topologies, in batches spread over the workers."""

import gc
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache, partial
from operator import itemgetter
from threading import get_ident
from typing import Generic, NamedTuple, TypeVar

from phylodb.errors import LimitError, NetworkError, ParseError, warn
from phylodb.formats.newick.parser import parse_newick
from phylodb.formats.newick.scanner import SkeletonScanner
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form, normalised
from phylodb.network.numbering import canonical_numbering
from phylodb.network.topology import Topology, canonical, topology_of
from phylodb.parallel.workers import Workers

Found = TypeVar("Found")
# For each of `topology.hybrid_nodes`, the gamma of the edge from each of its `topology.parents`.
Gammas = tuple[float | None, ...]

_TOPOLOGIES_KEPT = 30_000


class Identity(NamedTuple):
    """A sample's topology. The rooted one settles the other, unless directions were stated."""

    rooted: Topology
    form: Form
    stated: Topology | None = None

    def in_view(self, view: View) -> Topology:
        if view == "rooted":
            return self.rooted
        return self.stated or self.rooted.semidirected(self.form)


class Task(NamedTuple):
    texts: list[str]
    names: Mapping[str, str]
    form: Form
    gammas_in: View | None


def identity_of(network: Network, form: Form) -> Identity:
    stated = any(edge.fixed for edge in network.edges)
    return Identity(
        topology_of(network, "rooted", form),
        form,
        topology_of(network, "semidirected", form) if stated else None,
    )


def in_view(view: View, identities: list[Identity]) -> list[Topology]:
    if view == "rooted":
        return [identity.rooted for identity in identities]
    return [i.stated or _semidirected(i.rooted.taxa, i.rooted.shape, i.form) for i in identities]


@lru_cache(maxsize=_TOPOLOGIES_KEPT)
def _semidirected(taxa: tuple[str, ...], shape: bytes, form: Form) -> Topology:
    return Topology("semidirected", taxa, Topology("rooted", taxa, shape).semidirected(form).shape)


@lru_cache(maxsize=_TOPOLOGIES_KEPT)
def _popped(taxa: tuple[str, ...], shape: bytes) -> Topology | None:
    """None if there is no bubble to pop."""
    topology = Topology("rooted", taxa, shape)
    return topology_of(topology.network(), form="popped") if topology.has_parallel_edges else None


@lru_cache(maxsize=4)
def _scanner(names: tuple[tuple[str, str], ...], thread: int) -> SkeletonScanner:
    return SkeletonScanner(dict(names))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A batch makes many small lists and no cycles, so the collector would only cost time.

    As a decorator, it resumes only after the lists have been freed with the function's variables.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def canonicalise_texts(
    describe: Callable[[list[Identity]], Found], task: Task
) -> tuple[Found, list[int], list[Gammas], dict[int, ParseError]]:
    """The distinct identities, described; each good text's place among them; gammas; faults."""
    scanner = _scanner(tuple(task.names.items()), get_ident())
    places: dict[object, int] = {}
    identities: list[Identity] = []
    index: list[int] = []
    gammas: list[Gammas] = []
    faults: dict[int, ParseError] = {}
    for place, text in enumerate(task.texts):
        try:
            identity, values = _scanned(scanner, text, task) or _parsed(text, task)
        except ParseError as error:
            faults[place] = error.with_traceback(None)
            continue
        except (NetworkError, LimitError) as error:
            faults[place] = ParseError(str(error))
            continue
        rooted = identity.rooted
        number = places.setdefault((rooted.shape, rooted.taxa, identity.stated), len(places))
        if number == len(identities):
            identities.append(identity)
        index.append(number)
        if task.gammas_in:
            gammas.append(values)
    return describe(identities), index, gammas, faults


def _scanned(scanner: SkeletonScanner, text: str, task: Task) -> tuple[Identity, Gammas] | None:
    graph = scanner.scan(text) if task.form != "as-written" else None
    if graph is None:
        return None
    numbering = canonical_numbering(graph)
    if len(numbering.order) < len(graph.parents):
        return None
    rooted = Topology.numbered("rooted", numbering)
    popped = _popped(rooted.taxa, rooted.shape) if task.form == "popped" else None
    identity = Identity(popped or rooted, task.form)
    if task.gammas_in is None:
        return identity, ()
    written = scanner.gammas(text, graph)
    if written is None or popped:
        return None
    number = numbering.order.index
    values: list[float | None] = []
    for hybrid in sorted(written, key=number):
        edges = sorted(zip(map(number, graph.parents[hybrid]), written[hybrid]), key=itemgetter(0))
        values += [gamma for _, gamma in edges]
    if task.gammas_in == "rooted":
        return identity, tuple(values)
    moves = _semidirected_gamma_order(rooted.taxa, rooted.shape, task.form)
    return None if moves is None else (identity, tuple(map(values.__getitem__, moves)))


@lru_cache(maxsize=_TOPOLOGIES_KEPT)
def _semidirected_gamma_order(taxa: tuple[str, ...], shape: bytes, form: Form) -> list[int] | None:
    """Where each semidirected gamma stands among the rooted ones; None if a bubble is popped."""
    rooted = Topology("rooted", taxa, shape)
    if form == "popped" and rooted.semidirected().has_parallel_edges:
        return None
    graph = rooted.graph()
    hybrid_edges = sorted(
        (edge for edge in graph.edges if len(graph.incoming[edge.child]) > 1), key=itemgetter(1, 0)
    )
    edges = [edge for edge in graph.edges if len(graph.incoming[edge.child]) == 1]
    edges += [edge._replace(gamma=place) for place, edge in enumerate(hybrid_edges)]
    moved = _canonical_gammas(Network(graph.names, tuple(edges)), "semidirected", "normal")
    return [int(place or 0) for place in moved]


def _parsed(text: str, task: Task) -> tuple[Identity, Gammas]:
    network = parse_newick(text).renamed(task.names)
    gammas = _canonical_gammas(network, task.gammas_in, task.form) if task.gammas_in else ()
    return identity_of(network, task.form), gammas


def _canonical_gammas(network: Network, view: View, form: Form) -> Gammas:
    normal = normalised(network, form, view)
    topology, order = canonical(normal)
    number = {node: place for place, node in enumerate(order)}
    return tuple(
        edge.gamma
        for hybrid in topology.hybrid_nodes
        for edge in sorted(normal.incoming[order[hybrid]], key=lambda edge: number[edge.parent])
    )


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


def canonicalise(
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
    return canonicalise_with(
        partial(in_view, view),
        chain,
        form,
        workers,
        skip_invalid=skip_invalid,
        skipped=skipped,
        progress=progress,
        gammas_in=view if gammas else None,
    )


def canonicalise_with(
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
    """As `canonicalise`; the workers turn each batch's distinct topologies into what is wanted."""
    sent: deque[list[Record]] = deque()

    def tasks() -> Iterator[Task]:
        for records in _batches(chain.records()):
            sent.append(records)
            texts = ["" if r.problem else r.newick or r.text for r in records]
            yield Task(texts, chain.names, form, gammas_in)

    for found, index, gammas, faults in workers.map(partial(canonicalise_texts, describe), tasks()):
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
