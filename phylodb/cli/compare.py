"""Commands that describe, compare and reroot networks. None needs a database."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.options import given_network, given_networks
from phylodb.cli.output import counted, harmless, notice, print_fields, print_json, print_line, show
from phylodb.errors import NetworkError, UsageError

if TYPE_CHECKING:
    from phylodb.network.graph import Network
    from phylodb.network.normal import Form

commands = typer.Typer()

_SCALE = "Taxa and scale"

A = Annotated[str, typer.Argument(metavar="A", help=options.NETWORK_HELP)]
B = Annotated[str, typer.Argument(metavar="B", help="The other network, given in the same ways.")]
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


@commands.command()
def describe(
    networks: Annotated[list[str], typer.Argument(metavar="NETWORK...", help=options.NETWORK_HELP)],
    shown: Annotated[
        str | None,
        typer.Option(
            "--show",
            metavar="WHAT",
            help="Also print mu, mu-extended, nested, edge-mu, edge-mu-extended, path-lengths, "
            "tripartitions, displayed-trees, reduced or completion.",
        ),
    ] = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Show each network's key, size, level and classes, or one of its representations.

    Examples:
      phylodb describe '((a,(b)#H1),(#H1,c));'
      phylodb describe examples/query.nwk --show mu
      phylodb describe examples/posterior-chain1.trees --view semidirected --tsv
    """
    from phylodb.cli.descriptions import print_descriptions
    from phylodb.compare.describe import describe

    result = describe(
        _gathered(networks), show=shown, view=view, pop_bubbles=pop_bubbles, as_written=as_written
    )
    # Path counts may have more digits than Python prints by default.
    sys.set_int_max_str_digits(0)
    print_descriptions(result, json=json, tsv=tsv)


@commands.command()
def distance(
    a: A,
    b: B,
    metric: options.MetricOption = None,
    norm: options.Norm = 1,
    weighted: Weighted = False,
    shared_taxa: SharedTaxa = False,
    penalty: Penalty = None,
    normalise: Normalise = None,
    max_parents: MaxParents = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    json: options.Json = False,
) -> None:
    """Measure the distance between two networks, and say whether they are isomorphic.

    Examples:
      phylodb distance '((a,b),c);' '((a,(b)#H1),(#H1,c));'
      phylodb distance '((a,b),c);' '(a,(b,c));' --metric splitted-nodal --norm 2
      phylodb distance '((a,b),c);' '((a,d),(b,c));' --shared-taxa --penalty 0.5
    """
    from phylodb.compare.distance import distance

    result = distance(
        *_pair(a, b),
        metric,
        norm=norm,
        weighted=weighted,
        shared_taxa=shared_taxa,
        penalty=penalty,
        normalise=normalise,
        max_parents=max_parents,
        view=view,
        pop_bubbles=pop_bubbles,
        as_written=as_written,
    )
    if json:
        print_json(result)
        return
    value = result.distance
    print_fields(
        [
            ("distance", f"{value:.10g}" if isinstance(value, float) else value),
            ("metric", result.metric + (", weighted by edge lengths" if weighted else "")),
            ("view", result.view),
            ("isomorphic", result.isomorphic),
            ("unshared taxa", result.unshared_taxa or None),
            ("note", result.note),
        ]
    )


@commands.command()
def matrix(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help=options.NETWORK_HELP)],
    metric: options.MetricOption = None,
    norm: options.Norm = 1,
    weighted: Weighted = False,
    shared_taxa: SharedTaxa = False,
    penalty: Penalty = None,
    normalise: Normalise = None,
    max_parents: MaxParents = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
    phylip: Annotated[
        bool, typer.Option("--phylip", help="Print a PHYLIP matrix.", rich_help_panel="Output")
    ] = False,
    output: options.Output = None,
) -> None:
    """Print the distances among all networks, in file order, by default as TSV.

    Examples:
      phylodb matrix examples/posterior-chain1.trees -o distances.tsv
      phylodb matrix examples/posterior-chain1.trees --metric nested --phylip
    """
    if json + tsv + phylip > 1:
        raise UsageError("choose one of --json, --tsv and --phylip")
    from phylodb.compare.matrix import matrix

    result = matrix(
        _gathered(files),
        metric,
        jobs=jobs,
        scheduler=scheduler,
        norm=norm,
        weighted=weighted,
        shared_taxa=shared_taxa,
        penalty=penalty,
        normalise=normalise,
        max_parents=max_parents,
        view=view,
        pop_bubbles=pop_bubbles,
        as_written=as_written,
    )
    with _printing_to(output):
        if json:
            print_json(result)
            return
        for line in result.phylip_lines() if phylip else result.tsv_lines():
            print(line)
    notice(f"{counted(len(result.keys), 'network')}; {result.metric}; {result.view} view")
    if result.non_isomorphic_zeros:
        notice(f"not isomorphic, yet at distance 0: {counted(result.non_isomorphic_zeros, 'pair')}")


