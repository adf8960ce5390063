"""Writes rows to a workbook. Text is always written as text, never as a formula or a link."""

import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from fractions import Fraction
from typing import Any

import xlsxwriter

from aps._formats.tables.files.csv_files import moment_text
from aps._formats.tables.names import protected
from aps._model.errors import InputError
from aps._model.numbers import exact

_MOST_ROWS, _MOST_CHARACTERS = 1_048_575, 32_767
_WIDEST = 90


class Workbook:
    def __init__(self) -> None:
        self._bytes = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._bytes, {"in_memory": True})
        add = self._book.add_format
        self._heading = add({"bold": True, "bg_color": "#DDE6F0", "bottom": 1})
        self._text = add({"num_format": "@"})
        self._date = add({"num_format": "yyyy-mm-dd"})
        self._datetime = add({"num_format": "yyyy-mm-dd hh:mm"})

    def add(
        self,
        name: str,
        headings: Sequence[str],
        rows: Sequence[Sequence[Any]],
        notes: Mapping[str, str] | None = None,
        text_columns: Sequence[str] = (),
    ) -> None:
        """`notes` explain headings. In `text_columns` a code typed later keeps its zeros."""
        if len(rows) > _MOST_ROWS:
            raise InputError(f"the {name} table has more rows than a sheet holds; use JSON or CSV")
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, heading, self._heading)
            cells = (row[column] for row in rows[:500] if not isinstance(row[column], float))
            widest = max((len(str(cell or "")) for cell in cells), default=0)
            width = min(_WIDEST, max(widest, len(heading), 8) + 3)
            sheet.set_column(column, column, width, self._text if heading in text_columns else None)
            if notes:
                sheet.write_comment(0, column, notes[heading], {"x_scale": 2})
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                if value is not None:
                    self._write(sheet, number, column, value)
        if rows and not notes:
            sheet.autofilter(0, 0, len(rows), len(headings) - 1)

    def _write(self, sheet: Any, row: int, column: int, value: Any) -> None:
        if isinstance(value, date):
            # A cell cannot tell midnight from the bare date, or hold less than a second.
            is_timed = isinstance(value, datetime)
            if value.year > 1900 and not (
                isinstance(value, datetime) and (value.time() == time() or value.microsecond)
            ):
                sheet.write_datetime(row, column, value, self._datetime if is_timed else self._date)
                return
            value = moment_text(value)
        elif not isinstance(value, str):
            if not isinstance(value, Fraction) and exact(float(f"{value:.16g}")) == exact(value):
                sheet.write_number(row, column, value)
                return
            value = str(value)  # more digits than a cell keeps
        text = protected(value, in_csv=False)
        if len(text) > _MOST_CHARACTERS:
            raise InputError(f"the name {text[:30]!r}... is longer than a cell holds; use JSON")
        sheet.write_string(row, column, text)

    def finish(self) -> bytes:
        self._book.close()
        return self._bytes.getvalue()
