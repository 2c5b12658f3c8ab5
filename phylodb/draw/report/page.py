"""A posterior as one HTML file that loads nothing else."""

import os
from dataclasses import replace
from itertools import count
from pathlib import PurePath
from typing import Unpack

from markupsafe import Markup

from phylodb.draw.drawing import draw_network
from phylodb.draw.markup import environment, picture
from phylodb.draw.report.charts import map_chart, trace_charts
from phylodb.draw.report.methods import methods
from phylodb.errors import LimitError
from phylodb.formats.saving import replacing
from phylodb.keywords import spelt_out
from phylodb.network.graph import Network
from phylodb.posterior.consensus.results import Consensus
from phylodb.posterior.report import report_data
from phylodb.posterior.summary import tied_with
from phylodb.samples.stream import SampleOptions, Sources

_MOST_DRAWN_TAXA = 500


@spelt_out
def report(
    sources: Sources,
    output: str | os.PathLike[str] | None = None,
    *,
    title: str | None = None,
    top: int = 6,
    credible: float = 0.95,
    **options: Unpack[SampleOptions],
) -> str:
    """The report's HTML, which is also written to `output` if that is given.

    It has the consensus, convergence, the `top` topologies drawn, frequencies, support, a map,
    and a paragraph of methods.
    """
    data = report_data(sources, top=top, credible=credible, **options)
    names = _short_names([chain.name for chain in data.summary.chains])
    chains = [replace(chain, name=name) for chain, name in zip(data.summary.chains, names)]
    is_tied = len(tied_with(data.summary.topologies, 0)) > 1
    focal = f"topology {data.summary.topologies[0].key[:12] if is_tied else 1}"
    traces = trace_charts(data.traces, data.map.metric, focal)
    template = environment().get_template("report.html")
    html = template.render(
        title=title or names[0] + (" and others" if len(chains) > 1 else ""),
        data=data,
        top=top,
        methods=methods(data),
        consensus_drawing=None if isinstance(data.consensus, str) else _drawing(data.consensus),
        summary=replace(data.summary, chains=chains),
        drawings=[_drawing(n, data.summary.form == "as-written") for n in data.networks],
        traces={label: picture(svg, f"Trace of {label}") for label, svg in traces.items()},
        map=picture(map_chart(data.map), "Map of the topologies"),
    )
    # A file name that is not valid Unicode must not cost the report.
    html = html.encode(errors="backslashreplace").decode()
    if output is not None:
        with replacing(output, kind="other") as stream:
            stream.write(html)
    return html


def _short_names(paths: list[str]) -> list[str]:
    """A report is passed on, so it keeps only the folders that tell its files apart."""
    parts = [PurePath(path).parts for path in paths]
    kept = next(n for n in count(1) if len({each[-n:] for each in parts}) == len(set(parts)))
    return [str(PurePath(*each[-kept:])) for each in parts]


def _drawing(network: Network | Consensus, as_written: bool = False) -> Markup | str:
    is_summary = isinstance(network, Consensus)
    if (
        len((network.network if isinstance(network, Consensus) else network).taxa)
        > _MOST_DRAWN_TAXA
    ):
        return f"A report draws up to {_MOST_DRAWN_TAXA} taxa; `phylodb draw` takes more."
    try:
        svg = draw_network(network, as_written=as_written).svg()
        return picture(svg, f"Drawing of the {'consensus' if is_summary else 'topology'}")
    except LimitError as error:
        return str(error)
