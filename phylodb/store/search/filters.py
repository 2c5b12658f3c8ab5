"""Conditions on a topology's class, size and taxa."""

from collections.abc import Collection, Iterable
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from phylodb.errors import UsageError
from phylodb.network.classes import class_bit
from phylodb.network.graph import View, taxon_name

_MOST = 2**31 - 1


class Filter(NamedTuple):
    class_bits: int = 0
    hybrids: int | None = None
    level: int | None = None
    taxa: frozenset[str] = frozenset()

    @property
    def has_traits(self) -> bool:
        return bool(self.class_bits) or self.hybrids is not None or self.level is not None

    def tests(self, hybrids: Any, level: Any, classes: Any) -> list[Any]:
        """Each condition on the classify, which may be numbers, arrays or SQL columns."""
        tests = [] if self.hybrids is None else [hybrids == self.hybrids]
        if self.level is not None:
            tests.append(level == self.level)
        if self.class_bits:
            mask = classes.bitwise_and if hasattr(classes, "bitwise_and") else classes.__and__
            tests.append(mask(self.class_bits) == self.class_bits)
        return tests


def chosen_filter(
    view: View, classes: Iterable[str], hybrids: int | None, level: int | None, taxa: Iterable[str]
) -> Filter:
    for name, number in (("hybrids", hybrids), ("level", level)):
        if number is not None and not 0 <= number <= _MOST:
            raise UsageError(f"--{name} must be a number from 0 to {_MOST:,}")
    bits = reduce(or_, (class_bit(name, view) for name in several(classes)), 0)
    return Filter(bits, hybrids, level, frozenset(map(taxon_name, several(taxa))))


def several(names: Iterable[str]) -> Collection[str]:
    """One name where several may stand is that name, not its letters."""
    return [names] if isinstance(names, str) else list(names)
