"""The credible set, as networks annotated in the manner of BEAST."""

from dataclasses import replace
from typing import Unpack

from phylodb.keywords import spelt_out
from phylodb.network.graph import Edge, Network
from phylodb.network.topology import with_spare_roots
from phylodb.posterior.estimates import Estimate
from phylodb.posterior.parameters import TopologyParameters, mean_network, measured_again
from phylodb.posterior.summary import Summary, require_level, summarise
from phylodb.samples.stream import SampleOptions, Sources, tallying


@spelt_out
def credible_networks(
    sources: Sources,
    *,
    credible: float = 0.95,
    mixed_taxa: bool = False,
    **options: Unpack[SampleOptions],
) -> list[Network]:
    """The fewest topologies whose frequencies reach `credible`, with mean lengths and gammas.

    The root's annotations give the rank, key, count and frequencies. Each edge's give the median
    and 95% HPD of its length, its gamma and its child's height, as far as the samples have them.
    """
    return summary_with_networks(sources, credible, mixed_taxa, options)[1]


def summary_with_networks(
    sources: Sources, credible: float, mixed_taxa: bool, options: SampleOptions
) -> tuple[Summary, list[Network]]:
    require_level(credible)
    with tallying(sources, options) as tally:
        summary = summarise(tally.count(mixed_taxa), credible)
        return summary, list(map(_annotated, measured_again(tally, summary.credible_set)))


def _annotated(row: TopologyParameters) -> Network:
    graph = mean_network(row.topology, row.edges)
    found = {(edge.parent, edge.child): edge for edge in row.edges}

    def annotated(edge: Edge) -> Edge:
        estimates = found[edge[:2]]
        notes = estimate_notes("length", estimates.length) + estimate_notes(
            "gamma", estimates.gamma
        )
        notes += estimate_notes("height", row.nodes[edge.child].height)
        if estimates.pooled:
            notes.append("pooled=true")
        return edge._replace(comments=beast_comment(notes))

    network = with_spare_roots(replace(graph, edges=tuple(map(annotated, graph.edges))))
    notes = [
        f"rank={row.rank}",
        f'key="{row.key}"',
        f"count={row.count}",
        f"frequency={row.frequency:.10g}",
        f"cumulative={row.cumulative:.10g}",
    ]
    return replace(
        network, root_comments=beast_comment(notes + estimate_notes("height", row.nodes[-1].height))
    )


def estimate_notes(name: str, estimate: Estimate | None) -> list[str]:
    if estimate is None:
        return []
    low, high = estimate.hpd
    return [
        f"{name}_mean={estimate.mean:.10g}",
        f"{name}_median={estimate.median:.10g}",
        f"{name}_95%_HPD={{{low:.10g},{high:.10g}}}",
    ]


def beast_comment(notes: list[str]) -> str:
    return f"[&{','.join(notes)}]" if notes else ""
