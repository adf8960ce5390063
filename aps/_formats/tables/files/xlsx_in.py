"""Reads the sheets of an .xlsx workbook with the Calamine library, and corrects what it misreads.

Calamine reads an error cell as empty and the time -1:00 as 23:00, and it does not tell when a
formula was never calculated. A scan of each sheet's XML finds those cells first.
"""

import html
import io
import re
import zipfile
from datetime import date, time, timedelta
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from aps._formats.tables.sheet import MAX_CELLS, UNCALCULATED, Broken, Sheet, fill_merged
from aps._model.errors import InputError

_CELL = rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{1,3})(\d{1,8})["'][^>]*?(?<!/)>\s*"""
_FORMULA = rb"<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>\s*)?"
_VALUE = rb"<(?:\w+:)?v>\s*(%s)\s*</"
_FILLED = re.compile(_CELL + rb"<(?!/)")
_ERROR = re.compile(_CELL + rb"(?:%s)?" % _FORMULA + _VALUE % rb"#[A-Z][^<\s]{0,20}")
_NEGATIVE = re.compile(_CELL + rb"(?:%s)?" % _FORMULA + _VALUE % rb"-[\d.]+(?:[eE][-+]?\d+)?")
_RESULT = re.compile(_CELL + _FORMULA + rb"(?:<(?:\w+:)?v\b[^>]*>([^<]*))?")
_IS_ERROR, _IS_TEXT = (re.compile(rb"""\bt=["']%s["']""" % kind) for kind in (b"e", b"str"))
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")

_Corrections = dict[tuple[int, int], Broken | float]
"""This is the true content of the cells that Calamine may misread, by row and column."""


def sheets_from(archive: zipfile.ZipFile, data: bytes) -> list[Sheet]:
    misread = _scan(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = (name for name in book.sheet_names if name in misread)
    return [
        _corrected_sheet(book.get_sheet_by_name(name, load_merged_cells=True), misread[name])
        for name in names
    ]


def _scan(archive: zipfile.ZipFile) -> dict[str, _Corrections]:
    """Return the corrections for each worksheet, by its name.

    Raise `InputError` if the sheets reach so far that their grids would fill the memory.
    """
    workbook = archive.read("xl/workbook.xml")
    results: dict[str, dict[tuple[int, int], bytes]] = {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in links
        if link.get("Type", "").endswith("/worksheet")
    }
    corrections = {}
    cells = 0
    for sheet in ElementTree.fromstring(workbook).iterfind(".//{*}sheet"):
        target = targets.get(
            next((value for key, value in sheet.items() if key.endswith("}id")), None)
        )
        if target is None:
            continue
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        name, last_row, columns = sheet.get("name", ""), 0, {b"A"}
        for match in _FILLED.finditer(xml):
            columns.add(match[1])
            last_row = max(last_row, int(match[2]))
        last_column = max(columns, key=_column_number)
        if (cells := cells + last_row * (_column_number(last_column) + 1)) > MAX_CELLS:
            reach = f"column {last_column.decode()} and row {last_row:,}"
            raise InputError(
                f"too large: sheet {name!r} reaches {reach}; the limit is {MAX_CELLS:,} cells"
            )
        corrections[name], results[name] = _misread_cells(xml), _formula_results(xml)
    # A program that cannot calculate formulas stores 0 for each of them, and marks the workbook to
    # be calculated when it is opened.
    stored = {result for of_sheet in results.values() for result in of_sheet.values()}
    blanks = (
        {b"", b"0"} if stored <= {b"", b"0"} and _AWAITS_CALCULATION.search(workbook) else {b""}
    )
    for name, of_sheet in results.items():
        corrections[name] |= {
            place: UNCALCULATED for place, result in of_sheet.items() if result in blanks
        }
    return corrections


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1


def _place(match: re.Match[bytes]) -> tuple[int, int]:
    return int(match[2]) - 1, _column_number(match[1])


def _misread_cells(xml: bytes) -> _Corrections:
    """Return a sheet's error cells, and its negative numbers, any of which may be a time."""
    cells: _Corrections = {}
    for match in _ERROR.finditer(xml) if b"#" in xml else ():
        if _IS_ERROR.search(match[0]):
            cells[_place(match)] = Broken.by_error(html.unescape(match[3].decode()))
    for match in _NEGATIVE.finditer(xml) if re.search(rb"v>\s*-", xml) else ():
        cells[_place(match)] = float(match[3])
    return cells


def _formula_results(xml: bytes) -> dict[tuple[int, int], bytes]:
    """Return the stored result of each formula, by its row and column.

    A formula that gave empty text is left out, so an empty result means that none was stored.
    """
    return {
        _place(match): result
        for match in (_RESULT.finditer(xml) if b"f>" in xml else ())
        if (result := (match[3] or b"").strip()) or not _IS_TEXT.search(match[0])
    }


def _corrected_sheet(source: Any, misread: _Corrections) -> Sheet:
    """Return one of Calamine's sheets with its corrections applied and its merged cells filled."""
    rows = source.to_python(skip_empty_area=False)
    for (row, column), cell in misread.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        if isinstance(cell, Broken):
            rows[row][column] = cell
        elif isinstance(rows[row][column], date | time):
            rows[row][column] = timedelta(milliseconds=round(max(cell, -1e6) * 86_400_000))
    ranges = source.merged_cell_ranges or ()
    fill_merged(rows, [(top, bottom, left) for (top, left), (bottom, _) in ranges])
    return Sheet(source.name, f"sheet {source.name!r}", rows)
