"""Commands that make networks. None needs a database."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.inputs import compared_network
from phylodb.cli.output import print_json, print_line, printing_to, show
from phylodb.errors import UsageError

if TYPE_CHECKING:
    from phylodb.construct.reductions.api import Derivation

commands = typer.Typer()

_STEP_HELP = (
    "For sbTSTC networks: T(i,j), TR(i,j), H(i,j) or HR(i,j). "
    "For TCTC networks: U(i), T(i;j), H(i;j,k,...), R(i;j), H0(i;j,k) or H1(i;j,k)."
)


@commands.command()
def generate(
    network_class: Annotated[
        str,
        typer.Argument(
            metavar="CLASS",
            help="tree, tree-child or tctc (all binary), sbtstc, or any for no special class.",
        ),
    ],
    leaves: Annotated[
        int | None,
        typer.Option("--leaves", min=1, metavar="N", help="On the taxa 1, 2, ..., N."),
    ] = None,
    taxa: Annotated[
        str | None,
        typer.Option("--taxa", metavar="A,B,...", help="On these taxa, instead of --leaves."),
    ] = None,
    hybrids: options.Hybrids = None,
    random: Annotated[
        int | None,
        typer.Option(
            "--random", min=0, metavar="COUNT", help="Draw this many, instead of writing all."
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option("--seed", metavar="S", help="Make the draws repeatable.")
    ] = None,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Write every network of a class, or random ones, one extended Newick a line.

    Examples:
      phylodb generate tree-child --leaves 3
      phylodb generate sbtstc --taxa a,b,c,d --hybrids 2
      phylodb generate any --leaves 20 --hybrids 3 --random 100 --seed 1
    """
    from phylodb.construct.generate.api import generate_newick

    names = None if taxa is None else [name.strip() for name in taxa.split(",")]
    if names and leaves not in (None, len(names)):
        raise UsageError(f"--leaves is {leaves}, but --taxa has {len(names)} names")
    if not (wanted := names or leaves):
        raise UsageError("give the number of leaves with --leaves, or their names with --taxa")
    texts = generate_newick(network_class, wanted, hybrids=hybrids, random=random, seed=seed)
    if output and not json and _names_other_format(output):
        from phylodb.formats.writing import write

        write(texts, output)
        return
    with printing_to(output):
        if json:
            _stream_json(texts)
            return
        for text in texts:
            print_line(text)


@commands.command()
def rebuild(
    representation: Annotated[
        str,
        typer.Argument(
            metavar="REPRESENTATION",
            help="What `describe --show` printed: a file, the text, or - for standard input. "
            "Bare μ-vectors will also do.",
        ),
    ],
    network_class: Annotated[
        str | None,
        typer.Option(
            "--class", metavar="NAME", help="From μ, only tree-child or only sbtstc. Default: both."
        ),
    ] = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Write the networks that have a given mu, edge-mu, path-lengths or nested representation.

    Examples:
      phylodb describe examples/query.nwk --show mu | phylodb rebuild -
      phylodb rebuild '(1,0,0) (0,1,0) (0,1,0) (0,0,1) (0,1,1) (0,2,1) (1,2,1)'
    """
    from phylodb.construct.reconstruct.api import rebuild

    result = rebuild(representation, network_class=network_class)
    if json or tsv:
        rows = ((n.representation, n.key, n.view, n.classes, n.newick) for n in result.networks)
        columns = ["representation", "key", "view", "classes", "newick"]
        show(result, columns, rows, json=json, tsv=tsv)
        return
    for network in result.networks:
        print_line(("[&U] " if network.view == "semidirected" else "") + network.newick)


@commands.command()
def reduce(
    network: options.NetworkArgument,
    steps: Annotated[list[str] | None, typer.Argument(metavar="[STEP]...", help=_STEP_HELP)] = None,
    listing: Annotated[
        bool, typer.Option("--list", help="Only list the reductions that apply.")
    ] = False,
    network_class: Annotated[
        str | None,
        typer.Option(
            "--class",
            metavar="NAME",
            help="Whose rules to use: sbtstc or tctc. Default: the first that the network is in.",
        ),
    ] = None,
    view: options.ViewOption = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Apply reductions and write the result; without any, show a way down to one leaf.

    Examples:
      phylodb reduce '((1,(2)#H1),(#H1,3));'
      phylodb reduce '((1,(2)#H1),(#H1,3));' --list --class tctc
      phylodb reduce '((1,(2)#H1),(#H1,3));' 'HR(1,2)' 'TR(2,3)'
    """
    from phylodb.construct.reductions.api import reduce, reductions

    if listing and steps:
        raise UsageError("--list takes no steps")
    given = compared_network(network)
    if listing:
        found = reductions(given, network_class=network_class, view=view)
        show(found, ["step"], ([step] for step in found.steps), json=json, tsv=tsv)
        return
    result = reduce(given, steps or None, network_class=network_class, view=view)
    _print_derivation(result, stages=not steps, json=json, tsv=tsv)


@commands.command()
def expand(
    network: options.NetworkArgument,
    steps: Annotated[list[str], typer.Argument(metavar="STEP...", help=_STEP_HELP)],
    view: options.ViewOption = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Undo reductions, in the order given, and write the result.

    Examples:
      phylodb expand '(1,2);' 'TR(2,3)' 'HR(1,2)'
      phylodb expand '(1,3);' 'H1(2;1,3)'
    """
    from phylodb.construct.reductions.api import expand

    result = expand(compared_network(network), steps, view=view)
    _print_derivation(result, stages=False, json=json, tsv=tsv)


def _print_derivation(result: "Derivation", *, stages: bool, json: bool, tsv: bool) -> None:
    if json or tsv or (stages and result.stages):
        rows = ((stage.step, stage.newick) for stage in result.stages)
        show(result, ["step", "newick"], rows, json=json, tsv=tsv)
    else:
        print_line(result.newick)


def _names_other_format(output: Path) -> bool:
    """Scripts have always got one network a line in a file named as `.trees`."""
    from phylodb.formats.saving import format_suffix
    from phylodb.formats.writing import SUFFIXES

    return format_suffix(output) in SUFFIXES.keys() - {".trees"}


def _stream_json(texts: Iterable[str]) -> None:
    """One document, written as it grows: a class can be too large to hold."""
    print('{"view": "rooted", "networks": [')
    for place, text in enumerate(texts):
        print("," if place else " ", end="")
        print_json({"newick": text})
    print("]}")
