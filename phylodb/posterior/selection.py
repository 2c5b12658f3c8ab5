"""Burn-in and thinning: which samples of a chain count."""

import re
from dataclasses import dataclass
from fractions import Fraction

from phylodb.errors import PhylodbError, UsageError, excerpt

_BURNIN = re.compile(r"([0-9]{1,18})|([0-9]{1,3}(?:\.[0-9]{0,18})?|\.[0-9]{1,18}) ?%")


@dataclass(frozen=True)
class Selection:
    """Of the samples numbered from 0, those at `start`, `start + thin`, ... are kept.

    `burnin` is a number of samples per chain, a percentage such as "25%" (rounded down), or None
    for what the file states, else 0.
    """

    burnin: int | str | None = None
    thin: int = 1

    def __post_init__(self) -> None:
        if self.burnin is not None and not _BURNIN.fullmatch(self._text):
            raise UsageError(
                "the burn-in is a number of samples, such as 1000, or a percentage, such as 25%, "
                f"not {excerpt(self._text)}"
            )
        if self.is_relative and self._share > 1:
            raise UsageError("the burn-in cannot be more than 100%")
        if not isinstance(self.thin, int) or not 1 <= self.thin < 10**18:
            raise UsageError("--thin must be a whole number, at least 1")

    @property
    def _text(self) -> str:
        return str(self.burnin).strip()

    @property
    def _share(self) -> Fraction:
        return Fraction(self._text.rstrip("% ")) / 100

    @property
    def is_relative(self) -> bool:
        """Whether the start depends on the chain's length."""
        return self._text.endswith("%")

    def start(self, samples: int, stated: int | None) -> int:
        """The burn-in of a chain of this many samples, whose file states the burn-in `stated`."""
        if self.burnin is None:
            return stated or 0
        return int(samples * self._share) if self.is_relative else int(self._text)


def require_samples_left(chain: str, samples: int, burnin: int) -> None:
    if not samples:
        raise PhylodbError(f"{chain} holds no valid network")
    if burnin >= samples:
        raise PhylodbError(
            f"a burn-in of {burnin:,} leaves nothing of {chain}, which has {samples:,} "
            f"sample{'s' * (samples != 1)}; give a smaller --burnin"
        )
