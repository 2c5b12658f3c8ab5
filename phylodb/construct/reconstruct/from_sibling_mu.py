"""All sbTSTC networks with a given μ-representation.

Cardona et al. (2008) read from μ a reduction that applies, reduce μ, and expand again. But μ does
not always show whether a leaf is a quasi-sibling of another: their Lemma 3 and Theorem 6 fail.
So the certain reductions are made first, and then each of the doubtful ones is tried.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

from phylodb import limits
from phylodb.construct.leaf_graph import LeafGraph
from phylodb.construct.membership import why_outside
from phylodb.construct.reconstruct.from_mu import Vector
from phylodb.construct.reductions import sbtstc
from phylodb.construct.reductions.steps import Step
from phylodb.errors import LimitError, NetworkError, excerpt
from phylodb.network.topology import Topology

Row = dict[str, int]


class _Misfit(NetworkError):
    """The vectors belong to no sbTSTC network."""


class _Vectors:
    """A μ-representation under reduction.

    `rows` holds the vectors of more than one path, without their zeros. The others are the
    leaves, and the hybrids above the leaves in `below_hybrids`.
    """

    def __init__(self, taxa: Sequence[str], rows: list[Row], below_hybrids: set[str]) -> None:
        self.rows, self.below_hybrids = dict(enumerate(rows)), below_hybrids
        self.paths = [sum(row.values()) for row in rows]
        self.rows_above: dict[str, set[int]] = {taxon: set() for taxon in taxa}
        for number, row in self.rows.items():
            for taxon in row:
                self.rows_above[taxon].add(number)

    def copy(self) -> "_Vectors":
        rows = [dict(row) for row in self.rows.values()]
        return _Vectors(list(self.rows_above), rows, set(self.below_hybrids))

    def fingerprint(self) -> Hashable:
        rows = sorted(tuple(row.items()) for row in self.rows.values())
        return tuple(self.rows_above), frozenset(self.below_hybrids), tuple(rows)

    def parent(self, taxon: str) -> Row:
        """The least vector above a leaf whose parent is no hybrid."""
        if not self.rows_above[taxon]:
            raise _Misfit(f"no node joins {excerpt(taxon)} to the other taxa")
        row = self.rows[min(self.rows_above[taxon], key=self.paths.__getitem__)]
        if row[taxon] != 1:
            raise _Misfit(f"the parent of {excerpt(taxon)} would have several paths to it")
        return row

    def certain_step(self, anchor: str) -> Step | None:
        parent = self.parent(anchor)
        for other, paths in parent.items():
            if other == anchor or paths > 1:
                continue
            # A longer way from the parent would pass a lesser vector that lacks the anchor.
            between = self.rows_above[other] - self.rows_above[anchor]
            if other in self.below_hybrids:
                if not any(_fits(self.rows[number], parent) for number in between):
                    return self._step(anchor, other, parent)
            elif not between:
                return self._step(anchor, other, parent)
        return None

    def doubtful_steps(self) -> Iterator[Step]:
        """Without sibling leaves, a latest node has one leaf and hybrids above leaves (Lemma 1)."""
        for anchor in sorted(self.rows_above.keys() - self.below_hybrids):
            parent = self.parent(anchor)
            others = parent.keys() - {anchor}
            if others <= self.below_hybrids and max(parent.values()) == 1:
                yield self._step(anchor, min(others), parent)

    def _step(self, anchor: str, other: str, parent: Row) -> Step:
        is_hybrid, two_children = other in self.below_hybrids, sum(parent.values()) == 2
        return sbtstc.step_for(anchor, other, is_hybrid=is_hybrid, two_children=two_children)

    def reduce(self, step: Step) -> None:
        """Take away the paths to the other leaf that pass the anchor's parent."""
        anchor, other = step.leaves
        emptied = []
        for number in self.rows_above[anchor]:
            row = self.rows[number]
            if row.get(other, 0) < row[anchor]:
                raise _Misfit(f"a node lacks the paths to {excerpt(other)} that {step} would need")
            row[other] -= row[anchor]
            self.paths[number] -= row[anchor]
            if not row[other]:
                del row[other]
                self.rows_above[other].remove(number)
            if self.paths[number] == 1:
                emptied.append(number)
        if other in self.below_hybrids:
            self.below_hybrids.remove(other)
        elif self.rows_above.pop(other):
            raise _Misfit(f"siblings {excerpt(anchor)} and {excerpt(other)} differ in their paths")
        for number in emptied:
            del self.rows[number]
            self.rows_above[anchor].remove(number)
        # One was the anchor's parent; a second was the hybrid above that.
        if len(emptied) > 2:
            raise _Misfit(f"{len(emptied)} nodes above {excerpt(anchor)} have one vector")
        if len(emptied) == 2:
            self.below_hybrids.add(anchor)

    def reduce_while_certain(self) -> Iterator[Step]:
        progress = True
        while progress:
            progress = False
            for anchor in list(self.rows_above):
                while self._may_anchor(anchor) and (step := self.certain_step(anchor)):
                    self.reduce(step)
                    progress = True
                    yield step

    def _may_anchor(self, taxon: str) -> bool:
        taxa = self.rows_above
        return len(taxa) > 1 and taxon in taxa and taxon not in self.below_hybrids


