"""The results of the posterior analyses, as readable tables and as TSV."""

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from phylodb.cli.output import (
    Rows,
    counted,
    notice,
    print_fields,
    print_json,
    print_line,
    print_table,
    print_tsv,
    short_key,
)

if TYPE_CHECKING:
    from phylodb.posterior.convergence import Diagnosis
    from phylodb.posterior.estimates import Estimate
    from phylodb.posterior.onto import MappedSupport, SisterPair
    from phylodb.posterior.parameters import Parameters, TopologyParameters
    from phylodb.posterior.summary import Analysis, Summary
    from phylodb.posterior.support import Support

ROWS = 10
_MOST_CLUSTERS = 200
_CHAIN_COLUMNS = 6
_FORMS = {"normal": "", "popped": ", bubbles popped", "as-written": ", as written"}

Row = tuple[object, ...]


def heading(analysis: "Analysis") -> str:
    """One line that names the view, the formats and the burn-in."""
    chains = analysis.chains
    formats = ", ".join(dict.fromkeys(chain.format for chain in chains))
    least, most = min(chain.burnin for chain in chains), max(chain.burnin for chain in chains)
    burnin = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    thinned = f", thinned to 1 in {analysis.thin:,}" if analysis.thin > 1 else ""
    return (
        f"{counted(analysis.samples, 'sample')}, "
        f"{counted(analysis.distinct, 'distinct topology', 'distinct topologies')}; "
        f"{analysis.view} view{_FORMS[analysis.form]}; "
        f"{counted(len(chains), 'chain')} ({formats}), burn-in {burnin}{thinned}"
        + (f"; {analysis.simplification}" if analysis.simplification else "")
    )


def show_summary(summary: "Summary", top: int | None, json: bool, tsv: bool) -> None:
    if json:
        return print_json(summary)
    chains = len(summary.chains)
    by_chain = chains if chains > 1 and (tsv or chains <= _CHAIN_COLUMNS) else 0
    columns = ["rank", "count", "frequency", "cumulative", "hybrids"]
    columns += [*(f"chain{place + 1}" for place in range(by_chain)), "key", "newick"]
    shown = summary.topologies[: top or (None if tsv else ROWS)]
    rows = (
        (
            *(row.rank, row.count, row.frequency, row.cumulative, row.hybrids),
            *(*row.chain_counts[:by_chain], row.key, row.newick),
        )
        for row in shown
    )
    if tsv:
        return _tsv(summary, columns, rows)
    print_line(heading(summary))
    section(columns, rows, left_out=summary.distinct - len(shown))
    print_line()
    print_fields(_summary_fields(summary))
    if chains > 1:
        _chains(summary, max(top or 0, ROWS))
    return _note(summary.note)


def _summary_fields(summary: "Summary") -> Iterator[tuple[str, str]]:
    size = counted(summary.credible_size, "topology", "topologies")
    held = summary.credible_set[-1].cumulative
    yield f"{summary.credible * 100:g}% credible set", f"{size}, holding {held:.4f}"
    yield "hybrids", ", ".join(f"{row.hybrids} in {row.frequency:.4f}" for row in summary.hybrids)
    if medoid := summary.medoid:
        distance = f"mean {medoid.metric} distance {medoid.mean_distance:.2f}"
        yield "medoid", f"rank {medoid.rank:,}, {short_key(medoid.key)}, {distance}"
    else:
        yield "medoid", "none: the topologies are on different taxa, or too large to compare"


def _chains(analysis: "Analysis", top: int, ess: Sequence[float | None] = ()) -> None:
    columns = ["chain", "length", "burn-in", "samples", "distinct", *["ess"][: len(ess)]]
    rows = [
        (
            *(place + 1, chain.length, chain.burnin, chain.samples, chain.distinct),
            *(size and int(size) for size in ess[place : place + 1]),
            *(chain.format, chain.name),
        )
        for place, chain in enumerate(analysis.chains)
    ]
    section([*columns, "format", "file"], rows[:top], left_out=len(rows) - top)


