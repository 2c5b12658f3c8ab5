"""What `consensus` returns."""

from dataclasses import dataclass
from typing import Literal

from phylodb.network.graph import Network
from phylodb.network.topology import Topology, topology_of
from phylodb.posterior.estimates import Estimate
from phylodb.posterior.summary import Analysis
from phylodb.results import Result

Method = Literal["backbone", "median"]
Basis = Literal["majority topology", "greedy consensus", "local search"]


@dataclass(frozen=True)
class ConsensusEvent(Result):
    """The hybrid clade `taxa` between two sister clades, which are given without those taxa.

    `frequency` is that of all three clades, with the sisters in either order; `donor_frequency`,
    of the clade and its minor sister; `clade_frequency`, of the hybrid clade with any donor.
    `gamma` belongs to the edge beside the minor sister, and `height` to the hybrid node. They come
    from the samples that have the event; if none has, from those with the clade and the donor. In
    the share `swapped` of those, that edge was the major one.

    The minor edge comes `from_ancestor` if it starts above the hybrid clade's own fork, or is one
    side of a bubble, whose sisters are empty. A `repeat` of 1 is the same event a second time in
    one network. `obstacle` says why an alternative that was frequent enough was not added.
    """

    taxa: list[str]
    major_sister: list[str]
    minor_sister: list[str]
    frequency: float
    donor_frequency: float
    clade_frequency: float
    gamma: Estimate | None
    height: Estimate | None
    swapped: float
    from_ancestor: bool
    repeat: int
    obstacle: str | None = None


@dataclass(frozen=True)
class ConsensusClade(Result):
    """A cluster of the network's major tree; semidirected, the smaller side of a split.

    `height` and `length`, the mean of the branch above it, come from every sample that has it.
    """

    taxa: list[str]
    frequency: float
    height: Estimate | None
    length: float | None


@dataclass(frozen=True)
class MedianNetwork(Result):
    """The network with this many `hybrids` that the search found nearest to the samples.

    It is not `settled` if the search ran out of its budget while moves were left to try.
    """

    hybrids: int
    mean_distance: float
    settled: bool
    key: str
    frequency: float
    network: Network


@dataclass(frozen=True)
class Consensus(Analysis, table="hybridisations"):
    """One network for the samples, of which the share `frequency` have exactly its topology.

    `newick` has lengths, support and gammas; `network` has BEAST annotations as well. `basis` says
    what it was built from, and `major_edges` how those of the samples were chosen. The samples
    have `mean_hybrids` hybrids on average. `alternatives` are the events that the network lacks
    though a tenth of the samples have them, or though they passed the threshold. `medians` has
    the method's results for each number of hybrids, if it was `median`. `notes` say where this
    result may mislead.
    """

    method: Method
    basis: Basis
    major_edges: str
    key: str
    newick: str
    network: Network
    frequency: float
    hybrids: int
    mean_hybrids: float
    clades: list[ConsensusClade]
    hybridisations: list[ConsensusEvent]
    alternatives: list[ConsensusEvent]
    medians: list[MedianNetwork]
    notes: list[str]

    @property
    def topology(self) -> Topology:
        """That of `network`."""
        return topology_of(self.network, self.view)
