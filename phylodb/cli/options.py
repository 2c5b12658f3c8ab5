"""Options and arguments that several commands share, and the way to the database."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from phylodb.cli.output import harmless
from phylodb.errors import PhylodbError, UsageError
from phylodb.identifiers import names_stored_network

if TYPE_CHECKING:
    from phylodb.network.graph import Network
    from phylodb.store.database import Database

Command = Callable[..., None]

_OUTPUT, _IDENTITY, _READING, _WORK, _FILTERS = "Output", "Identity", "Reading", "Work", "Filters"


def _only_form(context: typer.Context, chosen: bool) -> bool:
    """Refuses --json with --tsv before the command has changed anything."""
    if chosen:
        if context.meta.get("form chosen") and not context.resilient_parsing:
            raise UsageError("choose one of --json and --tsv")
        context.meta["form chosen"] = True
    return chosen


Json = Annotated[
    bool, typer.Option("--json", help="Print JSON.", rich_help_panel=_OUTPUT, callback=_only_form)
]
Tsv = Annotated[
    bool,
    typer.Option(
        "--tsv", help="Print tab-separated values.", rich_help_panel=_OUTPUT, callback=_only_form
    ),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the result to this file, by default in the format that its name ends in.",
        rich_help_panel=_OUTPUT,
        readable=False,
    ),
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]

ViewOption = Annotated[
    Literal["rooted", "semidirected"] | None,
    typer.Option(
        "--view",
        help="Keep or forget the root's place. Default: as the file or collection says.",
        rich_help_panel=_IDENTITY,
    ),
]
PopBubbles = Annotated[
    bool,
    typer.Option(
        "--pop-bubbles", help="Merge parallel edges, repeatedly.", rich_help_panel=_IDENTITY
    ),
]
AsWritten = Annotated[
    bool,
    typer.Option(
        "--as-written",
        help="Take the graph as it is written, not its normal form.",
        rich_help_panel=_IDENTITY,
    ),
]
MetricOption = Annotated[
    str | None,
    typer.Option(
        "--metric",
        metavar="NAME",
        help="mu (the default when rooted), edge-mu (when semidirected), nested, mu-extended, "
        "edge-mu-extended, edge-mu-orchard, nodal, splitted-nodal, tripartition, "
        "tripartition-enriched, displayed-trees or displayed-clusters.",
    ),
]
Norm = Annotated[
    int,
    typer.Option("--norm", min=1, max=2, metavar="1|2", help="The norm of the nodal metrics."),
]

Burnin = Annotated[
    str | None,
    typer.Option(
        "--burnin",
        metavar="N|P%",
        help="Leave out the first N samples, or P%, of each chain. "
        "Default: what the file states, else 0.",
    ),
]
Thin = Annotated[
    int,
    typer.Option("--thin", min=1, metavar="N", help="Keep every Nth sample after the burn-in."),
]

Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        min=1,
        metavar="N",
        help="Number of workers. Default: the cores this process may use.",
        rich_help_panel=_WORK,
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Use the workers of this Dask scheduler.",
        rich_help_panel=_WORK,
    ),
]

FromFormat = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="FORMAT",
        help="The format of the input. Default: recognised from the content.",
        rich_help_panel=_READING,
    ),
]
TaxonMap = Annotated[
    Path | None,
    typer.Option(
        "--taxon-map",
        metavar="FILE",
        help="Rename taxa by this table of two columns: name as written, taxon.",
        rich_help_panel=_READING,
    ),
]
SkipInvalid = Annotated[
    bool,
    typer.Option(
        "--skip-invalid",
        help="Warn of samples that cannot be read, and go on without them.",
        rich_help_panel=_READING,
    ),
]

Classes = Annotated[
    list[str] | None,
    typer.Option(
        "--class",
        metavar="NAME",
        help="Only networks of this class, such as tree-child. May be repeated.",
        rich_help_panel=_FILTERS,
    ),
]
Hybrids = Annotated[
    int | None,
    typer.Option(
        "--hybrids",
        min=0,
        metavar="N",
        help="Only networks with this many hybrids.",
        rich_help_panel=_FILTERS,
    ),
]
Level = Annotated[
    int | None,
    typer.Option(
        "--level", min=0, metavar="N", help="Only networks of this level.", rich_help_panel=_FILTERS
    ),
]
Taxa = Annotated[
    list[str] | None,
    typer.Option(
        "--taxon",
        metavar="NAME",
        help="Only networks that have this taxon. May be repeated.",
        rich_help_panel=_FILTERS,
    ),
]

NETWORK_HELP = (
    "Extended Newick text, a file, - for standard input, a collection, a key or an accession."
)
NetworkArgument = Annotated[str, typer.Argument(metavar="NETWORK", help=NETWORK_HELP)]
Files = Annotated[
    list[str],
    typer.Argument(metavar="FILE...", help="Files or folders, or - for standard input."),
]

# What --db or PHYLODB_DB gave to the running command.
chosen_location: ContextVar[str | None] = ContextVar("chosen_location", default=None)


def with_flags(
    declaration: Command, name: str = "chosen", bundle: Callable[..., object] = dict
) -> Callable[[Command], Command]:
    """Gives a command the flags in that signature, which it receives as its parameter `name`."""
    shared = inspect.signature(declaration).parameters

    def decorated(command: Command) -> Command:
        @wraps(command)
        def run(**given: Any) -> None:
            flags = bundle(**{flag: given.pop(flag) for flag in shared})
            command(**given, **{name: flags})

        return redeclared(run, command, declaration, without=name)

    return decorated


def redeclared(wrapper: Command, *sources: Command, without: str = "") -> Command:
    """The wrapper, which now shows Typer the parameters of all the sources."""
    found = (p for source in sources for p in inspect.signature(source).parameters.values())
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in found if p.name != without]
    wrapper.__dict__["__signature__"] = inspect.Signature(parameters)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def flags_of(*declarations: Command) -> Command:
    """One declaration with the flags of all these."""
    return redeclared(lambda: None, *declarations)


@contextmanager
def open_database() -> Iterator["Database"]:
    """Enter this before any other heavy import: an embedded server starts while they load."""
    from phylodb.store.postgres.location import locate

    place = locate(chosen_location.get())
    with ExitStack() as stack:
        if isinstance(place, Path):
            from phylodb.store.postgres.embedded import Lease

            stack.callback(Lease(place).release)
        from phylodb.store.database import connect

        yield stack.enter_context(connect(place))


def given_network(text: str) -> "Network":
    """The one that a NETWORK argument stands for. Only a key or accession opens a database."""
    if names_stored_network(text):
        with open_database() as database:
            return database.resolve(text)
    from phylodb.formats.reading import network_from

    return network_from(text)


def confirm(question: str, yes: bool) -> None:
    """Returns only if the user agrees, or has passed --yes."""
    if yes:
        return
    print(f"{harmless(question)} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not answer:
        print(file=sys.stderr)
        raise UsageError("nothing was changed: there is no answer to read; pass --yes")
    if answer.strip().lower() not in ("y", "yes"):
        raise PhylodbError("nothing was changed")
