"""Reads the sheets of an OpenDocument workbook (.ods) straight from its XML.

The Calamine library is not used, because it reads error cells as empty and expands repeated cells
without a limit.
"""

import zipfile
from collections.abc import Iterator
from datetime import timedelta
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from aps._formats.tables.numbers import clock_hours
from aps._formats.tables.sheet import MAX_CELLS, UNCALCULATED, Broken, Sheet, fill_merged
from aps._model.dates import as_date
from aps._model.errors import InputError

_ODF = "{urn:oasis:names:tc:opendocument:xmlns:%s:1.0}"
_TABLE, _OFFICE, _TEXT = (_ODF % name for name in ("table", "office", "text"))
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def sheets_from(archive: zipfile.ZipFile) -> list[Sheet]:
    sheets, grid, room = [], _SheetRows(), MAX_CELLS
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            room = grid.add(element, room)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            name = element.get(f"{_TABLE}name", "")
            fill_merged(grid.rows, grid.merged)
            sheets.append(Sheet(name, f"sheet {name!r}", grid.rows))
            grid = _SheetRows()
    return sheets


class _SheetRows:
    """The rows of one sheet so far, without any trailing empty rows or cells."""

    def __init__(self) -> None:
        self.rows: list[list[Any]] = []
        self.merged: list[tuple[int, int, int]] = []
        self._height = 0

    def add(self, row: Element, room: int) -> int:
        """Add a row with its repeats, and return what is left of the `room` for cells."""
        cells: list[Any] = []
        width, repeats = 0, _count(row, "number-rows-repeated")
        for cell in row:
            count = _count(cell, "number-columns-repeated")
            if (value := _value(cell)) != "":
                _require_room(room - width - count)
                cells += [""] * (width - len(cells)) + [value] * count
                if (rows := _count(cell, "number-rows-spanned")) > 1:
                    self.merged.append((self._height, self._height + rows - 1, width))
            width += count
        if cells:
            room = _require_room(room - len(cells) * repeats - (self._height - len(self.rows)))
            self.rows += [[]] * (self._height - len(self.rows))
            self.rows += [cells.copy() for _ in range(repeats)]
        self._height += repeats
        return room


def _require_room(room: int) -> int:
    if room < 0:
        raise InputError(f"too large: the limit is {MAX_CELLS:,} cells")
    return room


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(_TABLE + name, 1)))


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        return float(cell.get(f"{_OFFICE}value", ""))
    if kind == "date":
        return as_date(cell.get(f"{_OFFICE}date-value"))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "time" and (hours := clock_hours(cell.get(f"{_OFFICE}time-value"))) is not None:
        return timedelta(milliseconds=round(hours * 3_600_000))
    text = "\n".join("".join(_text_pieces(line)) for line in cell.iterfind(f"{_TEXT}p"))
    if cell.get(f"{_CALC}value-type") == "error":
        return Broken.by_error(text)
    if kind is None and not text and cell.get(f"{_TABLE}formula"):
        return UNCALCULATED
    return text


def _text_pieces(element: Element) -> Iterator[str]:
    """Yield the text of an element in pieces, with its spaces, tabs and line breaks spelt out."""
    if element.tag == f"{_TEXT}s":
        yield " " * min(1000, int(element.get(f"{_TEXT}c", 1)))
    yield {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    for child in element:
        yield from _text_pieces(child)
        yield child.tail or ""
