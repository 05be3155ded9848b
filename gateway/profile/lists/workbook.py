"""The rows of an xlsx file."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from gateway.files.errors import FileError, Place
from gateway.files.text import MEGABYTE
from gateway.profile.lists.header import NO_HEADER, find_header
from gateway.profile.lists.numbers import Stored
from gateway.profile.lists.words import Line, tables_mentioned

MAX_UNZIPPED = 16 * MEGABYTE
MAX_CELLS = 1_000_000

DATE = "#DATE!"  # these two stand in a cell like Excel's own errors, and are refused like them
FORMULA = "#FORMULA!"


def read_workbook(path: Path, data: bytes) -> dict[str, list[Line]]:
    """By title, the one visible sheet that has a header; or several, where each is named after its table."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which we do not read
            sheets = _sheets(path, data)
    except FileError:
        raise
    except Exception:  # a damaged file fails in any of zipfile, the XML parser and openpyxl
        raise FileError.at(Place(path), "is not a readable xlsx workbook; save it again, or as CSV") from None
    lists = {title: lines for title, lines in sheets.items() if find_header(lines) is not None}
    named = {table for title in lists if len(tables := tables_mentioned(title)) == 1 for table in tables}
    if len(lists) > 1 and len(named) < len(lists):
        raise FileError.at(Place(path), f"the sheets {', '.join(lists)} all hold lists; hide all but one")
    if not lists:
        raise FileError.at(Place(path, 1), NO_HEADER)
    return lists


def _sheets(path: Path, data: bytes) -> dict[str, list[Line]]:
    _check_size(path, data)
    results, formulas = (openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (True, False))
    visible = [sheet for sheet in results.worksheets if sheet.sheet_state == "visible"]
    if sum(sheet.max_row * sheet.max_column for sheet in visible) > MAX_CELLS:
        raise _too_many_cells(path)
    return {sheet.title: _lines(sheet, formulas[sheet.title]) for sheet in visible}


def _check_size(path: Path, data: bytes) -> None:
    """Before openpyxl sees it, which makes an object of every cell that a range names."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED:
            raise FileError.at(Place(path), f"unzips to more than the limit of {MAX_UNZIPPED // MEGABYTE} MB")
        cells = 0
        for member in archive.infolist():
            with archive.open(member) as file:
                content = file.read(member.file_size).replace(b"\0", b"")  # the XML may be UTF-16
            if b"<!ENTITY" in content:
                raise FileError.at(Place(path), "holds XML entities, which no spreadsheet writes")
            for span in re.findall(
                rb"(?:mergeCell|hyperlink)\s[^<]{0,500}?\bref\s*=\s*[\"']([^\"']*)", content
            ):
                left, top, right, bottom = range_boundaries(span.decode())
                cells += abs((right or 16384) - (left or 1) + 1) * abs((bottom or 2**20) - (top or 1) + 1)
    if cells > MAX_CELLS:
        raise _too_many_cells(path)


def _too_many_cells(path: Path) -> FileError:
    return FileError.at(Place(path), f"spans more than the limit of {MAX_CELLS:,} cells; save it as CSV")


def _lines(sheet: Any, formulas: Any) -> list[Line]:
    rows = [[_text(cell, formulas) for cell in row] for row in sheet.iter_rows()]
    for merged in sheet.merged_cells.ranges:  # a cell merged downwards speaks for each of its rows
        for row in rows[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    return [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]


def _text(cell: Any, formulas: Any) -> str:
    value = cell.value
    if value is None:
        uncalculated = cell.data_type == "n" and formulas.cell(cell.row, cell.column).data_type == "f"
        return FORMULA if uncalculated else ""
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, int | float):
        return Stored(value if isinstance(value, int) else f"{value:.15g}")  # a spreadsheet's precision
    return DATE
