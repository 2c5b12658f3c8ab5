"""The words by which an entry is found, and the same folding for a query."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from phylodb.store.archive.description import Description

# PostgreSQL refuses a search vector above 1 MB; this many characters stay below it.
_MOST_CHARACTERS = 150_000
_WORD = re.compile(r"[^\W_]+")
_TERM = re.compile(r'(-?)(?:"([^"]*)"|(\S+))')
# Letters that Unicode does not take apart into a plain letter and an accent.
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


def entry_words(description: Description, taxa: Iterable[str]) -> str:
    values = vars(description) | {"metadata": None}
    texts = _texts([list(values.values()), list(taxa), sorted(description.metadata.items())])
    return folded(" ".join(texts))[:_MOST_CHARACTERS]


def search_expression(query: str) -> str:
    """For `websearch_to_tsquery`. A term such as Homo_sapiens or tree-child becomes a phrase."""
    terms = []
    for minus, phrase, word in _TERM.findall(query):
        if word.lower() == "or" and not minus:
            terms.append("or")
        elif plain := folded(phrase or word):
            terms.append(f'{minus}"{plain}"')
    return " ".join(terms)


def folded(text: str) -> str:
    """Plain words, since PostgreSQL would keep paths whole, drop <tags> and tell é from e."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN)
    if not letters.isascii():
        letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(_WORD.findall(letters))


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, dict | list | tuple):
        for item in value.items() if isinstance(value, dict) else value:
            yield from _texts(item)
    elif value is not None:
        yield str(value)
