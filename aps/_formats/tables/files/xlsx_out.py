"""Writes tables to a workbook. XlsxWriter lays out each sheet, and `xlsx_rows` fills it."""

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
    sheet: Any
    rows: Rows
    width: int
    text_columns: list[int]

    def break_pages_by(self, column: int) -> None:
        """In print, each value of that column begins a page."""
        pairs = enumerate(pairwise(row[column] for row in self.rows), 2)
        breaks = [number for number, (above, own) in pairs if own != above]
        self.sheet.set_h_pagebreaks(breaks[:_MOST_PAGE_BREAKS])

    def shade_percentages(self, rows: int, first_column: int) -> None:
        scale = {"type": "3_color_scale", "min_type": "num", "mid_type": "num", "max_type": "num"}
        scale |= {"min_value": "60", "mid_value": "85", "max_value": "100"}
        scale |= {"min_color": "#FFFFFF", "mid_color": "#FDE9B8", "max_color": "#F2A08E"}
        self.sheet.conditional_format(1, first_column, rows, len(self.rows[0]) - 1, scale)


class Workbook:
    def __init__(self, *, is_report: bool = False) -> None:
        """A report shows each time in a cell. Other tables lose nothing, if need be as text."""
        self._bytes, self._is_report, self._sheets = io.BytesIO(), is_report, list[Worksheet]()
        self._book = xlsxwriter.Workbook(self._bytes, {"in_memory": True})
        add = self._book.add_format
        self._heading = add({"bold": True, "bg_color": "#DDE6F0", "bottom": 1})
        flush = {"align": "left"} if is_report else {}  # or numbers stand far from their headings
        self._styles = {name: add({"num_format": own, **flush}) for name, own in STYLES.items()}

    def add(
        self,
        name: str,
        headings: Sequence[str],
        rows: Rows,
        notes: Mapping[str, str] | None = None,
        text_columns: Sequence[str] = (),
        hidden: Collection[str] = (),
    ) -> Worksheet:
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
            style = self._styles["text"] if heading in text_columns else None
            sheet.set_column(column, column, width, style, {"hidden": heading in hidden})
            if notes:
                sheet.write_comment(0, column, notes[heading], {"x_scale": 2})
        for column, style in enumerate(self._styles.values()):
            sheet.write_blank(1, column, None, style)
        if rows and not notes:
            sheet.autofilter(0, 0, len(rows), len(headings) - 1)
        sheet.set_landscape()
        sheet.repeat_rows(0)
        sheet.fit_to_pages(1, 0)  # with the height left open, page breaks still count
        texts = [column for column, heading in enumerate(headings) if heading in text_columns]
        self._sheets.append(Worksheet(sheet, rows, len(headings), texts))
        return self._sheets[-1]

    def finish(self) -> bytes:
        self._book.close()
        parts = {f"xl/worksheets/sheet{n}.xml": own for n, own in enumerate(self._sheets, 1)}
        whole = io.BytesIO()
        with zipfile.ZipFile(self._bytes) as empty, zipfile.ZipFile(whole, "w") as book:
            for entry in empty.infolist():
                data = empty.read(entry)
                if own := parts.get(entry.filename):
                    data = filled(data.decode(), *own[1:], is_report=self._is_report).encode()
                book.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=2)
        return whole.getvalue()
