"""Names, numbers and bare topologies as extended Newick spells them."""

import re
from functools import lru_cache

# What plain Newick cannot say is said in comments, which other programs skip.
FIXED_MARK = "[&phylodb=directed]"
ROOTS_MARK = "[&phylodb=roots]"

_NEEDS_QUOTES = re.compile(r"""[\s()\[\]{}'",:;#=\\\x00-\x1f\x7f]""")


def quoted(name: str) -> str:
    return "'" + name.replace("'", "''") + "'" if _NEEDS_QUOTES.search(name) else name


def number_text(value: float | None) -> str:
    return "" if value is None else repr(float(value))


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
