"""Valid Newick that probably does not mean what its author meant."""

import re
from collections.abc import Iterator

from phylodb.errors import excerpt, some_of

_NOT_STRUCTURE = re.compile(r"\[[^\[\]]*+\]|(?<=[(,)])'[^']*+'")
# Numbers are left out: support values and node numbers often equal a leaf's number.
_UNTAGGED_NAME = r"\s*+([^\W\d][^\s()\[\]:,;#]*+)\s*+(?=[:,);])"
_LEAF = re.compile(rf"[(,]{_UNTAGGED_NAME}")
_INNER = re.compile(rf"\){_UNTAGGED_NAME}")
_DECIMAL_COMMA = re.compile(r":-?[0-9]++,[0-9]++(?:[eE]-?[0-9]++)?+(?=[,);])")
_DECIMAL_POINT = re.compile(r":-?[0-9]*+\.")
_CURLY_QUOTED = re.compile(r"[(,]\s*+([\u2018\u201c\u201e][^():,]*+)")


def lint_newick(newick: str) -> Iterator[str]:
    """Warnings for the user. A file's first network stands for all, so reading stays fast."""
    text = _NOT_STRUCTURE.sub("", newick)
    if (inner := set(_INNER.findall(text))) and (both := inner.intersection(_LEAF.findall(text))):
        yield (
            f"a leaf and an inner node share the name {some_of(both)}, and were read as two "
            "nodes; if they are one hybrid, add a tag such as #H1 or use the format bpp"
        )
    if (comma := _DECIMAL_COMMA.search(text)) and not _DECIMAL_POINT.search(text):
        yield (
            f"{excerpt(comma[0])} was read as a length and then a leaf; "
            "if it is one number, write it with a decimal point"
        )
    if not text.isascii() and (curly := _CURLY_QUOTED.search(text)):
        yield f"the curly quotes of {excerpt(curly[1])} were read as part of the name"
