"""Commands that measure distances."""

from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.conventions import with_output
from phylodb.cli.inputs import (
    A,
    B,
    Networks,
    Reading,
    compared_pair,
    given_many,
    warn_if_unrooted,
    with_reading,
)
from phylodb.cli.options import with_flags
from phylodb.cli.output import counted, notice, print_fields, print_json, separator
from phylodb.cli.simplify_flags import with_simplification
from phylodb.errors import UsageError
from phylodb.identifiers import names_stored_network

if TYPE_CHECKING:
    from phylodb.compare.comparison import DistanceOptions
    from phylodb.compare.distance import Distance
    from phylodb.compare.matrix import DistanceMatrix
    from phylodb.formats.simplify_options import SimplifyOptions

commands = typer.Typer()

_SCALE = "Taxa and scale"

Weighted = Annotated[
    bool, typer.Option("--weighted", help="Weigh edge-mu by edge lengths. Takes --norm too.")
]
SharedTaxa = Annotated[
    bool,
    typer.Option(
        "--shared-taxa", help="Compare only the parts on the taxa in both.", rich_help_panel=_SCALE
    ),
]
Penalty = Annotated[
    float | None,
    typer.Option(
        "--penalty",
        metavar="X",
        help="As --shared-taxa, and add X for each taxon that only one network has.",
        rich_help_panel=_SCALE,
    ),
]
Normalise = Annotated[
    str | None,
    typer.Option(
        "--normalise",
        "--normalize",
        metavar="CLASS",
        help="Divide by the largest distance in this class: tree, tree-child or sbtstc.",
        rich_help_panel=_SCALE,
    ),
]
MaxParents = Annotated[
    int | None,
    typer.Option(
        "--max-parents",
        metavar="M",
        help="For --normalise tree-child: the most parents of a hybrid in the class. "
        "Default: the most that occur, and at least 2.",
        rich_help_panel=_SCALE,
    ),
]


def _distance_flags(
    norm: options.Norm = 1,
    weighted: Weighted = False,
    shared_taxa: SharedTaxa = False,
    penalty: Penalty = None,
    normalise: Normalise = None,
    max_parents: MaxParents = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
) -> None:
    """Its signature declares the flags that stand for the library's `DistanceOptions`."""


@commands.command()
@with_output
@with_flags(_distance_flags)
@with_simplification
def distance(
    a: A,
    b: B,
    chosen: "DistanceOptions",
    simplifying: "SimplifyOptions",
    metric: options.MetricOption = None,
    json: options.Json = False,
) -> None:
    """Measure the distance between two networks, and say whether they are isomorphic.

    Examples:
      phylodb distance '((a,b),c);' '((a,(b)#H1),(#H1,c));'
      phylodb distance '((a,b),c);' '(a,(b,c));' --metric splitted-nodal --norm 2
      phylodb distance '((a,b),c);' '((a,d),(b,c));' --shared-taxa --penalty 0.5
    """
    from phylodb.compare.distance import distance

    chosen = {**chosen, **simplifying}
    pair = compared_pair(a, b)
    result = distance(*pair, metric, **chosen)
    if result.view == "rooted" and not any(map(names_stored_network, (a, b))):
        warn_if_unrooted(pair, chosen.get("view"))
    if json:
        print_json(result)
        return
    value = result.distance
    print_fields(
        [
            ("distance", f"{value:.10g}" if isinstance(value, float) else value),
            ("metric", _metric_in_full(result)),
            ("view", result.view),
            ("isomorphic", result.isomorphic),
            ("unshared taxa", result.unshared_taxa or None),
            ("note", result.note),
        ]
    )


@commands.command()
@with_flags(_distance_flags)
@with_reading
@with_simplification
def matrix(
    networks: Networks,
    reading: Reading,
    chosen: "DistanceOptions",
    simplifying: "SimplifyOptions",
    metric: options.MetricOption = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
    phylip: Annotated[
        bool, typer.Option("--phylip", help="Print a PHYLIP matrix.", rich_help_panel="Output")
    ] = False,
) -> None:
    """Print the distances among all networks, in file order, by default as TSV.

    Examples:
      phylodb matrix examples/posterior-chain1.trees -o distances.tsv
      phylodb matrix examples/posterior-chain1.trees --metric nested --phylip
    """
    if json + tsv + phylip > 1:
        raise UsageError("choose one of --json, --tsv and --phylip")
    from phylodb.compare.matrix import matrix

    chosen = {**chosen, **simplifying}
    given = given_many(networks, reading, chosen.get("view"))
    result = matrix(given, metric, jobs=jobs, scheduler=scheduler, **chosen)
    if json:
        print_json(result)
        return
    for line in result.phylip_lines() if phylip else result.tsv_lines():
        print(line.replace("\t", separator()))
    notice(f"{counted(len(result.keys), 'network')}; {_metric_in_full(result)}; {result.view} view")
    if result.non_isomorphic_zeros:
        notice(f"not isomorphic, yet at distance 0: {counted(result.non_isomorphic_zeros, 'pair')}")


def _metric_in_full(result: "Distance | DistanceMatrix") -> str:
    """The metric's name, and every option that changes its scale."""
    parts = [result.metric]
    if result.weighted:
        parts.append("weighted by edge lengths")
    if result.norm == 2:
        parts.append("Euclidean")
    if result.normalise:
        parts.append(f"normalised as {result.normalise}")
    if result.penalty is not None:
        parts.append("on shared taxa")
    if result.penalty:
        parts.append(f"plus {result.penalty:g} for each other taxon")
    return ", ".join(parts)
