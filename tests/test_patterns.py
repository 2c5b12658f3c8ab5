"""Before Python 3.11.5, a possessive group keeps the text of its last, failed round.

Debian 12 has such a Python. An atomic group, `(?>...)*+`, means the same and is matched rightly.
"""

import ast
import re

from tests.conftest import ROOT

_LITERAL = r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]"
_TOKEN = re.compile(_LITERAL + r"|(\((?:\?>)?)|(\)(?:[*+?]\+|\{[\d,]+\}\+)?)")


def plain_possessive_groups(pattern):
    opened = []
    for token in _TOKEN.finditer(pattern):
        if token[1]:
            opened.append(token)
        elif token[2]:
            start = opened.pop() if opened else None
            if token[2] != ")" and not (start and start[1] == "(?>"):
                yield pattern[start.start() if start else 0 : token.end()]


def strings_in(node):
    """The fixed parts of an f-string come as one."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value for part in node.values if isinstance(part, ast.Constant))
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    else:
        for child in ast.iter_child_nodes(node):
            yield from strings_in(child)


def test_the_scan_tells_atomic_groups_from_others():
    found = plain_possessive_groups(r"(?>a(?:b[)(]\))?+)*+(c)++(?:d)*")
    assert list(found) == [r"(?:b[)(]\))?+", "(c)++"]


def test_every_possessive_group_is_atomic():
    files = [*ROOT.glob("phylodb/**/*.py"), *ROOT.glob("tests/reference/**/*.py")]
    found = [
        (file.name, group)
        for file in files
        for string in strings_in(ast.parse(file.read_text()))
        for group in plain_possessive_groups(string)
    ]
    assert len(files) > 100
    assert not found
