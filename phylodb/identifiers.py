"""Tells keys and accessions from other text. It imports little, since every command needs it."""

import os
import re

KEY_DIGITS = 32
SHORTEST_KEY = 8
# The prefix of an archive that has chosen none.
FIRST_PREFIX = "PN"
PREFIX = re.compile("[A-Za-z]{1,10}")
ACCESSION = re.compile(rf"({PREFIX.pattern})([0-9]{{1,9}})(?:\.([0-9]{{1,9}}))?")

_KEY = re.compile(f"[0-9a-fA-F]{{{SHORTEST_KEY},{KEY_DIGITS}}}")


def key_in(given: object) -> str | None:
    """The digits of a key, or of its start, as keys are written; None for anything else."""
    match = _KEY.fullmatch(given.strip()) if isinstance(given, str) else None
    return match[0].lower() if match else None


def is_accession(text: str) -> bool:
    """Any but PN must be written as issued, or `run1` and `run202401` would be accessions."""
    if not (match := ACCESSION.fullmatch(text.strip())):
        return False
    return match[1].upper() == FIRST_PREFIX or (match[1].isupper() and len(match[2]) >= 6)


def names_stored_network(text: str) -> bool:
    """Whether NETWORK is a key or an accession. A file of that name goes first."""
    return (key_in(text) is not None or is_accession(text)) and not os.path.exists(text)
