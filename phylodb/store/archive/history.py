"""What happened to an entry, change by change, and whose change a revision undoes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from itertools import pairwise
from typing import Literal

from sqlalchemy import Connection

from phylodb.errors import excerpt
from phylodb.results import Result
from phylodb.store.archive.accessions import parse_accession
from phylodb.store.archive.description import Description
from phylodb.store.archive.entries import VERSIONS, Entry, load_entry, of_entry, selected_entries

_COMPARED = ("newick", "key", "view", "form", *(field.name for field in fields(Description)))


@dataclass(frozen=True)
class EntryChange(Result):
    """`changed` names the fields of `Entry` that a revision changed."""

    accession: str
    version: int
    action: Literal["added", "revised", "retracted"]
    curator: str
    time: datetime
    reason: str
    changed: tuple[str, ...] = ()


def entry_history(connection: Connection, accession: str) -> tuple[EntryChange, ...]:
    load_entry(connection, accession)
    return changes_in(_versions(connection, accession))


def changes_in(versions: Sequence[Entry]) -> tuple[EntryChange, ...]:
    """Of all the versions of one entry, oldest first."""
    entry = versions[-1]
    changes = list(map(_change, (None, *versions), versions))
    if tombstone := entry.retraction:
        changes.append(
            EntryChange(entry.accession, entry.latest_version, "retracted", **vars(tombstone))
        )
    return tuple(changes)


def overwritten(connection: Connection, accession: str) -> dict[str, Entry]:
    """Each part that the latest version changes, with the last revision that changed it before."""
    *earlier, latest = (
        dict.fromkeys(_changed_parts(before, after), after)
        for before, after in pairwise(_versions(connection, accession))
    )
    made_by = {part: version for parts in earlier for part, version in parts.items()}
    return {part: made_by[part] for part in latest if part in made_by}


def _versions(connection: Connection, accession: str) -> tuple[Entry, ...]:
    query = VERSIONS.where(of_entry(parse_accession(accession)))
    return selected_entries(connection, query)


def _changed_parts(before: Entry, after: Entry) -> list[str]:
    old, new = _parts(before), _parts(after)
    return [part for part in old | new if old.get(part) != new.get(part)]


def _parts(entry: Entry) -> dict[str, object]:
    """What two curators can revise without touching each other's work."""
    parts = {field.name: getattr(entry, field.name) for field in fields(Description)}
    del parts["metadata"]
    parts |= {f"metadata {excerpt(key)}": value for key, value in entry.metadata.items()}
    return parts | {"network": (entry.newick, entry.view, entry.form)}


def _change(before: Entry | None, after: Entry) -> EntryChange:
    changed = (n for n in _COMPARED if before and getattr(before, n) != getattr(after, n))
    return EntryChange(
        after.accession,
        after.version,
        "revised" if before else "added",
        after.curator,
        after.time,
        after.reason,
        tuple(changed),
    )
