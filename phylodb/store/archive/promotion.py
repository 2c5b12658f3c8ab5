"""A topology of a collection as a submission to the archive, with where it came from."""

import re
from contextlib import nullcontext
from pathlib import PurePath

from sqlalchemy import Connection

from phylodb.errors import NotFoundError, UsageError, excerpt
from phylodb.identifiers import key_in
from phylodb.network.graph import View
from phylodb.posterior.summary import Summary, TopologyFrequency, dedupe
from phylodb.samples.chains import Selection
from phylodb.store.archive.submission import Submission
from phylodb.store.collections.catalogue import collection_row, provenance
from phylodb.store.collections.stream import collection_source

_RANK = re.compile(r"[0-9]{1,7}")


def promoted(
    connection: Connection, name: str, topology: int | str, view: View | None, selection: Selection
) -> Submission:
    """The provenance is a copy, so it outlives the collection."""
    collection = collection_row(connection, name)
    source = collection_source(lambda: nullcontext(connection), name)
    summary = dedupe(
        source, view=view, burnin=selection.burnin, thin=selection.thin, mixed_taxa=True
    )
    chosen = _chosen(summary, str(topology).strip().lower(), name)
    files = [
        {
            "chain": each.chain,
            # Provenance is published, and the folders of the importing machine are private.
            "file": PurePath(each.file).name,
            "format": each.format,
            "checksum": each.checksum,
            "burnin": summary.chains[each.chain - 1].burnin,
        }
        for each in provenance(connection, name)
    ]
    submission = Submission.of(
        chosen.topology.network(),
        collection=collection.name,
        rank=chosen.rank,
        count=chosen.count,
        frequency=chosen.frequency,
        samples=summary.samples,
        thin=summary.thin,
        files=files,
    )
    return submission.seen_as(summary.view, summary.form)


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
