"""Leaving minor edges, taxa or the insides of blobs out of a network: docs/simplifying.md."""

from collections.abc import Collection
from dataclasses import dataclass

from phylodb import _core
from phylodb.errors import UsageError, some_of
from phylodb.network.graph import Edge, Network


@dataclass(frozen=True)
class Simplification:
    """What was left out of each network. The fields are the keywords of `simplify`."""

    min_gamma: float | None = None
    major_tree: bool = False
    restrict: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()
    tree_of_blobs: bool = False

    def __post_init__(self) -> None:
        if self.min_gamma is not None and not 0 <= self.min_gamma <= 1:
            raise UsageError(
                f"--min-gamma is a proportion from 0 to 1, such as 0.05, not {self.min_gamma:g}"
            )

    @property
    def named_taxa(self) -> tuple[str, ...]:
        """Those of `restrict` and of `exclude`."""
        return (self.restrict or ()) + self.exclude

    def __str__(self) -> str:
        parts = [
            self.min_gamma is not None and f"without minor edges below γ {self.min_gamma:g}",
            self.major_tree and "major tree",
            self.restrict and f"restricted to {some_of(self.restrict)}",
            self.exclude and f"without {some_of(self.exclude)}",
            self.tree_of_blobs and "tree of blobs",
        ]
        return "; ".join(part for part in parts if part)


def simplified(network: Network, simplification: Simplification) -> Network:
    """In the rooted normal form, so that it serves either view."""
    origins, edges, defining = _core.simplify(
        network.names, tuple(network.edges), dict(network.defining), simplification
    )
    kept = {node: old for node, old in enumerate(origins) if old is not None}
    return Network(
        tuple("" if origin is None else network.names[origin] for origin in origins),
        tuple(map(Edge._make, edges)),
        network.view,
        tags={node: network.tags[old] for node, old in kept.items() if old in network.tags},
        defining=defining,
    )


def restricted(network: Network, taxa: Collection[str]) -> Network:
    """The part of the network that relates the given taxa."""
    return simplified(network, Simplification(restrict=tuple(taxa)))
