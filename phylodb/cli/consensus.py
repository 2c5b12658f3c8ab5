"""`phylodb consensus`: one network for many samples."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from phylodb.cli import options
from phylodb.cli.conventions import printing_result
from phylodb.cli.figure_flags import FigureFile, check_figure, with_figure_flags
from phylodb.cli.inputs import given_samples
from phylodb.cli.output import (
    counted,
    notice,
    print_fields,
    print_json,
    print_line,
    print_tsv,
    short_key,
)
from phylodb.cli.posterior import (
    Samples,
    is_for_table,
    reading,
    with_sample_options,
    write_networks,
)
from phylodb.cli.posterior_tables import ROWS, Row, clade_text, heading, section
from phylodb.errors import UsageError

if TYPE_CHECKING:
    from phylodb.posterior.consensus.results import Consensus, ConsensusEvent
    from phylodb.posterior.estimates import Estimate
    from phylodb.samples.stream import SampleOptions

commands = typer.Typer()

_EVENT_COLUMNS = ("frequency", "with donor", "as hybrid", "gamma", "95% HPD")
_NAMES_SHOWN = 2
_PICTURES = (".pdf", ".png", ".svg")
_CLADE_COLUMNS = ("hybrid", "sister", "donor")


@commands.command()
@with_sample_options
@with_figure_flags
def consensus(
    samples: Samples,
    chosen: "SampleOptions",
    look: dict[str, Any],
    method: Annotated[
        Literal["backbone", "median"],
        typer.Option(
            "--method",
            help="backbone: the consensus of the major trees, with the frequent reticulations. "
            "median: the network of least mean distance to the samples that a search finds.",
        ),
    ] = "backbone",
    threshold: Annotated[
        float,
        typer.Option(
            "--threshold",
            metavar="P",
            help="Add a reticulation for each hybrid clade that is at least this frequent.",
        ),
    ] = 0.5,
    hybrids: Annotated[
        int | None,
        typer.Option(
            "--hybrids", min=0, metavar="K", help="Take the K best reticulations instead."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the network here with its annotations, as extended Newick or as the name "
            "says (.nex); or, to a .csv file, the table.",
            readable=False,
        ),
    ] = None,
    figure: FigureFile = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """One network that summarises the samples, with support, gammas, heights and alternatives.

    It works even where no two samples are alike. A topology with more than half the weight is the
    consensus; otherwise one is built from the frequent clades and hybridisations.

    Examples:
      phylodb consensus run1.trees run2.trees --burnin 25% -o consensus.nex
      phylodb consensus run1 --figure fig2.pdf --italic --time-axis --width 85mm --legend
      phylodb consensus run1 --hybrids 2 --min-gamma 0.05 --json
      phylodb consensus bootsnaq.out --method median
    """
    if output and output.suffix.lower() in _PICTURES:
        raise UsageError(f"-o writes the network or its table; draw it with --figure {output}")
    check_figure(figure, look)
    with given_samples(samples) as sources, reading(chosen) as settings:
        from phylodb.posterior.consensus.api import consensus

        result = consensus(sources, method=method, threshold=threshold, hybrids=hybrids, **settings)
    if figure:
        from phylodb.draw.drawing import draw_network

        draw_network(result, as_written=chosen.get("as_written", False), **look).save(figure)
    table = output if is_for_table(output) else None
    if output and not table:
        write_networks([row.network for row in result.medians] or [result.network], output)
    with printing_result(table, json=json, tsv=tsv) as form:
        if form["json"]:
            print_json(result)
        elif form["tsv"]:
            _print_tsv(result)
        else:
            _print_readable(result)


def _print_readable(result: "Consensus") -> None:
    print_line(heading(result))
    print_line()
    print_line(_short_newick(result))
    print_line()
    print_fields(_fields(result))
    for title, events, none in (
        ("Hybridisations", result.hybridisations, "It has no hybridisation."),
        ("Alternatives", result.alternatives, "It lacks none that a tenth of the samples have."),
    ):
        print_line()
        print_line(f"{title}:" if events else none)
        section([*_EVENT_COLUMNS, *_CLADE_COLUMNS], map(_event_row, events), gap=False)
    if len(result.medians) > 1:
        rows = [(m.hybrids, m.mean_distance, m.frequency, m.key) for m in result.medians]
        section(["hybrids", "mean distance", "frequency", "key"], rows)
    if weak := [clade for clade in reversed(result.clades) if clade.frequency <= 0.5]:
        rows_of_clades = [(clade.frequency, _brief(clade.taxa)) for clade in weak[:ROWS]]
        section(["frequency", "clade without a majority"], rows_of_clades)
        if weak[ROWS:]:
            print_line(f"... and {len(weak) - ROWS:,} more; --tsv has every clade in full")
    if result.notes:
        print_line()
    for note in result.notes:
        print_line(note)


def _short_newick(result: "Consensus") -> str:
    """With three significant digits, and without annotations."""
    from phylodb.network.graph import Edge, edge_fields, write_newick

    def fields(edge: Edge) -> str:
        length, support, gamma = (x and float(f"{x:.3g}") for x in edge[2:5])
        return edge_fields(edge._replace(length=length, support=support, gamma=gamma, comments=""))

    return write_newick(replace(result.network, root_comments=""), fields=fields)


def _fields(result: "Consensus") -> Iterator[tuple[str, str]]:
    yield "method", f"{result.method} ({result.basis})"
    yield "key", short_key(result.key)
    yield "frequency", f"{result.frequency:.4f} of the samples have exactly this topology"
    yield "hybrids", f"{result.hybrids}; the samples have {result.mean_hybrids:.2f} on average"
    inner = [clade for clade in result.clades if len(clade.taxa) < len(result.network.taxa)]
    strong = sum(clade.frequency > 0.5 for clade in inner)
    if inner:
        yield "clades", f"{strong} of {len(inner)} are in most samples' major trees"
    yield "major edges", result.major_edges
    if result.medians:
        distance = min(row.mean_distance for row in result.medians)
        yield "mean distance", f"{distance:.2f}, with {counted(result.hybrids, 'hybrid')}"


def _event_row(event: "ConsensusEvent") -> Row:
    gamma = event.gamma and f"{event.gamma.mean:.3f}"
    interval = event.gamma and "{:.2f}–{:.2f}".format(*event.gamma.hpd)
    donor = "above " * event.from_ancestor + _brief(event.minor_sister)
    return (
        *(event.frequency, event.donor_frequency, event.clade_frequency, gamma or "missing"),
        interval,
        _brief(event.taxa) + " (again)" * bool(event.repeat),
        _brief(event.major_sister),
        donor if event.minor_sister else "itself",
    )


def _brief(taxa: list[str]) -> str:
    if len(taxa) <= _NAMES_SHOWN + 1:
        return clade_text(taxa)
    return f"{clade_text(taxa[:_NAMES_SHOWN])} and {len(taxa) - _NAMES_SHOWN} more"


def _print_tsv(result: "Consensus") -> None:
    def numbers(estimate: "Estimate | None") -> Row:
        if estimate is None:
            return None, None, None, None, 0
        return estimate.mean, estimate.median, *estimate.hpd, estimate.values

    rows: list[Row] = [
        (
            *(kind, e.taxa, e.frequency, e.major_sister, e.minor_sister, e.donor_frequency),
            *(e.clade_frequency, *numbers(e.gamma), *numbers(e.height)),
            *(e.from_ancestor, e.repeat, e.obstacle),
        )
        for kind, events in (
            ("hybridisation", result.hybridisations),
            ("alternative", result.alternatives),
        )
        for e in events
    ]
    rows += [
        ("clade", c.taxa, c.frequency, *[None] * 4, *numbers(None), *numbers(c.height), *[None] * 3)
        for c in result.clades
    ]
    parts = "mean", "median", "hpd_low", "hpd_high", "values"
    columns = ["kind", "taxa", "frequency", "major_sister", "minor_sister", "donor_frequency"]
    columns += [
        "clade_frequency",
        *(f"{of}_{part}" for of in ("gamma", "height") for part in parts),
    ]
    for line in heading(result), f"Major edges: {result.major_edges}", *result.notes:
        notice(line)
    print_tsv([*columns, "from_ancestor", "repeat", "obstacle"], rows)
