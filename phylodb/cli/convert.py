"""`phylodb convert`: from any format that is read to any that is written."""

import sys
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.inputs import Networks, Reading, given_chains, with_reading
from phylodb.cli.output import harmless, notice
from phylodb.cli.simplify_flags import with_simplification

if TYPE_CHECKING:
    from phylodb.formats.simplify_options import SimplifyOptions

commands = typer.Typer()


@commands.command()
@with_reading
@with_simplification
def convert(
    networks: Networks,
    reading: Reading,
    simplifying: "SimplifyOptions",
    to: Annotated[
        str | None,
        typer.Option(
            "--to",
            metavar="FORMAT",
            help="newick, phylonetworks, phylonet, dendroscope, nexus, edges, dot, graphml, "
            "json or nexml. Default: by the name of the output file, else newick.",
        ),
    ] = None,
    output: options.Output = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
) -> None:
    """Write networks in another format, with their lengths, gammas and weights.

    What the format cannot hold is named in a warning. An existing file is replaced only by a
    complete one.

    Examples:
      phylodb convert species.trees --to phylonetworks
      phylodb convert snaq.out -o network.graphml
      phylodb convert PN000001.2 --to dot
    """
    from phylodb.formats.simplify_options import chosen_simplification
    from phylodb.formats.writing import render, weighted_samples, write

    with given_chains(networks, reading) as chains:
        read = partial(weighted_samples, chains, view=view, skip_invalid=reading.skip_invalid)
        if simplification := chosen_simplification(simplifying):
            from phylodb.compare.simplification import simplified_samples
            from phylodb.samples.stream import require_named_taxa

            require_named_taxa(chains, simplification)
            samples = simplified_samples(read(), simplification, pop_bubbles)
        else:
            samples = read(pop_bubbles=pop_bubbles)
        if output:
            write(samples, output, to)
        else:
            print_rendered(render(samples, to or "newick"))
    for chain in chains:
        if chain.path:
            notice(f"Read {chain.name} as {chain.format} ({chain.view})")


def print_rendered(pieces: Iterable[str]) -> None:
    """A pipe gets the exact text; on a terminal, control characters are spelled out."""
    if not sys.stdout.isatty():
        sys.stdout.writelines(pieces)
        return
    for piece in pieces:
        for line in piece.removesuffix("\n").split("\n"):
            print("\t".join(map(harmless, line.split("\t"))))
