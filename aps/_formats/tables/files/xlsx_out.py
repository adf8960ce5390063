"""Writes tables to an .xlsx workbook.

XlsxWriter makes each sheet with its headings and formats, and `xlsx_rows.py` fills in the rows.
"""

import io
import zipfile
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import xlsxwriter

from aps._formats.tables.files.xlsx_rows import STYLES, filled
from aps._model.errors import InputError

_MOST_ROWS, _MOST_PAGE_BREAKS = 1_048_575, 1023
_WIDEST = 120

Rows = Sequence[Sequence[Any]]


class Worksheet(NamedTuple):
    """An XlsxWriter sheet, and the rows that it gets when its workbook is finished."""

    sheet: Any
    rows: Rows
    width: int
    text_columns: list[int]

    def break_pages_by(self, column: int) -> None:
        """Begin a new printed page wherever the value in `column` changes."""
        pairs = enumerate(pairwise(row[column] for row in self.rows), 2)
        breaks = [number for number, (above, value) in pairs if value != above]
        self.sheet.set_h_pagebreaks(breaks[:_MOST_PAGE_BREAKS])

    def shade_percentages(self, rows: int, first_column: int) -> None:
        """Shade the first `rows` rows from `first_column` on, from white at 60 to red at 100."""
        scale = {"type": "3_color_scale", "min_type": "num", "mid_type": "num", "max_type": "num"}
        scale |= {"min_value": "60", "mid_value": "85", "max_value": "100"}
        scale |= {"min_color": "#FFFFFF", "mid_color": "#FDE9B8", "max_color": "#F2A08E"}
        self.sheet.conditional_format(1, first_column, rows, len(self.rows[0]) - 1, scale)


class Workbook:
    def __init__(self, *, is_report: bool = False) -> None:
        """Begin an empty workbook.

        A report is for reading, so its times are date cells and its figures are shown rounded. Any
        other workbook must read back exactly, so a value that no cell can store is written as text.
        """
        self._bytes, self._is_report, self._sheets = io.BytesIO(), is_report, list[Worksheet]()
        self._book = xlsxwriter.Workbook(self._bytes, {"in_memory": True})
        add = self._book.add_format
        self._heading = add({"bold": True, "bg_color": "#DDE6F0", "bottom": 1})
        flush = {"align": "left"} if is_report else {}  # This keeps numbers under their headings.
        self._styles = {
            name: add({"num_format": number_format, **flush})
            for name, number_format in STYLES.items()
        }

    def add(
        self,
        name: str,
        headings: Sequence[str],
        rows: Rows,
        notes: Mapping[str, str] | None = None,
        text_columns: Sequence[str] = (),
        hidden: Collection[str] = (),
    ) -> Worksheet:
        """Add a sheet and return it.

        `notes` has a comment for each heading. The `text_columns` are formatted as text, so that a
        code that is typed there later keeps its leading zeros. The `hidden` columns are not shown.
        """
        if len(rows) > _MOST_ROWS:
            raise InputError(f"the {name} table has more rows than a sheet holds; use JSON or CSV")
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, heading, self._heading)
            cells = (row[column] for row in rows[:500] if not isinstance(row[column], float))
            widest = max((len(str(cell or "")) for cell in cells), default=0)
            width = min(_WIDEST, max(widest, len(heading), 8) + 3)
            style = self._styles["text"] if heading in text_columns else None
            sheet.set_column(column, column, width, style, {"hidden": heading in hidden})
            if notes:
                sheet.write_comment(0, column, notes[heading], {"x_scale": 2})
        # `xlsx_rows` learns each style's number from these blank cells, and then replaces them.
        for column, style in enumerate(self._styles.values()):
            sheet.write_blank(1, column, None, style)
        if rows and not notes:
            sheet.autofilter(0, 0, len(rows), len(headings) - 1)
        sheet.set_landscape()
        sheet.repeat_rows(0)
        sheet.fit_to_pages(1, 0)  # With the height left open, page breaks still apply.
        texts = [column for column, heading in enumerate(headings) if heading in text_columns]
        self._sheets.append(Worksheet(sheet, rows, len(headings), texts))
        return self._sheets[-1]

    def finish(self) -> bytes:
        """Fill in the rows of every sheet, and return the bytes of the file."""
        self._book.close()
        parts = {
            f"xl/worksheets/sheet{n}.xml": worksheet for n, worksheet in enumerate(self._sheets, 1)
        }
        whole = io.BytesIO()
        with zipfile.ZipFile(self._bytes) as empty, zipfile.ZipFile(whole, "w") as book:
            for entry in empty.infolist():
                data = empty.read(entry)
                if sheet := parts.get(entry.filename):
                    content = sheet.rows, sheet.width, sheet.text_columns
                    data = filled(data.decode(), *content, is_report=self._is_report).encode()
                book.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=2)
        return whole.getvalue()
