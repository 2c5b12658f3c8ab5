"""The lengths, gammas and heights of the samples that have chosen topologies."""

from array import array
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import nan
from operator import itemgetter

from phylodb.formats.newick.parser import parse_newick
from phylodb.network.graph import View
from phylodb.network.matching import Ends, matched
from phylodb.network.normal import Form
from phylodb.network.topology import Topology
from phylodb.samples.stream import Tally

# Differences of summed lengths leave this much noise, relative to the root's height.
_HEIGHT_NOISE = 1e-12


class Measurements:
    """A row for each sample: a length and a gamma for each of `edges_of`, then each node's height.

    NaN stands for a missing value.
    """

    def __init__(self) -> None:
        self.weights = array("d")
        self._rows = array("d")

    def add(self, row: "array[float]", weight: float) -> None:
        self._rows.extend(row)
        self.weights.append(weight)

    def pooled(self, columns: list[int]) -> Iterator[tuple[float, float]]:
        """The values of these columns, each with its weight."""
        width = len(self._rows) // len(self.weights)
        for column in columns:
            yield from zip(self._rows[column::width], self.weights)


def measure(tally: Tally, is_wanted: Callable[[str], bool]) -> dict[int, Measurements]:
    """Read the samples, and measure those whose key is wanted, by the number of their topology."""
    settings, keys = tally.settings, tally.topologies.keys
    sent: deque[list[tuple[int, float]]] = deque()

    def tasks() -> Iterator[tuple[list[str], Mapping[str, str]]]:
        for kept in tally.samples():
            chosen = [pair for pair in zip(kept.numbers, kept.records) if is_wanted(keys[pair[0]])]
            if chosen:
                sent.append([(number, record.weight) for number, record in chosen])
                texts = [record.newick or record.text for _, record in chosen]
                yield texts, tally.source.chains[kept.chain].names

    found: dict[int, Measurements] = {}
    for rows in tally.workers.map(partial(_rows, settings.view, settings.form), tasks()):
        for row, (number, weight) in zip(rows, sent.popleft()):
            if number not in found:
                found[number] = Measurements()
            found[number].add(row, weight)
    return found


def _rows(
    view: View, form: Form, task: tuple[list[str], Mapping[str, str]]
) -> list["array[float]"]:
    texts, names = task
    rows = []
    for text in texts:
        normal, topology, ends = matched(parse_newick(text).renamed(names), view, form)
        edges = sorted(zip(ends, normal.edges), key=itemgetter(0))
        row = [value for _, edge in edges for value in (edge.length, edge.gamma)]
        row += _heights(topology, [(pair, edge.length) for pair, edge in edges])
        rows.append(array("d", [nan if value is None else value for value in row]))
    return rows


def _heights(topology: Topology, lengths: list[tuple[Ends, float | None]]) -> list[float]:
    """Above the leaf farthest from the root, as in BEAST. A node's depth is its longest path."""
    nodes = len(topology.children)
    if topology.view != "rooted" or len(topology.root_of) > 1:
        return [nan] * nodes
    depths = {nodes - 1: 0.0}
    for (parent, child), length in reversed(lengths):
        if length is None:
            return [nan] * nodes
        depth = depths[parent] + length
        depths[child] = max(depth, depths.get(child, depth))
    deepest = max(depths[leaf] for leaf in range(len(topology.labels)))
    heights = (deepest - depths[node] for node in range(nodes))
    return [height if abs(height) > abs(deepest) * _HEIGHT_NOISE else 0.0 for height in heights]
