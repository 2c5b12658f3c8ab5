"""From what a user gives as NETWORK to the topology that is looked up."""

import os
import re
from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection

from phylodb.errors import NotFoundError, UsageError, excerpt
from phylodb.formats.reading import NetworkLike, networks_from
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form
from phylodb.network.topology import KEY_DIGITS, Topology, topology_of
from phylodb.store import bulk
from phylodb.store.archive.accessions import is_accession
from phylodb.store.archive.entries import entry_network, load_entry
from phylodb.store.archive.synonyms import synonym_map
from phylodb.store.topologies import load_topologies, taxon_set_id

SHORTEST_KEY = 8
_KEY = re.compile(rf"[0-9a-fA-F]{{{SHORTEST_KEY},{KEY_DIGITS}}}")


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


def queries_from(connection: Connection, given: NetworkLike | Iterable[NetworkLike]) -> list[Query]:
    one = isinstance(given, Network | Topology | str | os.PathLike)
    synonyms = synonym_map(connection)
    queries = []
    for item in [given] if one else given:  # type: ignore[union-attr]
        if isinstance(item, Topology):
            queries.append(Query(item))
        elif isinstance(item, str) and _is_key(item) and not os.path.exists(item):
            queries.append(Query(topology_with_key(connection, item)[1]))
        elif isinstance(item, str) and is_accession(item) and not os.path.exists(item):
            queries.append(
                Query(entry_network(connection, item), load_entry(connection, item).form)
            )
        else:
            networks = networks_from(item)  # type: ignore[arg-type]
            queries += [Query(_with_synonyms(connection, each, synonyms)) for each in networks]
    return queries


def one_query(connection: Connection, given: NetworkLike) -> Query:
    first, *others = queries_from(connection, given)
    if others:
        raise UsageError(
            f"{excerpt(str(given))} holds {len(others) + 1:,} networks, and `find` takes one; "
            "`near --within 0` takes many"
        )
    return first


def view_of(queries: list[Query]) -> View:
    """Where one has no root, none is compared by its root."""
    return "semidirected" if any(q.subject.view != "rooted" for q in queries) else "rooted"


def resolved(connection: Connection, name: str) -> Network:
    if is_accession(name):
        return entry_network(connection, name)
    return topology_with_key(connection, name)[1].network()


def topology_with_key(connection: Connection, key: str) -> tuple[int, Topology]:
    """The id and the topology of a key, or of the one key that starts with these digits."""
    key = key.strip()
    if not _is_key(key):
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


def _is_key(text: str) -> bool:
    return _KEY.fullmatch(text.strip()) is not None


def _with_synonyms(connection: Connection, network: Network, synonyms: dict[str, str]) -> Network:
    """Networks stored before a synonym was declared keep their names, and can still be found."""
    renamed = network.renamed(synonyms)
    if renamed.taxa == network.taxa or taxon_set_id(connection, renamed.taxa):
        return renamed
    return network if taxon_set_id(connection, network.taxa) else renamed
