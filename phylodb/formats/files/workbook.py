"""The sheets of an Excel workbook, as tab-separated text with a line for each row."""

import csv
import io
import re
import warnings
from collections.abc import Iterable
from datetime import datetime, time
from typing import IO
from zipfile import ZipFile

from phylodb import limits
from phylodb.errors import warn
from phylodb.formats.files.archives import Member

_NEVER_CALCULATED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*+><f>[^<]*+</f>(?:<v ?/>|<v></v>|</c>)')
_TOO_LARGE = f"the workbook is beyond the limit of {limits.WORKBOOK_BYTES:,} bytes; save it as CSV"


def is_workbook(archive: ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def sheets(archive: ZipFile, file: IO[bytes], name: str) -> list[Member]:
    """Those that hold anything, the visible ones first. A formula gives its saved value."""
    # With defusedxml installed, openpyxl refuses XML entities.
    from openpyxl import load_workbook

    if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise OSError(_TOO_LARGE)
    found, room = [], limits.WORKBOOK_BYTES
    try:
        # Its warnings are about styles and extensions, which hold no cells.
        with warnings.catch_warnings(action="ignore"):
            workbook = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            for sheet in sorted(workbook.worksheets, key=lambda s: s.sheet_state != "visible"):
                # The size that a sheet states is often wrong.
                sheet.reset_dimensions()
                text = _as_text(sheet.iter_rows(values_only=True), room)
                room -= len(text)
                if text.strip():
                    found.append(Member(sheet.title, [text].__iter__))
        parts = (part for part in archive.namelist() if part.startswith("xl/worksheets/"))
        lacks_values = any(_NEVER_CALCULATED.search(archive.read(part)) for part in parts)
    except OSError:
        raise
    except Exception:
        # openpyxl passes on whatever its parsers raise.
        raise OSError("the workbook is damaged, or holds XML entities") from None
    if lacks_values:
        warn(f"{name} has formulas without a saved value, read as empty; open and save it again")
    return found


def _as_text(rows: Iterable[tuple[object, ...]], room: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    width = 0
    for row in rows:
        cells = list(map(_cell_text, row))
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        if text.tell() + width + sum(map(len, cells)) > room:
            raise OSError(_TOO_LARGE)
        writer.writerow(cells and cells + [""] * (width - len(cells)))
    return text.getvalue().encode(errors="replace")


def _cell_text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)
