"""`phylodb convert`: from any format that is read to any that is written."""

import sys
from collections.abc import Iterable
from typing import Annotated

import typer

from phylodb.cli import options
from phylodb.cli.output import harmless, notice
from phylodb.identifiers import names_stored_network

commands = typer.Typer()


@commands.command()
def convert(
    networks: Annotated[
        list[str], typer.Argument(metavar="NETWORK...", help=options.NETWORK_HELP + " Or a folder.")
    ],
    to: Annotated[
        str | None,
        typer.Option(
            "--to",
            metavar="FORMAT",
            help="newick, phylonetworks, phylonet, dendroscope, nexus, edges, dot, graphml or "
            "json. Default: by the name of the output file, else newick.",
        ),
    ] = None,
    output: options.Output = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    from_format: options.FromFormat = None,
    taxon_map: options.TaxonMap = None,
    skip_invalid: options.SkipInvalid = False,
) -> None:
    """Write networks in another format, with their lengths, gammas and weights.

    What the format cannot hold is named in a warning. An existing file is replaced only by a
    complete one.

    Examples:
      phylodb convert species.trees --to phylonetworks
      phylodb convert snaq.out -o network.graphml
      phylodb convert PN000001.2 --to dot
    """
    from phylodb.formats.reading import open_chains
    from phylodb.formats.writing import render, weighted_samples, write

    sources = [
        options.given_network(text) if names_stored_network(text) else text for text in networks
    ]
    chains = open_chains(sources, format=from_format, taxon_map=taxon_map)
    samples = weighted_samples(
        chains, view=view, pop_bubbles=pop_bubbles, skip_invalid=skip_invalid
    )
    if output is not None and str(output) != "-":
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
