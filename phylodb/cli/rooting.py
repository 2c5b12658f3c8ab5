"""Commands that root networks."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.inputs import Networks, Reading, compared_network, given_networks, with_reading
from phylodb.cli.output import harmless, print_json, printing_to
from phylodb.cli.simplify_flags import with_simplification
from phylodb.errors import NetworkError, warn

if TYPE_CHECKING:
    from phylodb.formats.simplify_options import SimplifyOptions
    from phylodb.network.graph import Network
    from phylodb.network.normal import Form

commands = typer.Typer()


@commands.command()
@with_reading
@with_simplification
def reroot(
    networks: Networks,
    reading: Reading,
    simplifying: "SimplifyOptions",
    outgroup: Annotated[
        list[str],
        typer.Option(
            "--outgroup",
            metavar="TAXA",
            help="The outgroup: names joined by commas, or @FILE. May be repeated.",
        ),
    ],
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Root each network on the edge to an outgroup, keeping its lengths and gammas.

    The flags for simplifying apply first. --skip-invalid also leaves out the networks that cannot
    be rooted there.

    Examples:
      phylodb reroot '(a,b,((c,(d)#H1),(#H1,e)));' --outgroup e
      phylodb reroot '(a,b,((c,(d)#H1),(#H1,e)));' --outgroup a,b
    """
    from phylodb.compare.rooting import outgroup_names, require_outgroup, reroot
    from phylodb.compare.simplification import asked_simplification, simplified_together

    whole, rooted = list(given_networks(networks, reading)), []
    given = simplified_together(whole, asked_simplification(simplifying, as_written))
    taxa, kept = ({taxon for one in some for taxon in one.taxa} for some in (whole, given))
    names = frozenset(name for text in outgroup for name in outgroup_names(text, taxa))
    require_outgroup(names, taxa, kept)
    for place, one in enumerate(given, 1):
        try:
            rooted.append(reroot(one, names, pop_bubbles=pop_bubbles, as_written=as_written))
        except NetworkError as error:
            if len(given) == 1:
                raise
            if not reading.skip_invalid:
                ways = "--nth chooses a network, and --skip-invalid leaves such ones out"
                raise NetworkError(f"network {place}: {error}; {ways}") from None
            warn(f"left out network {place}: {error}")
    if not rooted:
        raise NetworkError("no network can be rooted on this outgroup")
    _print_rooted(rooted, _keeps_form(given[0], pop_bubbles, as_written), json, output, simplifying)


@commands.command()
@with_simplification
def partners(
    network: options.NetworkArgument,
    simplifying: "SimplifyOptions",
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
    rooted = partners(given, pop_bubbles=pop_bubbles, as_written=as_written, **simplifying)
    _print_rooted(rooted, _keeps_form(given, pop_bubbles, as_written), json, output, simplifying)


def _keeps_form(network: "Network", pop_bubbles: bool, as_written: bool) -> bool:
    from phylodb.compare.inputs import form_for
    from phylodb.network.normal import chosen_form

    return form_for(network, chosen_form(pop_bubbles, as_written)) == "as-written"


def _print_rooted(
    networks: Iterable["Network"],
    as_written: bool,
    json: bool,
    output: Path | None,
    simplifying: "SimplifyOptions",
) -> None:
    from phylodb.formats.simplify_options import chosen_simplification
    from phylodb.formats.writing import write
    from phylodb.network.topology import topology_of

    if json:
        form: Form = "as-written" if as_written else "normal"
        listed = [{"key": topology_of(n, form=form).key, "newick": n.newick} for n in networks]
        applied = chosen_simplification(simplifying)
        with printing_to(output):
            print_json({"view": "rooted", "networks": listed, "simplification": applied})
    elif output:
        write(networks, output)
    else:
        for network in networks:
            # Only a terminal needs guarding; a pipe must get the names as they are.
            print(harmless(network.newick) if sys.stdout.isatty() else network.newick)