def show_support(support: "Support", top: int | None, json: bool, tsv: bool) -> None:
    if json:
        return print_json(support)
    if support.onto:
        return _show_mapped(support, support.onto, tsv)
    word = "cluster" if support.view == "rooted" else "split"
    clusters = [row for row in support.clusters if not row.trivial]
    if tsv:
        columns = ["kind", "taxa", "frequency", "major_sister", "minor_sister", "ordered"]
        blank = [None] * 5
        first = ((word, row.taxa, row.frequency, *blank) for row in clusters[:top])
        rows: list[Row] = [
            ("hybrid clade", r.taxa, r.frequency, *blank) for r in support.hybrid_clades[:top]
        ]
        rows += [
            (
                *("hybridisation", row.taxa, row.frequency, row.major_sister, row.minor_sister),
                *(row.ordered, row.either_way, row.gamma),
            )
            for row in support.hybridisations[:top]
        ]
        return _tsv(support, [*columns, "either_way", "gamma"], itertools.chain(first, rows))
    # A table has room for every cluster of a well-resolved network.
    most = top or min(max(ROWS, sum(row.frequency >= 0.5 for row in clusters)), _MOST_CLUSTERS)
    print_line(heading(support))
    rows = [(row.frequency, row.taxa) for row in clusters[:most]]
    section(["frequency", word], rows, len(clusters) - most, f"No {word}s but the trivial ones.")
    most = top or ROWS
    rows = [(row.frequency, row.taxa) for row in support.hybrid_clades]
    section(["frequency", "hybrid clade"], rows[:most], len(rows) - most, "No hybrids.")
    rows = [
        (
            *(row.frequency, row.either_way, _or_missing(row.gamma), row.taxa),
            *(clade_text(sister) + "?" * (not row.ordered) for sister in sisters),
        )
        for row in support.hybridisations
        for sisters in [(row.major_sister, row.minor_sister)]
    ]
    columns = ["frequency", "either way", "minor gamma", "hybrid clade", "major sister"]
    section([*columns, "minor sister"], rows[:most], len(rows) - most)
    if not all(row.ordered for row in support.hybridisations[:most]):
        print_line("?: the gammas are missing or tied, so either sister could be the major one.")
    return _note(support.note)


def _show_mapped(support: "Support", onto: "MappedSupport", tsv: bool) -> None:
    if tsv:
        rows: list[Row] = [(e.kind, e.taxa, e.frequency, e.sister, None) for e in onto.edges]
        for kind, pairs in ("hybridisation", onto.hybridisations), ("lacking", onto.lacking):
            rows += [(kind, pair.taxa, pair.frequency, *pair.sisters) for pair in pairs]
        return _tsv(support, ["kind", "taxa", "frequency", "sister", "other_sister"], rows)
    print_line(heading(support))
    print_line(onto.network.newick)
    rows = [
        (e.frequency, e.kind, e.taxa, None if e.sister is None else clade_text(e.sister))
        for e in onto.edges
    ]
    section(["frequency", "edge", "taxa", "sister"], rows)
    section(["frequency", "hybrid clade", "between", "and"], _pairs(onto.hybridisations))
    none = "The network lacks no hybridisation that a tenth of the samples hold."
    section(["frequency", "lacking hybrid clade", "between", "and"], _pairs(onto.lacking), 0, none)
    return _note(support.note)


def _pairs(pairs: list["SisterPair"]) -> list[Row]:
    return [(pair.frequency, pair.taxa, *map(clade_text, pair.sisters)) for pair in pairs]


def show_parameters(parameters: "Parameters", json: bool, tsv: bool) -> None:
    if json:
        return print_json(parameters)
    columns = ["parameter", "of", "mean", "median", "hpd_low", "hpd_high", "values", "pooled"]
    if tsv:
        rows = (
            (topology.rank, topology.key, *row)
            for topology in parameters.topologies
            for row in _parameter_rows(topology, None)
        )
        return _tsv(parameters, ["rank", "key", *columns, "taxa"], rows)
    print_line(heading(parameters))
    for topology in parameters.topologies:
        print_line()
        print_line(
            f"Rank {topology.rank:,}, {short_key(topology.key)}: "
            f"{counted(topology.count, 'sample')}, frequency {topology.frequency:.4f}"
        )
        print_line(_named_newick(topology))
        section([*columns, "taxa"], _parameter_rows(topology, "missing"))
    return _note(parameters.note)


