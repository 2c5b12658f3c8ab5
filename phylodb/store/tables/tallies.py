"""How often each chain has each topology."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sqlalchemy import Connection, delete, text

from phylodb.store.postgres import bulk
from phylodb.store.tables.schema import tally

_COUNTED = """
    SELECT coalesce(rooted_id, semidirected_id) AS topology_id, chain_id,
        CASE WHEN rooted_id IS NULL THEN 'semidirected' ELSE 'rooted' END AS view,
        count(*) AS samples, sum(weight) AS weight, min(position) AS first_position
    FROM sample WHERE chain_id = :chain
    GROUP BY GROUPING SETS ((chain_id, rooted_id), (chain_id, semidirected_id))
"""
_DIFFERING = f"""
    SELECT count(*) FROM ({_COUNTED}) AS counted
    FULL JOIN (SELECT * FROM tally WHERE chain_id = :chain) AS stored
        USING (topology_id, view, samples, first_position)
    WHERE (abs(counted.weight - stored.weight) <= 1e-9 * counted.weight) IS NOT true
"""
OCCURRENCES = """
    SELECT wanted, collection.name, sum(tally.samples)::bigint
    FROM unnest(%s::bigint[]) AS wanted,
    LATERAL (SELECT chain_id, samples FROM tally WHERE topology_id = wanted OFFSET 0) AS tally
    JOIN chain ON chain.id = chain_id JOIN collection ON collection.id = collection_id
    GROUP BY 1, 2
"""


@dataclass(frozen=True)
class CollectionCount:
    """A collection has `count` samples of a topology, before any burn-in."""

    collection: str
    count: int


def recount(connection: Connection, chain_id: int) -> None:
    connection.execute(delete(tally).filter_by(chain_id=chain_id))
    connection.execute(text(f"INSERT INTO tally {_COUNTED} ORDER BY 1"), {"chain": chain_id})


def tally_faults(connection: Connection) -> Iterator[str]:
    for chain_id, name in bulk.fetch(connection, "SELECT id, name FROM chain ORDER BY id"):
        if wrong := connection.scalar(text(_DIFFERING), {"chain": chain_id}):
            yield f"{wrong:,} stored counts of chain {name!r} differ from its samples"
    strays = "SELECT chain_id FROM tally EXCEPT SELECT id FROM chain"
    for (chain_id,) in bulk.fetch(connection, strays):
        yield f"counts are stored for chain {chain_id}, which does not exist"


def occurrences_of(
    connection: Connection, ids: Collection[int]
) -> dict[int, list[CollectionCount]]:
    """For each topology, the collections that have it, those with most samples first."""
    found: dict[int, list[CollectionCount]] = {number: [] for number in ids}
    rows = bulk.probe(connection, OCCURRENCES, bulk.array(found)) if found else []
    for number, *occurrence in sorted(rows, key=lambda row: (-row[2], row[1])):
        found[number].append(CollectionCount(*occurrence))
    return found
