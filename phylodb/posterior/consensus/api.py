"""`consensus`: one network that summarises many samples."""

from dataclasses import replace
from typing import Unpack, get_args

import numpy as np

from phylodb.errors import LimitError, NetworkError, UsageError, require_choice
from phylodb.keywords import spelt_out
from phylodb.network.graph import Network
from phylodb.posterior.consensus.annotation import Annotation
from phylodb.posterior.consensus.backbone import Summarising, backbone
from phylodb.posterior.consensus.cautions import cautions
from phylodb.posterior.consensus.evidence import Evidence, most_frequent_first
from phylodb.posterior.consensus.median import likely_majors, medians
from phylodb.posterior.consensus.results import Basis, Consensus, MedianNetwork, Method
from phylodb.posterior.consensus.sampled import Sampled
from phylodb.posterior.major_trees import DECIMALS, MajorTrees, use_normal_form
from phylodb.posterior.summary import analysis_of
from phylodb.samples.canonicalise import Kept
from phylodb.samples.stream import SampleOptions, Sources, Tally, already_warned, tallying


@spelt_out
def consensus(
    sources: Sources,
    *,
    method: Method = "backbone",
    threshold: float = 0.5,
    hybrids: int | None = None,
    **options: Unpack[SampleOptions],
) -> Consensus:
    """One network for `sources`, samples on one set of taxa, even if no two of them are alike.

    The `method` `backbone` gives the topology of more than half the weight, if there is one.
    Otherwise it gives the greedy consensus of the major trees, with a reticulation for each hybrid
    clade whose frequency reaches `threshold`, or for the `hybrids` most frequent ones, from its
    most frequent donor. `median` searches for the network of least mean distance to the samples,
    among those with each number of hybrids, or with `hybrids` of them.
    """
    require_choice("method", method, get_args(Method))
    if not 0 < threshold <= 1:
        raise UsageError(f"--threshold is a frequency above 0, such as 0.5, not {threshold:g}")
    if hybrids is not None and hybrids < 0:
        raise UsageError("--hybrids must be 0 or more")
    if threshold != 0.5 and (method == "median" or hybrids is not None):
        raise UsageError("--threshold goes with neither --hybrids nor --method median")
    with tallying(sources, options) as tally:
        use_normal_form(tally, options)
        trees = _read(tally)
    if method == "median":
        return _median(trees, hybrids)
    return _backbone_consensus(trees, threshold, hybrids)


class ConsensusBeside:
    """The default consensus of samples that another analysis reads, with their values."""

    def __init__(self, tally: Tally) -> None:
        self._trees = MajorTrees(tally)
        self.takes_values = tally.settings.form != "as-written"
        self._refusal: str | None = None

    def add(self, kept: Kept) -> None:
        try:
            if self.takes_values and not self._refusal:
                self._trees.add(kept)
        except (NetworkError, LimitError) as error:
            self._refusal = str(error)

    def result(self) -> Consensus | str:
        """Or why there is none. Samples that were taken as written are read again."""
        try:
            with already_warned():
                trees = self._trees if self.takes_values else _read_again(self._trees.tally)
                return self._refusal or _backbone_consensus(trees)
        except (NetworkError, LimitError) as error:
            return str(error)


def _read_again(first: Tally) -> MajorTrees:
    tally = Tally(first.source, replace(first.settings, progress=None), first.workers)
    use_normal_form(tally, {})
    return _read(tally)


def _read(tally: Tally) -> MajorTrees:
    trees = MajorTrees(tally)
    for kept in tally.samples(values=True, same_taxa=True):
        trees.add(kept)
    analysis_of(tally)  # Refuses samples without weight.
    return trees


def _backbone_consensus(
    trees: MajorTrees, threshold: float = 0.5, hybrids: int | None = None
) -> Consensus:
    weights = np.bincount(trees.patterns["topology"], trees.patterns["weight"])
    leader = trees.tally.topologies[int(weights.argmax())]
    sampled = Sampled(trees, leader)
    if sampled.frequency > 0.5 and hybrids in (None, len(leader.hybrid_nodes)):
        result = _described(
            Summarising(leader, sampled.majors(), trees.as_read), "majority topology"
        )
    else:
        result = _described(backbone(trees, threshold, hybrids), "greedy consensus")
    return _with_notes(result, trees, hybrids)


def _median(trees: MajorTrees, hybrids: int | None) -> Consensus:
    results, rows = [], []
    for topology, distance, settled in medians(trees, hybrids):
        chosen = Summarising(topology, likely_majors(trees, topology), trees.as_read)
        result = _described(chosen, "local search")
        results.append(result)
        rows.append(
            MedianNetwork(
                result.hybrids, distance, settled, result.key, result.frequency, result.network
            )
        )
    best = min(range(len(rows)), key=lambda place: rows[place].mean_distance)
    result = replace(results[best], medians=rows)
    return _with_notes(result, trees, hybrids)


def _with_notes(result: Consensus, trees: MajorTrees, asked: int | None) -> Consensus:
    counts = trees.as_read
    # A hybrid with several minor edges has several events, and one major edge.
    _, firsts = np.unique(counts.slots(counts.events, counts.events["major_slot"]), True)
    eventless = (
        result.mean_hybrids - counts.weights(counts.events)[firsts].sum() / trees.total_weight
    )
    return replace(result, notes=list(cautions(result, asked, round(eventless, DECIMALS))))


def _described(chosen: Summarising, basis: Basis) -> Consensus:
    trees, topology = chosen.counts.trees, chosen.topology
    evidence, sampled = Evidence(chosen), Sampled(trees, topology)
    method: Method = "median" if basis == "local search" else "backbone"
    notes = [f"method={method}", f'key="{topology.key}"', f"frequency={sampled.frequency:.10g}"]
    network = Annotation(evidence, sampled).network(notes)
    sizes = np.array(trees.tally.topologies.hybrids)[trees.patterns["topology"]]
    return Consensus(
        **vars(analysis_of(trees.tally)),
        method=method,
        basis=basis,
        major_edges=trees.major_edges,
        key=topology.key,
        newick=without_annotations(network).newick,
        network=network,
        frequency=sampled.frequency,
        hybrids=len(topology.hybrid_nodes),
        mean_hybrids=round(float(sizes @ trees.patterns["weight"]) / trees.total_weight, DECIMALS),
        clades=evidence.clades(),
        hybridisations=most_frequent_first(evidence.hybridisations),
        alternatives=evidence.alternatives(),
        medians=[],
        notes=[],
    )


def without_annotations(network: Network) -> Network:
    edges = tuple(edge._replace(comments="") for edge in network.edges)
    return replace(network, edges=edges, root_comments="")
