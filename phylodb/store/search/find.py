"""`find`: a network's topology by its key, or those that share its μ or its nested labels."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

from sqlalchemy import Connection, Row

from phylodb.compare.metrics import METRICS, distances_from, require_rooted
from phylodb.errors import require_choice
from phylodb.network.graph import VIEWS, View
from phylodb.network.normal import Form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology
from phylodb.representations.stored_mu import stored_mu
from phylodb.results import AboutTopology
from phylodb.store.archive.entries import Entry, entries_with
from phylodb.store.postgres import bulk
from phylodb.store.search.resolve import Query
from phylodb.store.tables.synonyms import respelt, spellings
from phylodb.store.tables.tallies import CollectionCount, by_collection, occurrences_of
from phylodb.store.tables.topologies import load_topologies, topology_rows

By = Literal["key", "mu", "nested"]

LOOKUPS = {
    "key": "SELECT id FROM topology WHERE key = %s::uuid",
    "mu": "SELECT id FROM topology WHERE mu_hash = %s",
}


@dataclass(frozen=True)
class FindMatch(AboutTopology):
    """A stored topology that answers the query, and where it occurs."""

    isomorphic: bool
    occurrences: list[CollectionCount]
    entries: list[Entry]


@dataclass(frozen=True)
class FindResult(AboutTopology, table="matches"):
    """`found`, `occurrences` and `entries` cover all `matches`; by key there is at most one
    for each stored spelling of the taxa. The `simplification` is that of the query.
    """

    view: View
    by: By
    found: bool
    occurrences: list[CollectionCount]
    entries: list[Entry]
    matches: list[FindMatch]
    note: str | None
    simplification: Simplification | None = None


def find(
    connection: Connection,
    query: Query,
    by: By,
    collection: Row[Any] | None,
    view: View | None,
    form: Form | None,
) -> FindResult:
    require_choice("way to look up", by, get_args(By))
    view = view or (collection.view if collection else query.subject.view)
    require_choice("view", view, VIEWS)
    if by == "nested":
        require_rooted("a nested label", view)
    default_form: Form = collection.form if collection else "normal"
    topology = query.topology(view, form, default_form)
    matches = _matches(connection, topology, by, collection)

    def stored_as(view: View, form: Form | None) -> bool:
        return bool(
            _matches(connection, query.topology(view, form, default_form), "key", collection)
        )

    note = None
    if not matches and view == "rooted" and stored_as("semidirected", form):
        note = "it is stored with another root: try --view semidirected"
    elif not matches and topology.has_parallel_edges and stored_as(view, "popped"):
        note = "it is stored without its parallel edges: try --pop-bubbles"
    elif not matches and stored_as(view, "as-written"):
        note = "it is stored as it is written: try --as-written"
    entries = [entry for match in matches for entry in match.entries]
    pooled = by_collection((own.collection, own.count) for m in matches for own in m.occurrences)
    return FindResult(topology, view, by, bool(matches), pooled, entries, matches, note)


def _matches(
    connection: Connection, query: Topology, by: By, collection: Row[Any] | None
) -> list[FindMatch]:
    queries = [respelt(query, renaming) for renaming in spellings(connection, query.taxa)]
    candidates = {n: t for each in queries for n, t in _candidates(connection, each, by).items()}
    matches = []
    for number, occurrences in occurrences_of(connection, candidates).items():
        topology, entries = candidates[number], []
        if collection:
            occurrences = [each for each in occurrences if each.collection == collection.name]
        else:
            entries = list(entries_with(connection, query.view, number))
        if occurrences or entries:
            matches.append(FindMatch(topology, topology in queries, occurrences, entries))
    return sorted(matches, key=lambda match: (not match.isomorphic, match.key))


def _candidates(connection: Connection, query: Topology, by: By) -> dict[int, Topology]:
    if by == "key":
        return {row[0]: query for row in bulk.probe(connection, LOOKUPS[by], query.key)}
    (row,) = topology_rows([query])
    ids = [number for (number,) in bulk.fetch(connection, LOOKUPS["mu"], row.mu_hash)]
    # Equal hashes only make candidates. Equal nested labels imply equal μ.
    mu = stored_mu(query)
    return {
        number: topology
        for number, topology in load_topologies(connection, ids).items()
        if (topology.view, topology.taxa) == (query.view, query.taxa)
        and stored_mu(topology) == mu
        and (by == "mu" or distances_from(query, [topology], METRICS["nested"]) == [0])
    }