def _fits(part: Row, whole: Row) -> bool:
    return all(paths <= whole.get(taxon, 0) for taxon, paths in part.items())


@dataclass
class _Fork:
    """Vectors without a certain reduction, the ways on from them, and the networks they have."""

    vectors: _Vectors
    ways: list[tuple[list[Step], "_Fork"]] = field(default_factory=list)
    networks: set[Topology] = field(default_factory=set)


def sbtstc_from_mu(taxa: Sequence[str], vectors: Sequence[Vector]) -> set[Topology]:
    """Every taxon must have its unit vector. Raises where nothing fits."""
    start = _vectors_of(taxa, vectors)
    first_steps = list(start.reduce_while_certain())
    forks = _forks_from(start)
    allowance = limits.REBUILDING_TRIALS
    for fork in sorted(forks, key=lambda fork: _size(fork.vectors)):
        if _size(fork.vectors) == 1:
            fork.networks.add(LeafGraph.single_leaf(*fork.vectors.rows_above).topology())
        for steps, later in fork.ways:
            allowance -= len(later.networks)
            _require_allowance(allowance)
            fork.networks.update(_expanded(later.networks, steps))
    if found := set(_expanded(forks[0].networks, first_steps)):
        return found
    raise NetworkError("no sequence of T, TR, H and HR reductions fits within the class")


def _vectors_of(taxa: Sequence[str], vectors: Sequence[Vector]) -> _Vectors:
    rows = [{taxon: paths for taxon, paths in zip(taxa, vector) if paths} for vector in vectors]
    copies = dict.fromkeys(taxa, 0)
    for row in rows:
        if sum(row.values()) == 1:
            copies[next(iter(row))] += 1
    if crowded := [taxon for taxon in taxa if copies[taxon] > 2]:
        raise _Misfit(f"{copies[crowded[0]]} nodes lead to {excerpt(crowded[0])} alone")
    below_hybrids = {taxon for taxon in taxa if copies[taxon] == 2}
    return _Vectors(taxa, [row for row in rows if sum(row.values()) > 1], below_hybrids)


def _forks_from(start: _Vectors) -> list[_Fork]:
    """Reductions in different orders meet again, and are then followed only once."""
    forks = [_Fork(start)]
    known: dict[Hashable, _Fork] = {}
    allowance = limits.REBUILDING_TRIALS
    for fork in forks:
        for doubtful in fork.vectors.doubtful_steps() if len(fork.vectors.rows_above) > 1 else ():
            allowance -= 1
            _require_allowance(allowance)
            reduced = fork.vectors.copy()
            try:
                reduced.reduce(doubtful)
                steps = [doubtful, *reduced.reduce_while_certain()]
            except _Misfit:
                continue
            later = known.setdefault(reduced.fingerprint(), _Fork(reduced))
            if later.vectors is reduced:
                forks.append(later)
            fork.ways.append((steps, later))
    return forks


def _size(vectors: _Vectors) -> int:
    return len(vectors.rows_above) + len(vectors.below_hybrids) + len(vectors.rows)


def _expanded(networks: set[Topology], steps: list[Step]) -> Iterator[Topology]:
    for network in networks:
        graph = LeafGraph(network.graph())
        for step in reversed(steps):
            sbtstc.expand(graph, step)
        if not why_outside(topology := graph.topology(), "sbtstc"):
            yield topology


def _require_allowance(allowance: int) -> None:
    if allowance < 0:
        raise LimitError(
            "the search for sbTSTC networks is beyond the limit of "
            f"{limits.REBUILDING_TRIALS:,} trials"
        )
