"""Recognises a file that a collection already has, whole or as it was before it grew."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from sqlalchemy import Connection

from phylodb.formats.records import Chain, Record
from phylodb.store.postgres import bulk
from phylodb.store.tables.samples import sample_checksum, stored_records
from phylodb.store.tables.synonyms import synonym_history

# Under another file name, fewer equal samples than this may be chance.
_CONVINCING_SAMPLES = 10
_OPENING_RECORDS = 20

# The chains that open as the file does, or whose only sample may be a cut-off record of it.
_CANDIDATES = """
    SELECT chain.id, samples, imports.same_file, imports.skipped
    FROM chain,
    LATERAL (
        SELECT checksum, text FROM sample WHERE chain_id = chain.id AND position = 0 OFFSET 0
    ) AS opening,
    LATERAL (
        SELECT bool_or(file = %s) AS same_file, sum(json_array_length(skipped))::bigint AS skipped
        FROM chain_import WHERE chain_id = chain.id
    ) AS imports
    WHERE chain.id = ANY(%s::int[]) AND (
        opening.checksum = ANY(%s::int[])
        OR samples = 1 AND imports.same_file AND position(convert_to(text, 'UTF8') IN %b) > 0
    )
    ORDER BY samples DESC, chain.id
"""
_CHECKSUMS = "SELECT checksum FROM sample WHERE chain_id = %s ORDER BY position"


class Overlap(NamedTuple):
    """The first `records` of the file are the first `samples` of a stored chain."""

    chain_id: int
    records: int
    samples: int
    has_more: bool


def overlap_with_stored(
    connection: Connection, chain_ids: list[int], chain: Chain, file: str
) -> Overlap | None:
    if not chain_ids:
        return None
    opening = list(islice(chain.records(), _OPENING_RECORDS))
    checksums = bulk.array(map(sample_checksum, opening))
    texts = "".join(record.text for record in opening).encode()
    candidates = bulk.fetch(connection, _CANDIDATES, file, bulk.array(chain_ids), checksums, texts)
    for chain_id, samples, same_file, skipped in candidates:
        overlap = _overlap(connection, chain_id, samples, skipped, chain)
        if overlap and (same_file or overlap.samples >= _CONVINCING_SAMPLES):
            return overlap
    return None


def name_the_same_taxa(
    connection: Connection, stored: Mapping[str, str], given: Mapping[str, str]
) -> bool:
    """Whether two tables of leaf names differ only by synonyms, in force or since removed."""
    steps: dict[str, set[str]] = {}
    for change in synonym_history(connection):
        if change.taxon:
            steps.setdefault(change.name, set()).add(change.taxon)

    def readings(name: str) -> set[str]:
        found, waiting = {name}, [name]
        while waiting:
            further = steps.get(waiting.pop(), set()) - found
            found |= further
            waiting += further
        return found

    return all(
        readings(stored.get(written, written)) & readings(given.get(written, written))
        for written in {*stored, *given}
    )


def _overlap(
    connection: Connection, chain_id: int, samples: int, skipped: int, chain: Chain
) -> Overlap | None:
    """None if the two part ways. `skipped` records were left out of the stored chain."""
    stored = (row[0] for rows in bulk.stream(connection, _CHECKSUMS, chain_id) for row in rows)
    expected, matched, passed = next(stored), 0, 0
    for record in chain.records():
        if sample_checksum(record) == expected:
            matched += 1
            if matched == samples:
                return Overlap(chain_id, matched + passed, matched, True)
            expected = next(stored)
        elif matched == samples - 1 and _completes(connection, chain_id, matched, record):
            return Overlap(chain_id, matched + passed, matched, True)
        elif passed < skipped:
            passed += 1
        else:
            return None
    return Overlap(chain_id, matched + passed, matched, False) if matched else None


def _completes(connection: Connection, chain_id: int, position: int, record: Record) -> bool:
    """Whether the last stored sample was this record, cut off where it happened to look whole."""
    (last,) = stored_records(connection, chain_id, position)
    return not last.text.endswith(";") and record.text.startswith(last.text)
