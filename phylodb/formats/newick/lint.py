"""Valid Newick that probably does not mean what its author meant."""

import re
import unicodedata
from collections.abc import Iterator

from phylodb.errors import excerpt, some_of
from phylodb.formats.newick.outline import outline

_NOT_STRUCTURE = re.compile(r"\[[^\[\]]*+\]|(?<=[(,)])'[^']*+'")
# Numbers are left out: support values and node numbers often equal a leaf's number.
_UNTAGGED_NAME = r"\s*+([^\W\d][^\s()\[\]:,;#]*+)\s*+(?=[:,);])"
_LEAF = re.compile(rf"[(,]{_UNTAGGED_NAME}")
_INNER = re.compile(rf"\){_UNTAGGED_NAME}")
_DECIMAL_COMMA = re.compile(r":-?[0-9]++,[0-9]++(?:[eE]-?[0-9]++)?+(?=[,);])")
_DECIMAL_POINT = re.compile(r":-?[0-9]*+\.")
_TAG = re.compile(r"#([A-Za-z]++[0-9]++)")
_CURLY_QUOTES = "\u2018\u2019\u201c\u201d\u201e"
_INVISIBLE = "\x80-\xa0\xad\u034f\u061c\u180e\u2000-\u200f\u2028-\u202f\u205f-\u2069\u3000\ufeff"

_ODD_CHARACTER = f"[{_CURLY_QUOTES}{_INVISIBLE}]"


def lint_name(name: str) -> str | None:
    if name.isascii():
        return None
    if name[0] in _CURLY_QUOTES:
        return f"the curly quotes of {excerpt(name)} were read as part of the name"
    if hidden := re.search(f"[{_INVISIBLE}]", name):
        called = unicodedata.name(hidden[0], "control character").lower()
        return f"the name {excerpt(name)} holds an invisible {called}, which stays part of it"
    return None


def lint_newick(newick: str) -> Iterator[str]:
    """Warnings for the user."""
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
    tags = set(_TAG.findall(text))
    for tag in sorted(tag for tag in tags if tag != tag.upper() and tag.upper() in tags)[:1]:
        yield f"the tags #{tag} and #{tag.upper()} differ only by case, and count as the same tag"
    if not newick.isascii() and re.search(_ODD_CHARACTER, newick):
        yield from filter(None, map(lint_name, sorted(outline(newick).leaves)))
