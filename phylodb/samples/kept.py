"""What the stream of samples hands to an analysis, a batch at a time."""

from collections.abc import Iterator
from typing import NamedTuple

from phylodb.formats.records import Record
from phylodb.samples.canonicalise import Identities
from phylodb.samples.values import HybridGammas, Values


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


def kept_part(ahead: int, thin: int) -> slice:
    """What is kept of successive samples, whose first lies `ahead` places before the first kept."""
    return slice(max(ahead, ahead % thin), None, thin)
