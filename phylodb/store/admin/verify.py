"""`db verify`: every key, hash, count and index page, checked against the stored text."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

from sqlalchemy import Connection, Row

from phylodb.errors import excerpt
from phylodb.formats.readers.detection import READ_FORMATS
from phylodb.network.graph import VIEWS
from phylodb.network.normal import Form
from phylodb.parallel.workers import Workers
from phylodb.results import Result
from phylodb.samples.canonicalise import Progress
from phylodb.store.admin.archive import archive_faults
from phylodb.store.admin.recompute import (
    SampleFault,
    chains_with_collections,
    changed_taxon_sets,
    sample_faults,
    topology_faults,
)
from phylodb.store.admin.status import count_contents, count_topologies
from phylodb.store.index.membership import membership_faults
from phylodb.store.index.segments import index_faults
from phylodb.store.postgres import bulk
from phylodb.store.postgres.transactions import Transactions
from phylodb.store.tables.tallies import tally_faults

_STRAY_SAMPLES = """
    SELECT chain_id, sum(samples) FROM sample_block
    WHERE NOT EXISTS (SELECT FROM chain WHERE id = chain_id) GROUP BY 1 ORDER BY 1
"""
_IMPOSSIBLE_IMPORTS = """
    SELECT file FROM chain_import
    WHERE samples < 0 OR json_typeof(skipped) <> 'array' OR json_typeof(options) <> 'object'
    ORDER BY id
"""
_WITHOUT_PROVENANCE = """
    SELECT name FROM chain
    WHERE NOT EXISTS (SELECT FROM chain_import WHERE chain_id = chain.id) ORDER BY id
"""


@dataclass(frozen=True)
class Verification(Result, table="differences"):
    """What was checked, and one line for each difference. It is `ok` if there is none."""

    ok: bool
    samples: int
    topologies: int
    entries: int
    differences: list[str]


def verify(database: Transactions, jobs: int | None, progress: Progress | None) -> Verification:
    """Reads one snapshot and changes nothing, so writers go on meanwhile."""
    with Workers(jobs) as workers, database.reading() as connection:
        differences = list(_differences(connection, workers, progress))
        _, samples, entries = count_contents(connection)
        topologies = count_topologies(connection)
    return Verification(not differences, samples, topologies, entries, differences)


def _differences(
    connection: Connection, workers: Workers, progress: Progress | None
) -> Iterator[str]:
    yield from record_faults(connection)
    for chain in chains_with_collections(connection):
        for fault in sample_faults(connection, chain, workers, progress):
            yield about_sample(chain, fault)
    for number in changed_taxon_sets(connection):
        yield f"taxon set {number}: its names do not match their checksum"
    for _, key, cause in topology_faults(connection, workers):
        yield f"topology {key}: {cause}"
    yield from tally_faults(connection)
    yield from membership_faults(connection)
    # Topologies too few to have started a pool make an index too small to need one.
    yield from index_faults(connection, workers if workers.started else None)
    yield from archive_faults(connection)


def about_sample(chain: Row[Any], fault: SampleFault) -> str:
    place = f"sample {fault.position + 1} of {chain.name} in {excerpt(chain.collection)}"
    return f"{place}: {fault.cause}"


def record_faults(connection: Connection) -> Iterator[str]:
    """Faults in what is recorded about collections and chains, which nothing can derive."""
    for name, view, form in bulk.fetch(connection, "SELECT name, view, form FROM collection"):
        if view not in VIEWS or form not in get_args(Form):
            yield f"collection {excerpt(name)}: its view or its form is unknown"
    for chain in chains_with_collections(connection):
        for cause in _impossibilities(chain):
            yield f"chain {chain.name} in {excerpt(chain.collection)}: {cause}"
    for (name,) in bulk.fetch(connection, _WITHOUT_PROVENANCE):
        yield f"chain {name}: the record of its import is missing"
    for (file,) in bulk.fetch(connection, _IMPOSSIBLE_IMPORTS):
        yield f"the record of the import of {file} is impossible"
    for chain_id, count in bulk.fetch(connection, _STRAY_SAMPLES):
        yield f"chain {chain_id} is missing, though {count:,} of its samples are stored"


def _impossibilities(chain: Row[Any]) -> Iterator[str]:
    if chain.view not in VIEWS:
        yield f"its view, {excerpt(chain.view)}, is unknown"
    if chain.format not in READ_FORMATS:
        yield f"its format, {excerpt(chain.format)}, is unknown"
    if chain.samples < 0 or not 0 <= (chain.burnin or 0) <= chain.samples:
        yield f"it cannot have {chain.samples:,} samples and a burn-in of {chain.burnin or 0:,}"
