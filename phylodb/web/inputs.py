"""A visitor's network. It is text, a key or an accession, and is never tried as a path."""

from contextlib import suppress
from typing import NamedTuple

from phylodb.errors import LimitError, NotFoundError, ParseError, UsageError, excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.newick import lint_newick, parse_newick
from phylodb.formats.reading import chain_of
from phylodb.identifiers import is_accession, key_in
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form, normalised
from phylodb.network.topology import Topology, with_spare_roots
from phylodb.store.archive.entries import Entry
from phylodb.store.database import Database
from phylodb.store.search.resolve import Query
from phylodb.web.limits import LIMITS

_KEY_DIGITS = frozenset("0123456789abcdefABCDEF")
_SIGNS_OF_A_NETWORK = frozenset("(;{<\n")


class Given(NamedTuple):
    """`more` says that the text held further networks after this one."""

    subject: Network | Topology
    entry: Entry | None = None
    more: bool = False

    @property
    def name(self) -> str | None:
        """What a stored network is cited as."""
        if self.entry:
            return self.entry.versioned
        return self.subject.key if isinstance(self.subject, Topology) else None

    @property
    def form(self) -> Form | None:
        """An entry has a form of its own, which holds unless the visitor chooses one."""
        return self.entry.form if self.entry else None

    @property
    def fits(self) -> bool:
        return all(size <= limit for size, limit in self._sizes().values())

    def topology(self, view: View, form: Form | None = None) -> Topology:
        return Query(self.subject, self.form).topology(view, form, "normal")

    def graph(self, view: View, form: Form | None = None) -> Network:
        """A network that has `topology` when taken as written, with the gammas that are known."""
        if isinstance(self.subject, Topology):
            return self.topology(view, form).network()
        return with_spare_roots(normalised(self.subject, form or self.form or "normal", view))

    def within_limits(self) -> "Given":
        for noun, (size, limit) in self._sizes().items():
            if size > limit:
                raise LimitError(
                    f"the network has {size:,} {noun}, and the site takes at most {limit:,}; "
                    "the phylodb command takes more"
                )
        return self

    def alone(self) -> "Given":
        if self.more:
            raise UsageError("the text holds several networks, where one is needed")
        return self

    def _sizes(self) -> dict[str, tuple[int, int]]:
        if isinstance(self.subject, Topology):
            nodes, edges = len(self.subject.children), sum(map(len, self.subject.children))
        else:
            nodes, edges = len(self.subject.names), len(self.subject.edges)
        return {"nodes": (nodes, LIMITS.network_nodes), "edges": (edges, LIMITS.network_edges)}


def stored(database: Database, name: str) -> Given:
    if is_accession(name):
        # AB000001 may also be the start of a key.
        with suppress(*[NotFoundError] if key_in(name) else []):
            entry = database.archive.show(name)
            return Given(entry.network, entry)
    return Given(database.topology(name).topology)


def given(database: Database, text: str) -> Given:
    name = text.strip()
    if not _SIGNS_OF_A_NETWORK.isdisjoint(name):
        return _parsed(text).within_limits()
    if name and (is_accession(name) or _KEY_DIGITS.issuperset(name)):
        return stored(database, name).within_limits()
    raise UsageError(f"{excerpt(name)} is not the text of a network, a key or an accession")


def uploaded_text(content: bytes) -> str:
    """In any encoding and compression that files may have, unpacked only as far as the limit."""
    lines, characters = [], 0
    for line in Source.of_bytes(content, "the file").lines():
        lines.append(line)
        characters += len(line)
        if characters > LIMITS.network_characters:
            raise LimitError(f"the file has more than {LIMITS.network_characters:,} characters")
    return "".join(lines)


def _parsed(text: str) -> Given:
    if "\0" in text:
        raise ParseError("this is binary data, not text", "network")
    if text.lstrip().startswith("(") and not any(lint_newick(text)):
        with suppress(ParseError):
            return Given(parse_newick(text))
    chain = chain_of(Source.of_text(text, "network"))
    records = chain.records()
    return Given(chain.network(next(records)), more=next(records, None) is not None)
