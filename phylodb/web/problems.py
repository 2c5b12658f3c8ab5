"""Failures as a status and one line for the visitor."""

import logging
import re

from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException

from phylodb.errors import DatabaseError, NotFoundError, PhylodbError

KINDS = (PhylodbError, HTTPException, RequestValidationError)

_log = logging.getLogger("phylodb.web")
_VIEW_FLAG = re.compile(r"--view (rooted|semidirected)")
_FLAG = re.compile(r"(?<= )--(pop-bubbles|as-written|archive|collection|burnin)\b")
_COMMAND_LINE_ADVICE = re.compile(
    r"(; | |, or root it with )`phylodb (collections list|reroot)`.*"
    r"|; (the database has none yet|import its network|--shared-taxa).*"
)


def explained(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError | ValidationError):
        first = error.errors()[0]
        names = [str(part) for part in first["loc"] if part not in ("body", "query", "path")]
        cause = first["msg"][:1].lower() + first["msg"][1:]
        return 422, f"{'.'.join(names) or 'the request'}: {cause}"
    if isinstance(error, NotFoundError):
        return 404, for_visitors(str(error))
    if isinstance(error, DatabaseError):
        # Its text says where the database is, which is for the log alone.
        _log.error("%s", error)
        return 503, "the database cannot answer just now; try again later"
    return 422, for_visitors(str(error))


def for_visitors(message: str) -> str:
    """The library's messages name flags and commands; a visitor has only parameters."""
    message = _VIEW_FLAG.sub(r"view=\1", _COMMAND_LINE_ADVICE.sub("", message))
    return _FLAG.sub(lambda flag: flag[1].replace("-", "_"), message)
