"""The tutorial's data."""

from pathlib import Path
from typing import Annotated

import typer

from phylodb.cli.output import print_line
from phylodb.errors import UsageError

commands = typer.Typer()


@commands.command()
def example(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Where to write them. Default: here.")
    ] = Path(),
) -> None:
    """Write two simulated chains, run1.trees and run2.trees, to try the other commands on.

    Examples:
      phylodb example
    """
    from phylodb.construct.simulation import TUTORIAL, chain_text
    from phylodb.formats.files.atomic import replacing

    texts = {folder / f"run{n}.trees": chain_text(TUTORIAL, n, "phylodb example") for n in (1, 2)}
    for path, text in texts.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise UsageError(f"{path} is there already; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        with replacing(path, "wb") as file:
            file.write(text.encode())
        print_line(f"{path}: {TUTORIAL.samples:,} simulated networks on {len(TUTORIAL.taxa)} taxa")
