"""Numbers as files spell them."""

import re
from math import isfinite

from phylodb.errors import excerpt

NUMBER = r"[-+]?+(?:[0-9]++(?>\.[0-9]*+)?+|\.[0-9]++)(?>[eE][-+]?+[0-9]++)?+"

_NUMBER = re.compile(NUMBER)
_MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "null", "none", "missing"})


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def number_in(text: str, what: str) -> float | None:
    """A finite number, or None for a missing one. A ValueError's text is meant for the user."""
    if is_number(text) and isfinite(value := float(text)):
        return value
    if is_missing(text):
        return None
    raise ValueError(f"the {what} {excerpt(text)} is not a finite number")


def gamma_in(text: str) -> float | None:
    gamma = number_in(text, "inheritance probability")
    if gamma is not None and not 0 <= gamma <= 1:
        raise ValueError(f"the inheritance probability {excerpt(text)} is not between 0 and 1")
    return gamma


def weight_in(text: str) -> float:
    """A sample's weight, which may be written as a fraction."""
    above, slash, below = text.partition("/")
    weight = number_in(above.strip(), "weight")
    divisor = number_in(below.strip(), "weight") if slash else 1.0
    if weight is None or not divisor or weight / divisor < 0 or not isfinite(weight / divisor):
        raise ValueError(f"the weight {excerpt(text)} is not a number of at least 0")
    return weight / divisor
