"""The report's paragraph of methods and its references, from what was run."""

from collections.abc import Iterator
from typing import NamedTuple

from phylodb.draw.markup import counted
from phylodb.posterior.consensus.results import Consensus
from phylodb.posterior.convergence import Diagnosis
from phylodb.posterior.report import ReportData
from phylodb.posterior.summary import Summary
from phylodb.version import __version__

_MU, _EDGE_MU = "Cardona et al. 2009", "Maxfield et al. 2025"
_EVENTS, _PSEUDO_ESS, _SEQUENCE = "Solís-Lemus et al. 2017", "Lanfear et al. 2016", "Geyer 1992"
_REFERENCES = {
    _MU: "Cardona G, Rosselló F, Valiente G (2009). Comparison of tree-child phylogenetic "
    "networks. IEEE/ACM Transactions on Computational Biology and Bioinformatics.",
    _SEQUENCE: "Geyer CJ (1992). Practical Markov chain Monte Carlo. Statistical Science.",
    _PSEUDO_ESS: "Lanfear R, Hua X, Warren DL (2016). Estimating the effective sample size of "
    "tree topologies from Bayesian phylogenetic analyses. Genome Biology and Evolution.",
    _EDGE_MU: "Maxfield M, Xu J, Ané C (2025). A dissimilarity measure for semidirected networks. "
    "IEEE Transactions on Computational Biology and Bioinformatics.",
    _EVENTS: "Solís-Lemus C, Bastide P, Ané C (2017). PhyloNetworks: a package for phylogenetic "
    "networks. Molecular Biology and Evolution.",
}
_OWN = f"The phylodb authors. phylodb: a repository of phylogenetic networks, {__version__}."
_FORMS = {
    "normal": "after nodes with one parent and one child were suppressed",
    "popped": "after nodes with one parent and one child were suppressed and parallel edges merged",
    "as-written": "as they were written",
}


class Methods(NamedTuple):
    paragraph: str
    references: list[str]


def methods(data: ReportData) -> Methods:
    sentences = list(_about_samples(data.summary))
    if isinstance(data.consensus, Consensus):
        sentences += _about_consensus(data.consensus)
    if data.summary.distinct > 1:
        source = _MU if data.summary.view == "rooted" else _EDGE_MU
        metric = data.map.metric.replace("mu", "μ")
        sentences.append(f"Topologies were compared by the {metric} distance ({source}).")
    if data.diagnosis and data.diagnosis.is_chain:
        sentences += _about_convergence(data.diagnosis)
    paragraph = " ".join(sentences)
    return Methods(paragraph, [*(full for c, full in _REFERENCES.items() if c in paragraph), _OWN])


def _about_samples(summary: Summary) -> Iterator[str]:
    chains = summary.chains
    least, most = min(chain.burnin for chain in chains), max(chain.burnin for chain in chains)
    steps = []
    if most:
        burnin = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        steps.append(f"discarding the first {burnin}{' of each' * (len(chains) > 1)} as burn-in")
    if summary.thin > 1:
        steps.append(f"keeping one in {summary.thin:,}")
    yield (
        f"We summarised {counted(summary.samples, 'sampled network')} from "
        f"{counted(len(chains), 'run')} with phylodb {__version__}"
        f"{', after ' * bool(steps)}{' and '.join(steps)}."
    )
    if summary.simplification:
        yield f"Each was first simplified ({summary.simplification})."
    yield (
        f"They were grouped by exact isomorphism as {summary.view} networks, "
        f"{_FORMS[summary.form]}, which gave {counted(summary.distinct, 'topology', 'topologies')}."
    )


def _about_consensus(result: Consensus) -> Iterator[str]:
    if result.basis == "majority topology":
        yield f"We report the topology that has {result.frequency:.1%} of the weight."
    elif not result.mean_hybrids:
        yield "We report their greedy consensus."
    else:
        yield (
            "We report the greedy consensus of their major trees, with a reticulation from its "
            "most frequent donor for each clade that is hybrid in at least half of the samples "
            f"({counted(len(result.hybridisations), 'reticulation')})."
        )
    if result.mean_hybrids:
        yield (
            "Hybridisations were counted one at a time, with the other hybrids reduced to their "
            f"major edges ({_EVENTS}). As the major edge we took {result.major_edges}."
        )
    if any(event.swapped for event in result.hybridisations):
        yield "Samples that had a hybridisation's edges the other way round were oriented alike."
    if any(event.gamma for event in result.hybridisations):
        yield (
            "Each inheritance probability is the mean, with its 95% highest density interval, of "
            "all samples that have the hybridisation."
        )


def _about_convergence(diagnosis: Diagnosis) -> Iterator[str]:
    parts = "the two halves of the run" if diagnosis.halves else "the runs"
    found = []
    if diagnosis.asdsf is not None:
        found.append(
            f"an average standard deviation of clade frequencies between {parts} of "
            f"{diagnosis.asdsf:.3f}"
        )
    if diagnosis.ess is not None:
        found.append(
            f"a topological effective sample size of {diagnosis.ess:,.0f} "
            f"({_PSEUDO_ESS}; {_SEQUENCE})"
        )
    outcome = "passed" if diagnosis.converged else "did not pass"
    figures = f", with {' and '.join(found)}" if found else ""
    yield f"The samples {outcome} the checks of convergence{figures}."
