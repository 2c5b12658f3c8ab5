"""A network on its way into the archive."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from math import isfinite
from typing import Any

from phylodb.errors import NetworkError, UsageError, require_choice, some_of, warn
from phylodb.formats.reading import NetworkLike, open_chains
from phylodb.network.graph import VIEWS, Network, View
from phylodb.network.normal import Form
from phylodb.network.topology import Topology, topology_of
from phylodb.store.archive.description import storable
from phylodb.store.archive.entries import stored_network


@dataclass(frozen=True)
class Submission:
    """`deposited` is the text that the network came as, and `newick` what will be stored."""

    deposited: str
    newick: str
    view: View
    form: Form = "normal"
    provenance: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Network, text: str | None = None, **provenance: Any) -> "Submission":
        newick = storable("the network", network.checked().newick)
        deposited = newick if text is None else storable("the network", text)
        return cls(deposited, newick, network.view, provenance=provenance)

    @cached_property
    def network(self) -> Network:
        return stored_network(self.newick, self.view)

    @cached_property
    def topologies(self) -> dict[View, Topology]:
        """Taken from the stored text, so that `db verify` must come to the same."""
        return {view: topology_of(self.network, view, self.form) for view in VIEWS}

    @property
    def key(self) -> str:
        return self.topologies[self.view].key

    def seen_as(self, view: View | None, form: Form) -> "Submission":
        require_choice("view", view or self.view, VIEWS)
        return replace(self, view=view or self.view, form=form)

    def says_the_same_as(self, other: "Submission") -> bool:
        return (self.newick, self.view, self.form) == (other.newick, other.view, other.form)

    def renamed(self, synonyms: Mapping[str, str]) -> "Submission":
        used = {name: synonyms[name] for name in self.network.taxa if name in synonyms}
        if not used:
            return self
        network = self.network.renamed(used)
        if len(network.taxa) < len(self.network.taxa):
            warn(f"synonyms give several leaves one name: check {some_of(used)}")
        return replace(self, newick=network.newick, provenance=self.provenance | {"synonyms": used})


def submitted(like: NetworkLike) -> Submission:
    """The only or the best network of a text or a file, whose name and checksum are noted."""
    if isinstance(like, Network | Topology):
        return Submission.of(like if isinstance(like, Network) else like.network())
    chains = open_chains(like)
    found = list(islice(((chain, record) for chain in chains for record in chain.records()), 2))
    if not found:
        raise NetworkError("there is no network to deposit")
    chain, record = found[0]
    if len(found) > 1 and len(chains) == 1 and (best := chain.best()):
        warn(f"took the network that {chain.name} marks as best, on line {best.line}")
        record = best
    elif len(found) > 1:
        raise UsageError(
            f"{chain.name} holds several networks, and an entry has one; import them and "
            "`archive promote` one, or list them in a manifest"
        )
    provenance: dict[str, Any] = {"format": chain.format}
    if chain.path:
        provenance |= {"file": chain.path.name, "line": record.line, "checksum": chain.checksum()}
    if chain.names:
        provenance["translation"] = dict(chain.names)
    if record.scores:
        provenance["scores"] = {n: score for n, score in record.scores.items() if isfinite(score)}
    return Submission.of(chain.network(record), record.text, **provenance)
