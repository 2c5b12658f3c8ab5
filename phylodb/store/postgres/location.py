"""Where a database is: a folder for an embedded server, or a URL. Light enough for start-up."""

import os
import re
from pathlib import Path

from phylodb.errors import UsageError

Location = str | os.PathLike[str] | None

OLDEST_SERVER = 15
URL_FORM = "a server's address has the form postgresql://USER@HOST:PORT/DATABASE"

_SCHEME = re.compile(r"([A-Za-z][\w+.-]*):/")
_POSTGRESQL = ("postgresql", "postgres", "postgresql+psycopg", "postgresql+psycopg2")
_KEYWORDS = re.compile(r"(^|\s)(host|dbname|user|password)\s*=")


def data_folder() -> Path:
    import platformdirs

    return platformdirs.user_data_path("phylodb")


def default_location() -> str:
    return os.environ.get("PHYLODB_DB") or str(data_folder() / "database")


def locate(location: Location) -> Path | str:
    """An absolute folder, or a URL that starts with postgresql://."""
    text = default_location() if location is None else os.fspath(location)
    scheme = _SCHEME.match(text.strip())
    if scheme and scheme[1].lower() in _POSTGRESQL and "://" in text:
        return "postgresql://" + text.strip().partition("://")[2]
    # These messages do not repeat the text, which may hold a password.
    if scheme or _KEYWORDS.search(text):
        raise UsageError(URL_FORM)
    if not text.strip():
        raise UsageError("the database's location is empty; give a folder or a postgresql:// URL")
    return Path(os.path.realpath(os.path.expanduser(text)))
