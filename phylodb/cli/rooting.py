"""Commands that root networks."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.inputs import Networks, Reading, compared_network, given_networks, with_reading
from phylodb.cli.output import harmless, print_json, printing_to
from phylodb.errors import NetworkError

if TYPE_CHECKING:
    from phylodb.network.graph import Network
    from phylodb.network.normal import Form

commands = typer.Typer()


@commands.command()
@with_reading
def reroot(
    networks: Networks,
    reading: Reading,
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

    given, rooted = list(given_networks(networks, reading)), []
    for place, one in enumerate(given, 1):
        names = [name for text in outgroup for name in _names_in(text, one)]
        try:
            rooted.append(reroot(one, names, pop_bubbles=pop_bubbles, as_written=as_written))
        except NetworkError as error:
            raise NetworkError(f"network {place}: {error}" if given[1:] else error) from None
    _print_rooted(rooted, _keeps_form(given[0], pop_bubbles, as_written), json, output)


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

    given = compared_network(network)
    rooted = partners(given, pop_bubbles=pop_bubbles, as_written=as_written)
    _print_rooted(rooted, _keeps_form(given, pop_bubbles, as_written), json, output)


def _keeps_form(network: "Network", pop_bubbles: bool, as_written: bool) -> bool:
    from phylodb.compare.inputs import form_for
    from phylodb.network.normal import chosen_form

    return form_for(network, chosen_form(pop_bubbles, as_written)) == "as-written"


def _names_in(text: str, network: "Network") -> list[str]:
    """A taxon's own name may hold a comma."""
    return [text] if text in network.taxa else [name.strip() for name in text.split(",")]


def _print_rooted(
    networks: Iterable["Network"], as_written: bool, json: bool, output: Path | None
) -> None:
    from phylodb.formats.writing import write
    from phylodb.network.topology import topology_of

    if json:
        form: Form = "as-written" if as_written else "normal"
        listed = [{"key": topology_of(n, form=form).key, "newick": n.newick} for n in networks]
        with printing_to(output):
            print_json({"view": "rooted", "networks": listed})
    elif output:
        write(networks, output)
    else:
        for network in networks:
            # Only a terminal needs guarding; a pipe must get the names as they are.
            print(harmless(network.newick) if sys.stdout.isatty() else network.newick)
