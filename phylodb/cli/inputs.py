"""What the commands that describe, compare and reroot networks read, and where they write."""

from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypedDict

import typer

from phylodb.cli import options
from phylodb.cli.flag_groups import with_flags
from phylodb.errors import UsageError
from phylodb.identifiers import names_stored_network

if TYPE_CHECKING:
    from phylodb.network.graph import Network, View

A = Annotated[str, typer.Argument(metavar="A", help=options.NETWORK_HELP)]
B = Annotated[str, typer.Argument(metavar="B", help="The other network, given in the same ways.")]


class Identity(TypedDict):
    view: "View | None"
    pop_bubbles: bool
    as_written: bool


def _identity_flags(
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
) -> None:
    """Its signature declares the flags that stand for `Identity`."""


with_identity = with_flags(_identity_flags)


def compared_network(text: str) -> "Network":
    """As `given_network`, but a key or an accession means the topology that it does in `find`."""
    if not names_stored_network(text):
        return options.given_network(text)
    with options.open_database() as database, database.reading() as connection:
        from phylodb.compare.inputs import one_network
        from phylodb.store.search.resolve import one_query

        query = one_query(connection, text)
    return one_network(query.subject, query.form)


def compared_networks(
    arguments: list[str],
    format: str | None = None,
    taxon_map: Path | None = None,
    skip_invalid: bool = False,
) -> list["Network"]:
    from phylodb.formats.reading import read

    networks = []
    for text in arguments:
        if names_stored_network(text):
            networks.append(compared_network(text))
        elif format or taxon_map or skip_invalid:
            networks += read(text, format=format, taxon_map=taxon_map, skip_invalid=skip_invalid)
        else:
            networks += options.given_networks(text)
    return networks


def compared_pair(a: str, b: str) -> tuple["Network", "Network"]:
    if a == b == "-":
        raise UsageError("only one of the two networks can come from standard input")
    return compared_network(a), compared_network(b)


@contextmanager
def printing_to(path: Path | None) -> Iterator[None]:
    if path is None or str(path) == "-":
        yield
        return
    from phylodb.formats.files.atomic import replacing

    with replacing(path) as stream, redirect_stdout(stream):
        yield
