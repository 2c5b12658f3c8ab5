"""The lengths, gammas and heights of the samples that have chosen topologies."""

from array import array
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise

from phylodb.samples.canonicalise import Task, canonicalise_texts
from phylodb.samples.stream import Settings, Tally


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
    for rows in tally.workers.map(partial(_rows, settings), tasks()):
        for row, (number, weight) in zip(rows, sent.popleft()):
            if number not in found:
                found[number] = Measurements()
            found[number].add(row, weight)
    return found


def _rows(settings: Settings, task: tuple[list[str], Mapping[str, str]]) -> list["array[float]"]:
    texts, names = task
    asked = Task(texts, names, settings.form, False, settings.view, settings.simplification)
    values = canonicalise_texts(asked)[2]
    assert values is not None
    pairs = values.lengths * 2
    pairs[::2], pairs[1::2] = values.lengths, values.gammas
    spans = zip(pairwise(values.edge_starts), pairwise(values.node_starts))
    return [pairs[2 * a : 2 * b] + values.heights[c:d] for (a, b), (c, d) in spans]
