"""Commands that analyse the samples of files or of a collection."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from phylodb.cli import options, posterior_tables
from phylodb.cli.conventions import printing_result
from phylodb.cli.inputs import given_samples as given_samples
from phylodb.cli.options import flags_of, with_flags
from phylodb.cli.output import counted, notice, progress
from phylodb.cli.posterior_tables import heading as heading
from phylodb.cli.simplify_flags import simplify_flags
from phylodb.errors import NotFoundError
from phylodb.identifiers import key_in, names_stored_network

if TYPE_CHECKING:
    from phylodb.network.graph import Network
    from phylodb.samples.stream import SampleOptions, Sources

commands = typer.Typer()

Result = TypeVar("Result")

Samples = Annotated[
    list[str],
    typer.Argument(
        metavar="NAME|FILE...",
        help="Collections; or files or folders, each file a chain, or - for standard input.",
    ),
]
Credible = Annotated[
    float, typer.Option("--credible", metavar="P", help="The probability of the credible set.")
]
TopRows = Annotated[
    int | None,
    typer.Option(
        "--top",
        min=1,
        metavar="N",
        help=f"Rows to show. Default: {posterior_tables.ROWS} in a table, all with --tsv. "
        "--json has all.",
    ),
]
MixedTaxa = Annotated[
    bool, typer.Option("--mixed-taxa", help="Count chains together though their taxa differ.")
]
CredibleFile = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the credible set here, as annotated networks; or, to a .csv file, the table.",
        readable=False,
    ),
]


def _sample_options(
    burnin: options.Burnin = None,
    thin: options.Thin = 1,
    view: options.ViewOption = None,
    pop_bubbles: options.PopBubbles = False,
    as_written: options.AsWritten = False,
    format: options.FromFormat = None,
    taxon_map: options.TaxonMap = None,
    skip_invalid: options.SkipInvalid = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Its signature declares the flags that stand for the library's `SampleOptions`."""


with_sample_options = with_flags(flags_of(_sample_options, simplify_flags))


@contextmanager
def reading(chosen: "SampleOptions") -> Iterator["SampleOptions"]:
    """The options, with a progress bar."""
    with progress("Reading") as advance:
        yield chosen | {"progress": advance}


@commands.command()
@with_sample_options
def dedupe(
    samples: Samples,
    chosen: "SampleOptions",
    top: TopRows = None,
    credible: Credible = 0.95,
    output: CredibleFile = None,
    mixed_taxa: MixedTaxa = False,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Rank the distinct topologies by frequency. Files need no database.

    Two samples have one topology exactly when their normal forms are isomorphic.

    Examples:
      phylodb dedupe run1.trees run2.trees --burnin 25%
      phylodb dedupe bootsnaq.out --view rooted --json
      phylodb dedupe run1.trees --credible 0.9 -o credible.nwk
    """
    with given_samples(samples) as sources:
        _summarise(sources, chosen, top, credible, output, mixed_taxa, json, tsv)


@commands.command()
@with_sample_options
def summary(
    samples: Samples,
    chosen: "SampleOptions",
    top: TopRows = None,
    credible: Credible = 0.95,
    output: CredibleFile = None,
    mixed_taxa: MixedTaxa = False,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Rank a collection's topologies, with the credible set, the numbers of hybrids and the medoid.

    Given files, it does what `dedupe` does.

    Examples:
      phylodb summary run1 --burnin 25% --top 5
      phylodb summary run1 --view semidirected --tsv
      phylodb summary run1 --credible 0.9 -o credible.nwk
    """
    name = samples[0]
    # A collection is often named after the folder that it came from.
    if len(samples) == 1 and os.path.isdir(name) and Path(name).name == name:
        with options.open_database() as database:
            if any(found.name == name for found in database.collections()):
                stored = database.source(name)
                return _summarise(stored, chosen, top, credible, output, mixed_taxa, json, tsv)
    with given_samples(samples) as sources:
        return _summarise(sources, chosen, top, credible, output, mixed_taxa, json, tsv)


def _summarise(
    sources: "Sources",
    chosen: "SampleOptions",
    top: int | None,
    credible: float,
    output: Path | None,
    mixed_taxa: bool,
    json: bool,
    tsv: bool,
) -> None:
    table = output if is_for_table(output) else None
    if output is None or table:
        from phylodb.posterior.summary import dedupe

        with reading(chosen) as settings:
            result = dedupe(sources, credible=credible, mixed_taxa=mixed_taxa, **settings)
    else:
        from phylodb.posterior.credible import summary_with_networks

        with reading(chosen) as settings:
            result, networks = summary_with_networks(sources, credible, mixed_taxa, settings)
        write_networks(networks, output)
    with printing_result(table, json=json, tsv=tsv) as form:
        posterior_tables.show_summary(result, top, **form)


def is_for_table(output: Path | None) -> bool:
    """Networks, too, are written as .tsv and .json."""
    if output is None:
        return False
    from phylodb.formats.saving import format_suffix

    return format_suffix(output) == ".csv"


@commands.command()
@with_sample_options
def support(
    samples: Samples,
    chosen: "SampleOptions",
    onto: Annotated[
        str | None,
        typer.Option(
            "--onto",
            metavar="NETWORK",
            help="Put the frequencies on this network, and list the frequent hybridisations that "
            f"it lacks. {options.NETWORK_HELP}",
        ),
    ] = None,
    clades: Annotated[
        Literal["hardwired", "major"],
        typer.Option(
            "--clades",
            help="hardwired: all taxa below a node. major: those below it in the major tree, with "
            "each hybrid looked at alone, as in PhyloNetworks.jl.",
        ),
    ] = "hardwired",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the --onto network here, with the frequencies as support; "
            "or, without --onto or to a .csv file, the table.",
            readable=False,
        ),
    ] = None,
    top: TopRows = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """The frequency of each cluster, hybrid clade and hybridisation.

    A cluster is the set of taxa below a node, or a split in the semidirected view. A hybridisation
    is a hybrid clade with its major and minor sister clades.

    Examples:
      phylodb support run1 --burnin 25% --clades major
      phylodb support bootsnaq.out --onto best.nwk -o supported.nwk
    """
    table = output if onto is None or is_for_table(output) else None
    with given_samples(samples) as sources:
        from phylodb.posterior import support as library

        with reading(chosen) as settings:
            analyse = partial(library.support, sources, clades=clades)
            result = _on_network(onto, lambda it: analyse(onto=it, **settings))
    if output and not table and result.onto:
        write_networks([result.onto.network], output)
    with printing_result(table, json=json, tsv=tsv) as form:
        posterior_tables.show_support(result, top, **form)


