"""The name of one reduction, such as `HR(1,2)` or `H(3;1,2)`, in the notation of its paper."""

import re
from typing import NamedTuple

from phylodb.errors import UsageError, excerpt
from phylodb.network.graph import quoted, taxon_name

# How each class writes its rules. Both have a T and an H, which only the semicolon tells apart.
FORMS = {
    "sbtstc": {"T": "T(i,j)", "TR": "TR(i,j)", "H": "H(i,j)", "HR": "HR(i,j)"},
    "tctc": {
        "U": "U(i)",
        "T": "T(i;j)",
        "H": "H(i;j,k,...)",
        "R": "R(i;j)",
        "H0": "H0(i;j,k)",
        "H1": "H1(i;j,k)",
    },
}

_NAME = r"'(?:[^']|'')+'|[^\s,;()'](?:[^,;()]*[^\s,;()])?"
_STEP = re.compile(
    rf"(?P<rule>[A-Za-z]+[01]?)\s*\(\s*(?P<first>{_NAME})\s*"
    rf"(?:(?P<mark>[,;])(?P<rest>\s*(?:{_NAME})\s*(?:,\s*(?:{_NAME})\s*)*))?\)"
)


class Step(NamedTuple):
    network_class: str
    rule: str
    leaves: tuple[str, ...]

    def __str__(self) -> str:
        first, *rest = map(quoted, self.leaves)
        mark = "" if not rest else ";" if self.network_class == "tctc" else ","
        return f"{self.rule}({first}{mark}{','.join(rest)})"


def parse_step(text: str) -> Step:
    found = _STEP.fullmatch(text.strip())
    rule = found["rule"].upper() if found else ""
    classes = [name for name, forms in FORMS.items() if rule in forms]
    if not found or not classes:
        every_form = ", ".join(form for forms in FORMS.values() for form in forms.values())
        raise UsageError(f"{excerpt(text)} is no reduction; write one of {every_form}")
    network_class = classes[-1] if found["mark"] == ";" else classes[0]
    leaves = tuple(map(_unquoted, [found["first"], *re.findall(_NAME, found["rest"] or "")]))
    form = FORMS[network_class][rule]
    needed = len(re.findall("[ijk]", form))
    if len(leaves) < needed or (len(leaves) > needed and "..." not in form):
        forms = " or ".join(FORMS[name][rule] for name in classes)
        raise UsageError(f"{excerpt(text)} has the wrong number of leaves; write {forms}")
    if len(set(leaves)) < len(leaves):
        raise UsageError(f"{excerpt(text)} names a leaf twice")
    return Step(network_class, rule, leaves)


def _unquoted(name: str) -> str:
    return taxon_name(name[1:-1].replace("''", "'") if name[0] == "'" else name)
