"""The wording of what the compiled core refuses. It names a fault by its kind."""

from collections.abc import Callable

from phylodb import limits
from phylodb.errors import LimitError, NetworkError, ParseError, PhylodbError, excerpt

# Each takes the two texts that came with the fault.
Wording = Callable[[str, str], str]

_OF_TEXT: dict[str, Wording] = {
    "too_long": lambda *_: too_long(),
    "too_deep": lambda *_: f"brackets are nested beyond the limit of {limits.NESTING:,}",
    "not_text": lambda sign, _: f"{sign!r} is not a character of text",
    "no_network": lambda *_: "there is no network here",
    "never_closed": lambda *_: "unbalanced brackets: this '(' is never closed",
    "closes_nothing": lambda *_: "unbalanced brackets: this ')' closes nothing",
    "comma_outside": lambda *_: "unbalanced brackets: this ',' is outside all brackets",
    "expected_comma": lambda rest, _: f"expected ',' or ')' before {excerpt(rest, 20)}",
    "expected_end": lambda rest, _: f"expected ';' before {excerpt(rest, 20)}",
    "expected_network": lambda text, _: f"expected a network, not {excerpt(text)}",
    "text_follows": lambda *_: "text follows the network's final ';'",
    "too_many_fields": lambda *_: "an edge has at most three fields: length, support and gamma",
    "comment_never_closed": lambda *_: "this comment's '[' is never closed",
    "quote_never_closed": lambda *_: "this quote is never closed",
    "empty_member": lambda *_: "a set of labels has an empty member",
    "broken_name": lambda name, _: f"{excerpt(name)} is a name broken in two, or lacks a comma",
    "control_in_name": lambda name, _: f"the name {excerpt(name)} holds a control character",
    "not_a_number": lambda word, what: f"the {what} {excerpt(word)} is not a finite number",
    "not_a_probability": lambda word, _: (
        f"the inheritance probability {excerpt(word)} is not between 0 and 1"
    ),
    "tagged_root": lambda tag, _: f"the root {excerpt(tag)} is tagged as a hybrid",
    "below_itself": lambda tag, _: (
        f"the network has a cycle: the hybrid {excerpt(tag)} lies below itself"
    ),
    "defined_twice": lambda tag, _: (
        f"the hybrid {excerpt(tag)} is defined twice: only one occurrence may have children"
    ),
    "two_names": lambda tag, names: (
        f"the hybrid {excerpt(tag)} has two names, " + " and ".join(map(excerpt, names.split("\0")))
    ),
    "never_defined": lambda tag, _: (
        f"the hybrid {excerpt(tag)} is never defined: no occurrence has children"
    ),
    "occurs_once": lambda name, _: (
        f"the hybrid {excerpt(name)} occurs only once; if this is a taxon's name, put it in quotes"
    ),
}
_OF_GRAPH: dict[str, Wording] = {
    "no_nodes": lambda *_: "the graph has no nodes",
    "cycle": lambda *_: "the graph has a cycle",
    "cycle_through": lambda name, _: f"the graph has a cycle through {excerpt(name)}",
    "no_taxon_left": lambda *_: "the network has none of the taxa that are to be kept",
    "unnamed_leaf": lambda *_: "a leaf has no name",
    "name_not_text": lambda sign, _: f"a name holds {sign!r}, which is not a character of text",
}
_OF_LIMITS: dict[str, Wording] = {
    "too_large": lambda *_: too_large(),
    "too_symmetric": lambda *_: (
        "the network is too symmetric: its canonical form is beyond the limit of "
        f"{limits.SEARCH_STEPS:,} steps and {limits.SEARCH_DEPTH} levels of search"
    ),
    "mu_too_large": lambda *_: mu_too_large(),
    "stored_mu_too_large": lambda *_: (
        f"a network's μ-representation is beyond the limit of {limits.MU_BITS // 2**23} MiB"
    ),
}
_WORDINGS = _OF_TEXT | _OF_GRAPH | _OF_LIMITS


def too_long() -> str:
    return f"the text of one network is beyond the limit of {limits.RECORD_CHARACTERS:,} characters"


def too_large() -> str:
    return f"the network is beyond the limit of {limits.NODES:,} nodes and {limits.EDGES:,} edges"


def mu_too_large() -> str:
    return (
        f"the μ-vectors of this network are beyond the limit of {limits.MU_BITS // 2**23} "
        "MiB; --metric nested has no such limit"
    )


def error_for(kind: str, first: str, second: str, line: int, column: int) -> PhylodbError:
    """The core calls this. A fault without a place in a text has the line 0."""
    cause = _WORDINGS[kind](first, second)
    if line:
        return ParseError(cause, line=line, column=column)
    return LimitError(cause) if kind in _OF_LIMITS else NetworkError(cause)
