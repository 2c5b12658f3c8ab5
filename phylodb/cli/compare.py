"""Commands that show the structure of a network, or match those of two."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from phylodb.cli import options
from phylodb.cli.conventions import with_output
from phylodb.cli.inputs import (
    A,
    B,
    Identity,
    Networks,
    Reading,
    compared_pair,
    given_many,
    with_identity,
    with_reading,
)
from phylodb.cli.output import print_fields, print_json, print_line, show
from phylodb.cli.simplify_flags import with_simplification

if TYPE_CHECKING:
    from phylodb.formats.simplify_options import SimplifyOptions

commands = typer.Typer()


@commands.command()
@with_reading
@with_identity
@with_simplification
def describe(
    networks: Networks,
    reading: Reading,
    chosen: Identity,
    simplifying: "SimplifyOptions",
    shown: Annotated[
        str | None,
        typer.Option(
            "--show",
            metavar="WHAT",
            help="Also print mu, mu-extended, nested, edge-mu, edge-mu-extended, edge-mu-orchard, "
            "path-lengths, tripartitions, displayed-trees, reduced or completion.",
        ),
    ] = None,
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Show each network's key, size, level and classes, or one of its representations.

    Examples:
      phylodb describe '((a,(b)#H1),(#H1,c));'
      phylodb describe examples/query.nwk --show mu
      phylodb describe examples/posterior-chain1.trees --view semidirected --tsv
    """
    from phylodb.cli.descriptions import print_descriptions
    from phylodb.compare.describe import describe

    given = given_many(networks, reading, chosen["view"])
    result = describe(given, show=shown, **chosen, **simplifying)
    # Path counts may have more digits than Python prints by default.
    sys.set_int_max_str_digits(0)
    print_descriptions(result, json=json, tsv=tsv)


@commands.command()
@with_identity
@with_simplification
def align(
    a: A,
    b: B,
    chosen: Identity,
    simplifying: "SimplifyOptions",
    json: options.Json = False,
    tsv: options.Tsv = False,
) -> None:
    """Match the nodes of two rooted networks so that their μ-vectors differ least.

    Examples:
      phylodb align '((3,2),1);' '(((3,(2)#H1),#H1),1);'
    """
    from phylodb.compare.alignment import align
    from phylodb.network.node_names import node_names

    result = align(*compared_pair(a, b), **chosen, **simplifying)
    a_names, b_names = node_names(result.a), node_names(result.b)
    # Every leaf goes with its namesake, which the eye need not check.
    pairs = result.pairs if tsv else result.pairs[len(result.a.taxa) :]
    rows: list[tuple[object, ...]] = [(p.a_name, p.b_name, p.weight, p.same_type) for p in pairs]
    rows += [(a_names[node], None, None, None) for node in result.unmatched_a]
    rows += [(None, b_names[node], None, None) for node in result.unmatched_b]
    fields = {
        "weight": str(result.weight),
        "view": result.view,
        "a": result.a_labelled,
        "b": result.b_labelled,
    }
    heading = "; ".join(map(" ".join, fields.items())) if tsv else None
    if not (json or tsv):
        print_fields(fields.items())
        print_line()
    show(result, ["a", "b", "weight", "same_type"], rows, json=json, tsv=tsv, heading=heading)


@commands.command()
@with_output
@with_identity
@with_simplification
def indistinguishable(
    a: A,
    b: B,
    chosen: Identity,
    simplifying: "SimplifyOptions",
    json: options.Json = False,
) -> None:
    """Say whether two rooted networks have the same reduced version R(N).

    Examples:
      phylodb indistinguishable '((a,((b)#H1,#H1)),c);' '((a,b),c);'
    """
    from phylodb.compare.isomorphism import indistinguishable

    result = indistinguishable(*compared_pair(a, b), **chosen, **simplifying)
    if json:
        print_json(result)
        return
    print_fields(
        [
            ("indistinguishable", result.indistinguishable),
            ("isomorphic", result.isomorphic),
            ("view", result.view),
            ("R(A)", result.a_reduced.newick),
            ("R(B)", result.b_reduced.newick),
        ]
    )
