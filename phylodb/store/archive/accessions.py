"""The names of entries and their versions: PN000001, PN000001.2."""

import re
from typing import NamedTuple

from phylodb.errors import NotFoundError, excerpt

_ACCESSION = re.compile(r"PN([0-9]{1,9})(?:\.([0-9]{1,9}))?", re.IGNORECASE)


class Accession(NamedTuple):
    number: int
    version: int | None = None

    def __str__(self) -> str:
        return f"PN{self.number:06}" + ("" if self.version is None else f".{self.version}")


def is_accession(text: str) -> bool:
    return _ACCESSION.fullmatch(text.strip()) is not None


def parse_accession(text: str) -> Accession:
    match = _ACCESSION.fullmatch(text.strip())
    if match is None:
        raise NotFoundError(
            f"{excerpt(text)} is no accession; one looks like PN000001 or PN000001.2"
        )
    return Accession(int(match[1]), int(match[2]) if match[2] else None)
