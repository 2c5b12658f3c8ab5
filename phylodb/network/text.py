"""A network as extended Newick text."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from phylodb.network.graph import Edge, Network

# What plain Newick cannot say is said in comments, which other programs skip.
FIXED_MARK = "[&phylodb=directed]"
ROOTS_MARK = "[&phylodb=roots]"

_NEEDS_QUOTES = re.compile(r"""[\s()\[\]{}'",:;#=\\\x00-\x1f\x7f]""")


def quoted(name: str) -> str:
    return "'" + name.replace("'", "''") + "'" if _NEEDS_QUOTES.search(name) else name


def number_text(value: float | None) -> str:
    return "" if value is None else repr(float(value))


def edge_fields(edge: "Edge") -> str:
    """`[comments]:length:support:gamma`, without trailing empty fields."""
    comments = edge.comments + FIXED_MARK if edge.fixed else edge.comments
    if edge.support is None and edge.gamma is None:
        return comments if edge.length is None else f"{comments}:{number_text(edge.length)}"
    numbers = ":".join(map(number_text, (edge.length, edge.support, edge.gamma)))
    return f"{comments}:{numbers}".rstrip(":")


def write_newick(
    network: "Network",
    quote: Callable[[str], str] = quoted,
    fields: Callable[["Edge"], str] = edge_fields,
) -> str:
    """A hybrid's children are written under its major edge, as SNaQ does."""
    outgoing, incoming, names = network.outgoing, network.incoming, network.names
    tags: dict[int, str] = {}
    # Of the hybrids whose children are still to be written.
    major_gamma = {n: max(edge.gamma or 0 for edge in incoming[n]) for n in network.hybrids}
    parts: list[str] = []
    pending: list[Edge | str] = []

    def open_node(node: int, suffix: str) -> None:
        label = quote(names[node]) + suffix
        if outgoing[node]:
            parts.append("(")
            label = ")" + label
        pending.append(label)
        for place, edge in enumerate(reversed(outgoing[node])):
            pending.extend((",", edge) if place else (edge,))

    trees = []
    for root in network.roots:
        open_node(root, "")
        while pending:
            item = pending.pop()
            if isinstance(item, str):
                parts.append(item)
                continue
            node = item.child
            if len(incoming[node]) == 1:
                open_node(node, fields(item))
                continue
            tag = tags.setdefault(node, f"#H{len(tags) + 1}")
            if major_gamma.get(node) == (item.gamma or 0):
                del major_gamma[node]
                open_node(node, tag + fields(item))
            else:
                parts.append(quote(names[node]) + tag + fields(item))
        trees.append("".join(parts))
        parts.clear()
    body = trees[0] if len(trees) == 1 else "(" + ",".join(trees) + ")" + ROOTS_MARK
    length = "" if network.root_length is None else ":" + number_text(network.root_length)
    return f"{body}{network.root_comments}{length};"


def bare_newick(labels: tuple[str, ...], children: list[list[int]], hybrids: list[int]) -> str:
    """As `write_newick`, but faster, for a graph without values whose one root is its last node."""
    names, leaves = _quoted_names(labels), len(labels)
    tags = dict.fromkeys(hybrids, "")
    tagged = 0
    parts: list[str] = []
    pending: list[int | str] = [len(children) - 1]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            parts.append(node)
            continue
        is_reference = bool(tag := tags.get(node, ""))
        if node in tags and not is_reference:
            tagged += 1
            tag = tags[node] = f"#H{tagged}"
        if node < leaves:
            parts.append(names[node] + tag)
        elif is_reference:
            parts.append(tag)
        else:
            pending.append(")" + tag)
            for child in reversed(children[node]):
                pending += child, ","
            pending[-1] = "("
    return "".join(parts) + ";"


@lru_cache(maxsize=256)
def _quoted_names(names: tuple[str, ...]) -> list[str]:
    return list(map(quoted, names))
