"""Reads the sheets of an old Excel workbook (.xls) with xlrd.

The Calamine library is not used, because it reads error cells as empty, and -1:00 as 23:00.
"""

import io
from datetime import timedelta
from typing import Any

import xlrd

from aps._formats.tables.sheet import MAX_CELLS, Broken, Sheet, fill_merged
from aps._model.errors import InputError

_LONGEST_DURATION = 366  # A date cell of fewer days is a duration, and any other is a date.


def sheets_from(data: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    if sum(sheet.nrows * sheet.ncols for sheet in book.sheets()) > MAX_CELLS:
        raise InputError(f"too large: the limit is {MAX_CELLS:,} cells")
    sheets = []
    for sheet in book.sheets():
        rows = [[_value(cell, book.datemode) for cell in row] for row in sheet.get_rows()]
        fill_merged(rows, [(top, below - 1, left) for top, below, left, _ in sheet.merged_cells])
        sheets.append(Sheet(sheet.name, f"sheet {sheet.name!r}", rows))
    return sheets


def _value(cell: Any, datemode: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Broken.by_error(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell.value
    try:
        if cell.value < _LONGEST_DURATION:
            return timedelta(milliseconds=round(cell.value * 86_400_000))
        return xlrd.xldate_as_datetime(cell.value, datemode)
    except (OverflowError, ValueError):
        return cell.value
