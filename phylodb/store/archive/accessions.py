"""The names of entries and their versions: PN000001, PN000001.2."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from phylodb.errors import NotFoundError, UsageError, excerpt
from phylodb.identifiers import ACCESSION, PREFIX


class Accession(NamedTuple):
    prefix: str
    number: int
    version: int | None = None

    @classmethod
    def of(cls, row: Mapping[Any, Any]) -> "Accession":
        return cls(row["prefix"], row["number"], row.get("version"))

    @property
    def bare(self) -> "Accession":
        return self._replace(version=None)

    def __str__(self) -> str:
        version = "" if self.version is None else f".{self.version}"
        return f"{self.prefix}{self.number:06}{version}"


def parse_accession(text: str) -> Accession:
    match = ACCESSION.fullmatch(text.strip())
    if match is None:
        raise NotFoundError(
            f"{excerpt(text)} is no accession; one looks like PN000001 or PN000001.2"
        )
    return Accession(match[1].upper(), int(match[2]), int(match[3]) if match[3] else None)


def valid_prefix(text: str) -> str:
    if not (isinstance(text, str) and PREFIX.fullmatch(text.strip())):
        raise UsageError(f"a prefix is 1 to 10 letters from A to Z, not {excerpt(str(text))}")
    return text.strip().upper()
