"""Drawings and the report."""

import sys
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from phylodb.cli import options
from phylodb.cli.figure_flags import require_suitable, with_figure_flags
from phylodb.cli.inputs import compared_network
from phylodb.cli.posterior import Credible, Samples, given_samples, reading, with_sample_options
from phylodb.cli.simplify_flags import with_simplification
from phylodb.errors import UsageError

if TYPE_CHECKING:
    from phylodb.formats.simplify_options import SimplifyOptions
    from phylodb.samples.stream import SampleOptions

commands = typer.Typer()


@commands.command()
@with_figure_flags
@with_simplification
def draw(
    network: options.NetworkArgument,
    look: dict[str, Any],
    simplifying: "SimplifyOptions",
    other: Annotated[
        str | None,
        typer.Argument(metavar="[OTHER]", help="A second network, to show beside the first."),
    ] = None,
    output: options.Output = None,
    to: Annotated[
        Literal["svg", "pdf", "png", "text"] | None,
        typer.Option("--to", help="The format. Default: as the output's name ends, else text."),
    ] = None,
    title: Annotated[
        list[str] | None,
        typer.Option("--title", metavar="TEXT", help="A heading. Give one for each network."),
    ] = None,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
) -> None:
    """Draw a network, or two side by side with what differs highlighted.

    Examples:
      phylodb draw "((a,(b)#H1:::0.7),(#H1:::0.3,c));"
      phylodb draw examples/query.nwk -o figure.pdf --italic --width 85mm --legend
      phylodb draw examples/query.nwk --view semidirected -o figure.svg
      phylodb draw examples/posterior-chain1.trees --nth 1 --nth 400
      phylodb draw "((a,b),c);" "(a,(b,c));" --title before --title after -o both.png
    """
    from phylodb.draw import drawing

    to_format = to or (drawing.format_of(output) if output else "text")
    if to_format in ("pdf", "png") and not output and sys.stdout.isatty():
        raise UsageError(f"a terminal cannot show {to_format.upper()}; name a file with -o")
    require_suitable(to_format, look)
    picture = drawing.draw_network(
        compared_network(network),
        None if other is None else compared_network(other),
        view=view,
        pop_bubbles=pop_bubbles,
        as_written=as_written,
        titles=title or (),
        **look,
        **simplifying,
    )
    if output:
        picture.save(output, to_format)
    elif to_format == "text":
        print(picture.text())
    else:
        sys.stdout.buffer.write(picture.render(to_format))


@commands.command()
@with_sample_options
def report(
    samples: Samples,
    chosen: "SampleOptions",
    output: options.Output = None,
    title: Annotated[
        str | None,
        typer.Option("--title", metavar="TEXT", help="Default: the collection's or file's name."),
    ] = None,
    top: Annotated[int, typer.Option("--top", min=1, metavar="N", help="Topologies to draw.")] = 6,
    credible: Credible = 0.95,
) -> None:
    """Write one HTML file with drawings, frequencies, support, traces and a map of the topologies.

    Examples:
      phylodb report run1 -o report.html
      phylodb report examples/posterior-chain1.trees examples/posterior-chain2.trees -o report.html
    """
    if not output and sys.stdout.isatty():
        raise UsageError("name a file for the report, as in -o report.html")
    with given_samples(samples) as sources, reading(chosen) as watched:
        from phylodb.draw.report.page import report

        title = title or (None if sources is samples else samples[0])
        html = report(sources, output, title=title, top=top, credible=credible, **watched)
    if not output:
        sys.stdout.buffer.write(html.encode())