@commands.command()
@with_sample_options
def parameters(
    samples: Samples,
    chosen: "SampleOptions",
    top: Annotated[
        int, typer.Option("--top", min=1, metavar="N", help="The N most frequent topologies.")
    ] = 1,
    topology: Annotated[
        str | None,
        typer.Option(
            "--topology", metavar="NETWORK", help=f"This one instead. {options.NETWORK_HELP}"
        ),
    ] = None,
    mixed_taxa: MixedTaxa = False,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """The mean, median and 95% HPD of a topology's edge lengths, node heights and gammas.

    Edges and nodes that an automorphism exchanges are pooled, and marked so.

    Examples:
      phylodb parameters run1 --burnin 25% --top 3
      phylodb parameters run1.trees --topology best.nwk --tsv
    """
    with given_samples(samples) as sources:
        from phylodb.posterior import parameters as library

        with reading(chosen) as settings:
            analyse = partial(library.parameters, sources, top=top, mixed_taxa=mixed_taxa)
            result = _on_network(topology, lambda it: analyse(topology=it, **settings))
    posterior_tables.show_parameters(result, json, tsv)


@commands.command()
@with_sample_options
def diagnose(
    samples: Samples, chosen: "SampleOptions", json: options.Json = False, tsv: options.Tsv = False
) -> None:
    """Say whether chains have converged on one distribution of topologies.

    A single chain is compared with itself, half against half. The exit code is 0 whatever the
    verdict; --json has `converged`.

    Examples:
      phylodb diagnose run1 --burnin 25%
      phylodb diagnose run1.trees run2.trees --json
    """
    with given_samples(samples) as sources:
        from phylodb.posterior import convergence

        with reading(chosen) as settings:
            result = convergence.diagnose(sources, **settings)
    posterior_tables.show_diagnosis(result, json, tsv)


def _on_network(text: str | None, analyse: Callable[["Network | str | None"], Result]) -> Result:
    """A key is looked up among the samples first, so that files need no database for it."""
    if text is None:
        return analyse(None)
    if not (names_stored_network(text) and key_in(text)):
        return analyse(options.given_network(text))
    try:
        return analyse(text)
    except NotFoundError as error:
        try:
            network = options.given_network(text)
        except NotFoundError:
            raise error from None
    return analyse(network)


def write_networks(networks: list["Network"], output: Path) -> None:
    from phylodb.formats.writing import write

    write(networks, output)
    notice(f"Wrote {counted(len(networks), 'network')} to {output}")
