"""The keywords that simplify networks, wherever networks are counted, compared or drawn."""

from collections.abc import Mapping
from typing import Any, TypedDict

from phylodb.errors import UsageError
from phylodb.formats.taxon_lists import TaxonList, taxon_list
from phylodb.network.simplify import Simplification


class SimplifyOptions(TypedDict, total=False):
    """What to leave out of each network, in this order. Each is the flag of the same name.

    `min_gamma` deletes the minor edges with a smaller gamma, and `major_tree` all minor edges.
    `restrict` keeps only the taxa given, and `exclude` all others: names in a list, joined by
    commas, or `@FILE`. `tree_of_blobs` contracts each 2-edge-connected component to one node.
    """

    min_gamma: float | None
    major_tree: bool
    restrict: TaxonList | None
    exclude: TaxonList | None
    tree_of_blobs: bool


def chosen_simplification(options: Mapping[str, Any]) -> Simplification | None:
    """None if the options ask for none."""
    only, excluded = (
        None if options.get(name) is None else tuple(sorted(taxon_list(options[name])))
        for name in ("restrict", "exclude")
    )
    chosen = Simplification(
        options.get("min_gamma"),
        bool(options.get("major_tree")),
        only,
        excluded or (),
        bool(options.get("tree_of_blobs")),
    )
    if chosen == Simplification():
        return None
    if options.get("as_written"):
        raise UsageError("a simplified network is in normal form; leave out --as-written")
    return chosen


def require_options(options: Mapping[str, Any], declared: type[Any]) -> None:
    """As Python refuses a keyword that a function lacks. `declared` is a TypedDict."""
    if unknown := options.keys() - declared.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
