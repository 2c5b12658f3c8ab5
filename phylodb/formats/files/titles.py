"""Lines of prose that have brackets or a semicolon, and so could pass for a broken network."""

import re

_ASIDES = r"[^()]*+(?:\([^(),:]*+\)[^()]*+)*+"
_CAPTION = r"(?:supp\w*+\.? )?+(?:table|fig(?:ure|\.)?+|appendix) ?+[A-Z]?+[0-9]"
_TITLE = re.compile(
    # Words before brackets that hold no list; if only one, or a caption, words after them too.
    rf"[\"']?+(?:[^\W\d_][^\s(),;:=]*+ ++[^\s(),;:=]++ (?=[^(;=]*+\([^()]*+\);){_ASIDES}$"
    r"|[^\W\d_]++ \([^(),:]*+\); *+[^\W\d_][^()]*+$"
    rf"|{_CAPTION}(?:[^()]*+\((?:[^():,]|, )*+\))*+[^();]*+; *+[^\W\d_][^()]*+$)",
    re.I,
)


def is_title(line: str) -> bool:
    """Such as `Table S1 (continued); see text`."""
    return ";" in line and _TITLE.match(line.strip()) is not None
