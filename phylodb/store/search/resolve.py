"""From what a user gives as NETWORK to the topology that is looked up."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import Connection

from phylodb.compare.simplification import simplified_together
from phylodb.errors import NotFoundError, UsageError, excerpt
from phylodb.formats.reading import NetworkLike, network_from, networks_from
from phylodb.identifiers import KEY_DIGITS, SHORTEST_KEY, key_in, names_stored_network
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology, topology_of
from phylodb.store.postgres import bulk
from phylodb.store.tables.synonyms import spellings, synonym_map
from phylodb.store.tables.topologies import load_topologies, taxon_set_id


class Query(NamedTuple):
    """A key names its topology already, and an entry has a form of its own."""

    subject: Network | Topology
    form: Form | None = None

    def topology(self, view: View, form: Form | None, default_form: Form) -> Topology:
        subject = self.subject
        if isinstance(subject, Topology):
            if view == "rooted" != subject.view:
                raise UsageError(
                    f"{subject.key} is a semidirected topology, which has no root; "
                    "use --view semidirected, or root it with `phylodb reroot`"
                )
            if form is None and default_form != "popped":
                return subject if view == subject.view else subject.semidirected()
            subject = subject.network()
        return topology_of(subject, view, form or self.form or default_form)


def queries_from(
    connection: Connection,
    given: NetworkLike | Iterable[NetworkLike],
    synonyms: dict[str, str] | None = None,
    simplification: Simplification | None = None,
) -> list[Query]:
    one = isinstance(given, Network | Topology | str | os.PathLike)
    synonyms = synonym_map(connection) if synonyms is None else synonyms
    queries: list[Query | Network] = []
    for item in [given] if one else given:  # type: ignore[union-attr]
        if isinstance(item, Topology):
            queries.append(Query(item))
        elif isinstance(item, str) and names_stored_network(item):
            queries.append(_stored_query(connection, item))
        else:
            queries += networks_from(item)  # type: ignore[arg-type]
    return [
        each if isinstance(each, Query) else Query(_with_synonyms(connection, each, synonyms))
        for each in (_simplified(queries, simplification) if simplification else queries)
    ]


def _simplified(
    queries: list[Query | Network], simplification: Simplification
) -> Iterator[Query | Network]:
    """Before synonyms are applied, since those depend on which taxa are left."""
    subjects = [each.subject if isinstance(each, Query) else each for each in queries]
    networks = [each.network() if isinstance(each, Topology) else each for each in subjects]
    for query, part in zip(queries, simplified_together(networks, simplification)):
        if not isinstance(query, Query):
            yield part
        elif isinstance(query.subject, Topology):
            yield Query(topology_of(part, query.subject.view))
        else:
            yield Query(part, "popped" if query.form == "popped" else None)


def one_query(
    connection: Connection, given: NetworkLike, simplification: Simplification | None = None
) -> Query:
    return queries_from(connection, only_or_best(given), simplification=simplification)[0]


def only_or_best(given: NetworkLike) -> NetworkLike:
    """The one network of a text or a file. What names a stored network is left as it is."""
    if isinstance(given, Topology) or (isinstance(given, str) and names_stored_network(given)):
        return given
    return network_from(given)


def view_of(queries: list[Query]) -> View:
    """Where one has no root, none is compared by its root."""
    return "semidirected" if any(q.subject.view != "rooted" for q in queries) else "rooted"


def resolved(connection: Connection, name: str) -> Network:
    from phylodb.store.archive.entries import entry_network, names_entry

    if names_entry(connection, name):
        return entry_network(connection, name)
    return topology_with_key(connection, name)[1].network()


def topology_with_key(connection: Connection, key: str) -> tuple[int, Topology]:
    """The id and the topology of a key, or of the one key that starts with these digits."""
    key = key.strip()
    if not key_in(key):
        raise NotFoundError(
            f"{excerpt(key)} is no key: a key has {KEY_DIGITS} hexadecimal digits, "
            f"of which the first {SHORTEST_KEY} will do"
        )
    query = "SELECT id FROM topology WHERE key BETWEEN %s::uuid AND %s::uuid ORDER BY key LIMIT 2"
    rows = bulk.fetch(connection, query, key.ljust(KEY_DIGITS, "0"), key.ljust(KEY_DIGITS, "f"))
    if not rows:
        raise NotFoundError(
            f"no stored topology has the key {key}; import its network, or give that as Newick"
        )
    if len(rows) > 1:
        raise NotFoundError(f"several keys start with {key}; give more digits")
    return load_topologies(connection, rows[0]).popitem()


def _stored_query(connection: Connection, name: str) -> Query:
    from phylodb.store.archive.entries import entry_network, load_entry, names_entry

    if names_entry(connection, name):
        return Query(entry_network(connection, name), load_entry(connection, name).form)
    return Query(topology_with_key(connection, name)[1])


def _with_synonyms(connection: Connection, network: Network, synonyms: dict[str, str]) -> Network:
    """Networks stored before a synonym was declared keep their names, and can still be found."""
    renamed = network.renamed(synonyms)
    if not synonyms or taxon_set_id(connection, renamed.taxa):
        return renamed
    if len(renamed.taxa) < len(network.taxa) and taxon_set_id(connection, network.taxa):
        return network
    return renamed.renamed(next(iter(spellings(connection, renamed.taxa)), {}))
