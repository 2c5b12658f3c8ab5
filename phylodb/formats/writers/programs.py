"""Extended Newick, cut down to what PhyloNetworks.jl, PhyloNet and Dendroscope each read."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import count, islice

from phylodb.errors import NetworkError
from phylodb.formats.records import Weighted
from phylodb.formats.writers.adaptations import (
    with_two_parents,
    with_valid_numbers,
    without_parallel_edges,
)
from phylodb.formats.writers.losses import Losses, Spelling
from phylodb.network.graph import Edge, Network, number_text, quoted, write_newick
from phylodb.network.mutable import MutableNetwork

_TAG = re.compile("#H([0-9]+)")
# PhyloNetworks has no quoting, and drops blanks wherever they stand.
_UNSAFE_IN_PHYLONETWORKS = re.compile(r"""[\s()\[\]'",:;#\x00-\x1f\x7f]""")
_UNSAFE_IN_PHYLONET = re.compile(r"[\x00-\x1f\x7f]")
# Dendroscope ends a quoted name at the first apostrophe, and looks for a hybrid tag inside it.
_UNSAFE_IN_DENDROSCOPE = re.compile(r"['#\[\];\x00-\x1f\x7f]")


def phylonetworks_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    spelling = Spelling(_UNSAFE_IN_PHYLONETWORKS, losses)
    for number, network in enumerate(losses.unweighted(samples), 1):
        if not network.edges or not all(network.names[leaf] for leaf in network.leaves):
            cause = "a leaf without a name" if network.edges else "a single node"
            raise NetworkError(f"network {number}: PhyloNetworks cannot read {cause}")
        plain = _without_hybrid_names(_plain(network, losses), losses)
        plain = spelling.applied(with_two_parents(with_valid_numbers(plain, losses), losses))
        yield _with_free_tags(write_newick(plain, str, _three_fields), plain) + "\n"


def _with_free_tags(text: str, network: Network) -> str:
    """PhyloNetworks calls the hybrid #H1 `H1`, and takes any node of that name for it."""
    taken = set(network.names)
    free = list(islice((n for n in count(1) if f"H{n}" not in taken), len(network.hybrids)))
    return _TAG.sub(lambda tag: f"#H{free[int(tag[1]) - 1]}", text)


def phylonet_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    spelling = Spelling(_UNSAFE_IN_PHYLONET, losses)
    for network in _rooted(samples, losses):
        plain = without_parallel_edges(with_valid_numbers(network, losses), losses)
        yield _with_plain_root_length(spelling.applied(plain), _three_fields, _phylonet_word)


def _phylonet_word(name: str) -> str:
    """Outside quotes, PhyloNet silently drops a point that no digit follows, and more with it."""
    word = quoted(name)
    return f"'{name}'" if word == name and "." in name else word


def dendroscope_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    spelling = Spelling(_UNSAFE_IN_DENDROSCOPE, losses)
    for network in _rooted(samples, losses):
        if any(edge.support is not None for edge in network.edges):
            losses.report("support values")
        plain = _without_hybrid_names(network, losses)
        yield _with_plain_root_length(spelling.applied(plain), _length_and_label)


def _rooted(samples: Iterable[Weighted], losses: Losses) -> Iterator[Network]:
    for network in losses.unweighted(samples):
        if network.view == "semidirected":
            losses.report("the semidirected view", "the root that is written is arbitrary")
        yield _plain(network, losses)


def _plain(network: Network, losses: Losses) -> Network:
    """With one root and no comments, and with each hybrid leaf below a hybrid of its own."""
    if network.root_comments or any(edge.comments for edge in network.edges):
        losses.report("annotations")
    if any(edge.fixed for edge in network.edges):
        losses.report("fixed directions of tree edges")
    hybrid_leaves = [node for node in network.hybrids if not network.outgoing[node]]
    if not hybrid_leaves and len(network.roots) == 1:
        return replace(network, root_comments="")
    mutable = MutableNetwork(network)
    for leaf in hybrid_leaves:
        mutable.insert_above(leaf)
    if len(network.roots) > 1:
        losses.report("several roots", "joined below a new one")
        top = mutable.add_node()
        for root in network.roots:
            mutable.link(top, root)
    return replace(mutable.freeze(), root_length=network.root_length)


def _without_hybrid_names(network: Network, losses: Losses) -> Network:
    named = {node for node in network.hybrids if network.names[node]}
    if not named:
        return network
    losses.report("names of hybrid nodes")
    names = ("" if node in named else name for node, name in enumerate(network.names))
    return replace(network, names=tuple(names))


def _with_plain_root_length(
    network: Network, fields: Callable[[Edge], str], quote: Callable[[str], str] = quoted
) -> str:
    text = write_newick(replace(network, root_length=None), quote, fields).removesuffix(";")
    return f"{text}:{_decimal(network.root_length)}".removesuffix(":") + ";\n"


def _three_fields(edge: Edge) -> str:
    return f":{_decimal(edge.length)}:{_decimal(edge.support)}:{_decimal(edge.gamma)}".rstrip(":")


def _length_and_label(edge: Edge) -> str:
    """Dendroscope has no field for gamma; a comment after the length is its edge label."""
    length = "" if edge.length is None else ":" + _decimal(edge.length)
    return length if edge.gamma is None else f"{length}[&gamma={_decimal(edge.gamma)}]"


def _decimal(value: float | None) -> str:
    """The same number without an exponent, whose spelling the programs disagree on."""
    text = number_text(value)
    return format(Decimal(text), "f") if "e" in text else text
