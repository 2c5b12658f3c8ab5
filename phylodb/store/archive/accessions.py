"""The names of entries and their versions: PN000001, PN000001.2."""

from typing import NamedTuple

from phylodb.errors import NotFoundError, excerpt
from phylodb.identifiers import ACCESSION


class Accession(NamedTuple):
    number: int
    version: int | None = None

    def __str__(self) -> str:
        return f"PN{self.number:06}" + ("" if self.version is None else f".{self.version}")


def parse_accession(text: str) -> Accession:
    match = ACCESSION.fullmatch(text.strip())
    if match is None:
        raise NotFoundError(
            f"{excerpt(text)} is no accession; one looks like PN000001 or PN000001.2"
        )
    return Accession(int(match[1]), int(match[2]) if match[2] else None)
