"""A collection's topology or consensus as a submission to the archive, with where it came from."""

import re
from contextlib import nullcontext
from pathlib import PurePath
from typing import Any

from sqlalchemy import Connection

from phylodb.errors import NotFoundError, UsageError, excerpt, warn
from phylodb.identifiers import key_in
from phylodb.network.graph import Network
from phylodb.posterior.summary import Analysis, Summary, TopologyFrequency, dedupe
from phylodb.results import as_json
from phylodb.samples.stream import SampleOptions
from phylodb.store.archive.submission import Submission
from phylodb.store.collections.catalogue import collection_row, provenance
from phylodb.store.collections.stream import collection_source

_RANK = re.compile(r"[0-9]{1,7}")
_OF_A_CONSENSUS = ("method", "basis", "hybridisations", "alternatives", "notes")


def promoted(
    connection: Connection, name: str, topology: int | str, options: SampleOptions
) -> Submission:
    source = collection_source(lambda: nullcontext(connection), name)
    summary = dedupe(source, mixed_taxa=True, **options)
    chosen = _chosen(summary, str(topology).strip().lower(), name)
    found = {"rank": chosen.rank, "count": chosen.count, "frequency": chosen.frequency}
    return _submission(connection, name, chosen.topology.network(), summary, found)


def promoted_consensus(
    connection: Connection, name: str, how: dict[str, Any], options: SampleOptions
) -> Submission:
    """`how` has the arguments of `consensus` that were given."""
    from phylodb.posterior.consensus.api import consensus

    result = consensus(collection_source(lambda: nullcontext(connection), name), **how, **options)
    for note in result.notes:
        warn(note)
    made = how | {field: as_json(getattr(result, field)) for field in _OF_A_CONSENSUS}
    found = {"frequency": result.frequency, "consensus": made}
    return _submission(connection, name, result.network, result, found)


def _submission(
    connection: Connection, name: str, network: Network, analysis: Analysis, found: dict[str, Any]
) -> Submission:
    """The provenance is a copy, so it outlives the collection."""
    files = [
        {
            "chain": each.chain,
            # The folders of the importing machine are private.
            "file": PurePath(each.file).name,
            "format": each.format,
            "checksum": each.checksum,
            "burnin": analysis.chains[each.chain - 1].burnin,
        }
        for each in provenance(connection, name)
    ]
    found = found | {"samples": analysis.samples, "thin": analysis.thin, "files": files}
    if analysis.simplification:
        found["simplification"] = as_json(analysis.simplification)
    submission = Submission.of(network, collection=collection_row(connection, name).name, **found)
    return submission.seen_as(analysis.view, analysis.form)


def _chosen(summary: Summary, wanted: str, name: str) -> TopologyFrequency:
    if _RANK.fullmatch(wanted):
        if not 1 <= int(wanted) <= summary.distinct:
            raise NotFoundError(f"the ranks in {excerpt(name)} go from 1 to {summary.distinct:,}")
        return summary.topologies[int(wanted) - 1]
    if not key_in(wanted):
        raise UsageError(f"{excerpt(wanted)} is neither a rank nor 8 or more digits of a key")
    found = [row for row in summary.topologies if row.key.startswith(wanted)]
    if len(found) > 1:
        raise UsageError(f"several keys start with {wanted}; give more digits")
    if not found:
        raise NotFoundError(
            f"no sample of {excerpt(name)} after the burn-in has the {summary.view} key {wanted}"
        )
    return found[0]
