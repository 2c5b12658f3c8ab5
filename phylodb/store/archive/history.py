"""What happened to an entry, change by change."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection

from phylodb.store.archive.accessions import parse_accession
from phylodb.store.archive.description import Description
from phylodb.store.archive.entries import VERSIONS, Entry, load_entry, selected_entries
from phylodb.store.archive.tables import entry_version

_COMPARED = ("newick", "key", "view", "form", *(field.name for field in fields(Description)))


@dataclass(frozen=True)
class Change:
    """`changed` names the fields of `Entry` that a revision changed."""

    accession: str
    version: int
    action: Literal["added", "revised", "retracted"]
    curator: str
    time: datetime
    reason: str
    changed: tuple[str, ...] = ()


def entry_history(connection: Connection, accession: str) -> tuple[Change, ...]:
    entry = load_entry(connection, accession)
    query = VERSIONS.where(entry_version.c.number == parse_accession(accession).number)
    versions = selected_entries(connection, query)
    changes = list(map(_change, (None, *versions), versions))
    if tombstone := entry.retraction:
        changes.append(
            Change(entry.accession, entry.latest_version, "retracted", **vars(tombstone))
        )
    return tuple(changes)


def _change(before: Entry | None, after: Entry) -> Change:
    changed = (n for n in _COMPARED if before and getattr(before, n) != getattr(after, n))
    return Change(
        after.accession,
        after.version,
        "revised" if before else "added",
        after.curator,
        after.time,
        after.reason,
        tuple(changed),
    )