@commands.command()
def align(
    a: A,
    b: B,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Match the nodes of two rooted networks so that their μ-vectors differ least.

    Examples:
      phylodb align '((3,2),1);' '(((3,(2)#H1),#H1),1);'
    """
    from phylodb.compare.alignment import align
    from phylodb.compare.naming import node_names

    result = align(*_pair(a, b), view=view, pop_bubbles=pop_bubbles, as_written=as_written)
    a_names, b_names = node_names(result.a), node_names(result.b)
    # Every leaf goes with its namesake, which the eye need not check.
    pairs = result.pairs if tsv else result.pairs[len(result.a.taxa) :]
    rows: list[tuple[object, ...]] = [(p.a_name, p.b_name, p.weight, p.same_type) for p in pairs]
    rows += [(a_names[node], None, None, None) for node in result.unmatched_a]
    rows += [(None, b_names[node], None, None) for node in result.unmatched_b]
    fields = {
        "weight": str(result.weight),
        "view": result.view,
        "a": result.a_labelled,
        "b": result.b_labelled,
    }
    heading = "; ".join(map(" ".join, fields.items())) if tsv else None
    if not (json or tsv):
        print_fields(fields.items())
        print_line()
    show(result, ["a", "b", "weight", "same_type"], rows, json=json, tsv=tsv, heading=heading)


@commands.command()
def indistinguishable(
    a: A,
    b: B,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    json: options.Json = False,
) -> None:
    """Say whether two rooted networks have the same reduced version R(N).

    Examples:
      phylodb indistinguishable '((a,((b)#H1,#H1)),c);' '((a,b),c);'
    """
    from phylodb.compare.reduced import indistinguishable

    result = indistinguishable(
        *_pair(a, b), view=view, pop_bubbles=pop_bubbles, as_written=as_written
    )
    if json:
        print_json(result)
        return
    print_fields(
        [
            ("indistinguishable", result.indistinguishable),
            ("isomorphic", result.isomorphic),
            ("view", result.view),
            ("R(A)", result.a_reduced.newick),
            ("R(B)", result.b_reduced.newick),
        ]
    )


@commands.command()
def reroot(
    network: options.NetworkArgument,
    outgroup: Annotated[
        list[str],
        typer.Option(
            "--outgroup",
            metavar="TAXON",
            help="A taxon of the outgroup. Repeat it, or join names by commas.",
        ),
    ],
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Root each network on the edge to an outgroup, keeping its lengths and gammas.

    Examples:
      phylodb reroot '(a,b,((c,(d)#H1),(#H1,e)));' --outgroup e
      phylodb reroot '(a,b,((c,(d)#H1),(#H1,e)));' --outgroup a,b
    """
    from phylodb.compare.rooting import reroot

    given, rooted = given_networks(network), []
    for place, one in enumerate(given, 1):
        names = [name for text in outgroup for name in _names_in(text, one)]
        try:
            rooted.append(reroot(one, names, pop_bubbles=pop_bubbles, as_written=as_written))
        except NetworkError as error:
            raise NetworkError(f"network {place}: {error}" if given[1:] else error) from None
    _print_rooted(rooted, as_written, json, output)


@commands.command()
def partners(
    network: options.NetworkArgument,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Write every rooted network that puts the root at a node of a semidirected one.

    Examples:
      phylodb partners '(a,b,((c,(d)#H1),(#H1,e)));'
    """
    from phylodb.compare.rooting import partners

    rooted = partners(given_network(network), pop_bubbles=pop_bubbles, as_written=as_written)
    _print_rooted(rooted, as_written, json, output)


def _gathered(arguments: list[str]) -> list["Network"]:
    return [network for argument in arguments for network in given_networks(argument)]


def _pair(a: str, b: str) -> tuple["Network", "Network"]:
    if a == b == "-":
        raise UsageError("only one of the two networks can come from standard input")
    return given_network(a), given_network(b)


def _names_in(text: str, network: "Network") -> list[str]:
    """A taxon's own name may hold a comma."""
    return [text] if text in network.taxa else [name.strip() for name in text.split(",")]


@contextmanager
def _printing_to(path: Path | None) -> Iterator[None]:
    if path is None or str(path) == "-":
        yield
        return
    from phylodb.formats.atomic import replacing

    with replacing(path) as stream, redirect_stdout(stream):
        yield


def _print_rooted(
    networks: Iterable["Network"], as_written: bool, json: bool, output: Path | None
) -> None:
    from phylodb.formats.writing import write
    from phylodb.network.topology import topology_of

    if json:
        form: Form = "as-written" if as_written else "normal"
        listed = [{"key": topology_of(n, form=form).key, "newick": n.newick} for n in networks]
        with _printing_to(output):
            print_json({"view": "rooted", "networks": listed})
    elif output is not None and str(output) != "-":
        write(networks, output)
    else:
        for network in networks:
            # Only a terminal needs guarding; a pipe must get the names as they are.
            print(harmless(network.newick) if sys.stdout.isatty() else network.newick)