def _named_newick(row: "TopologyParameters") -> str:
    from phylodb.network.graph import write_newick

    return write_newick(row.network, fields=lambda _: "")


def _parameter_rows(row: "TopologyParameters", missing: str | None) -> Iterator[Row]:
    names, leaves = row.network.names, len(row.topology.labels)

    def numbers(estimate: "Estimate | None") -> Row:
        if estimate is None:
            return missing, None, None, None, 0
        return estimate.mean, estimate.median, *estimate.hpd, estimate.values

    for name, edges in ("gamma", [e for e in row.edges if e.hybrid]), ("length", row.edges):
        for edge in edges:
            estimate = edge.gamma if name == "gamma" else edge.length
            ends = f"{names[edge.parent]} > {names[edge.child]}"
            yield name, ends, *numbers(estimate), edge.pooled, edge.taxa
    for node in row.nodes if row.topology.view == "rooted" else ():
        # Leaves at height 0 say nothing.
        if node.node >= leaves or (node.height and node.height.mean):
            yield "height", names[node.node], *numbers(node.height), node.pooled, node.taxa


def show_diagnosis(diagnosis: "Diagnosis", json: bool, tsv: bool) -> None:
    if json:
        return print_json(diagnosis)
    if tsv:
        rows = [(c.name, c.value, c.bound, c.threshold, c.passed) for c in diagnosis.checks]
        _tsv(diagnosis, ["check", "value", "bound", "threshold", "passed"], rows)
        return notice(diagnosis.verdict)
    print_line(heading(diagnosis))
    if diagnosis.converged is None:
        return print_line(diagnosis.verdict)
    _chains(diagnosis, len(diagnosis.chains), diagnosis.chain_ess)
    section(
        ["check", "value", "threshold", "passed"],
        [
            (
                check.name,
                int(check.value) if check.name == "ess" and check.value else check.value,
                f"{check.bound} {check.threshold:g}",
                "undefined" if check.passed is None else check.passed,
            )
            for check in diagnosis.checks
        ],
    )
    _disputes(diagnosis)
    print_line()
    print_line(diagnosis.verdict)
    if diagnosis.is_chain is None:
        print_line("Nothing marks these samples as a chain. To a bootstrap, no verdict applies.")
    return None


def _disputes(diagnosis: "Diagnosis") -> None:
    shown = diagnosis.disputed[:ROWS]
    part = "half" if diagnosis.halves else "chain"
    rows: list[Row] = [
        (
            row.about,
            " ".join("-" if value is None else f"{value:.2f}" for value in values or ()),
            clade_text(row.taxa)
            if row.sisters is None
            else "hybrid {}, between {} and {}".format(
                *(f"({', '.join(taxa)})" for taxa in (row.taxa, *row.sisters))
            ),
        )
        for row in shown
        for values in [row.gammas if row.about == "gamma" else row.frequencies]
    ]
    section(
        ["disputed", f"in each {part}", "clade" if diagnosis.view == "rooted" else "split"], rows
    )
    if left_out := len(diagnosis.disputed) - len(shown):
        print_line(f"... and {left_out:,} more; --json has them all")
    if any(row.about == "gamma" for row in shown):
        print_line("A gamma is that of the edge beside the first of the two sisters.")


def section(
    columns: Sequence[str], rows: Rows, left_out: int = 0, empty: str = "", gap: bool = True
) -> None:
    listed = list(rows)
    if gap and (listed or empty):
        print_line()
    if listed:
        print_table(columns, listed)
    elif empty:
        print_line(empty)
    if left_out > 0:
        print_line(f"... and {left_out:,} more; --top shows them")


def _note(note: str | None) -> None:
    if note:
        print_line()
        print_line(note)


def _tsv(analysis: "Analysis", columns: Sequence[str], rows: Rows) -> None:
    notice(heading(analysis))
    if note := getattr(analysis, "note", None):
        notice(note)
    print_tsv(columns, rows)


def clade_text(taxa: list[str]) -> str:
    return ", ".join(taxa) or "(none)"


def _or_missing(value: float | None) -> float | str:
    return "missing" if value is None else value
