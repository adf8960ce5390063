"""Reads one table into typed rows, settling what is ambiguous by the rest of its column."""

import difflib
import warnings
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from attrs import define, field

from aps._formats.tables import dates, numbers
from aps._formats.tables.headers import Header, column_called, header_of
from aps._formats.tables.names import is_comment, is_total, tidied
from aps._formats.tables.numbers import CellError
from aps._formats.tables.schema import Column, Table, plain
from aps._formats.tables.sheet import Broken, Sheet, is_blank, letters
from aps._model.errors import InputWarning, shown
from aps._model.numbers import UNITS_IN_AN_HOUR, as_number

_SERIAL_DAY_ZERO = datetime(1899, 12, 30)
_SERIALS = (36_000, 73_000)  # the years 1998 to 2099, as a spreadsheet counts days
_DASHES = ("-", "\u2013", "\u2014")  # typed for "none"
_DAYS = ("d", "day", "days")


@define
class Reading:
    """The settings that steer reading, and the errors so far by place."""

    decimal_mark: str | None = None
    date_order: str | None = None
    has_start: bool = False
    errors: dict[str, str] = field(factory=dict)

    def fail(self, where: str, message: str) -> None:
        self.errors.setdefault(where, message)

    def fail_overflow(self, sheet: Sheet, number: int) -> None:
        guess = f"does a value hold a {sheet.delimiter!r} without quotes?"
        self.fail(sheet.at(number), f"has more cells than there are headings; {guess}")

    def lines(self) -> list[str]:
        return [f"{where}: {message}" for where, message in self.errors.items()]


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


class Row(NamedTuple):
    values: dict[str, Any]
    """Without the cells that are empty or wrong."""
    sheet: Sheet
    header: Header
    number: int

    def at(self, column: str | None = None) -> str:
        found = self.header.columns.get(column or "")
        return self.sheet.at(self.number, *((found.position, found.heading) if found else ()))


def read_rows(sheet: Sheet, table: Table, reading: Reading) -> list[Row]:
    """The rows that have all their required cells."""
    if (header := header_of(sheet, table)) is None or not _is_usable(sheet, table, header, reading):
        return []
    width = len(sheet.rows[header.row])
    lines = {
        number: [*cells, *[None] * (width - len(cells))]
        for number, cells in enumerate(sheet.rows)
        if number > header.row and not _is_filler(sheet, header, number)
    }
    _note_unread(sheet, table, header, lines, reading)
    rows = [Row({}, sheet, header, number) for number in lines]
    columns = {
        c: [cells[header.columns[c.name].position] for cells in lines.values()]
        for c in table.columns
        if c.name in header.columns
    }
    in_table = [cell for c, cells in columns.items() if c.kind != "name" for cell in cells]
    for column, cells in columns.items():
        read = cell_reader(
            column, header.columns[column.name].unit, cells, in_table, sheet, reading
        )
        known: dict[tuple[type, Any], Any] = {}
        for row, cell in zip(rows, cells, strict=True):
            try:
                if not (is_blank(cell) or (column.kind != "name" and cell in _DASHES)):
                    if (key := (type(cell), cell)) not in known:
                        known[key] = read(cell)
                    row.values[column.name] = known[key]
                elif column.required and not column.may_be_blank:
                    raise CellError("is empty")
            except CellError as error:
                reading.fail(row.at(column.name), str(error))
                if column.required and column.kind in ("number", "hours"):
                    row.values[column.name] = (
                        1  # keeps the row, so that its names are still checked
                    )
    needed = [c.name for c in table.columns if c.required and not c.may_be_blank]
    return [row for row in rows if all(name in row.values for name in needed)]


def _is_usable(sheet: Sheet, table: Table, header: Header, reading: Reading) -> bool:
    for first, second in header.clashes:
        where = sheet.at(header.row, second.position, second.heading)
        reading.fail(
            where,
            f"means the same as column {letters(first.position)} ({first.heading}); rename or "
            "remove one",
        )
    if lacking := header.lacks(table):
        names = [repr(column.name) + _misspelling(column, header) for column in lacking]
        reading.fail(sheet.at(header.row), f"the headings lack {', '.join(names)}")
    return not lacking


def _misspelling(column: Column, header: Header) -> str:
    extra = {plain(heading): heading for heading in header.extra.values()}
    near = difflib.get_close_matches(plain(column.name), extra, n=1)
    return f" (is it {extra[near[0]]!r}?)" if near else ""


def _is_filler(sheet: Sheet, header: Header, number: int) -> bool:
    """An empty row, the headings again, a comment or a total."""
    cells = sheet.rows[number]
    first = next((cell for cell in cells if not is_blank(cell)), None)
    if first is None or list(cells) == list(sheet.rows[header.row]):
        return True
    if not isinstance(first, str):
        return False
    words = [cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell))]
    is_alone = sum(not is_blank(cell) for cell in cells) == 1
    if (is_total(first) and len(words) == 1) or (is_comment(first) and is_alone):
        warn(f"{sheet.at(number)}: {shown(first)} is taken for a total or comment, and left out")
        return True
    return False


def _note_unread(
    sheet: Sheet, table: Table, header: Header, lines: dict[int, list[Any]], reading: Reading
) -> None:
    absent = {s: c.name for c in table.columns if c.name not in header.columns for s in c.spellings}
    for position, heading in header.extra.items() if table.help else ():
        where = sheet.at(header.row, position, heading)
        if near := difflib.get_close_matches(plain(heading[:100]), absent, n=1, cutoff=0.8):
            reading.fail(
                where, f"unknown column; did you mean {absent[near[0]]!r}? Rename it either way"
            )
        elif hit := column_called(
            heading.partition("(")[0],
            tuple(c for c in table.columns if c.name not in header.columns),
        ):
            reading.fail(
                where,
                f"looks like {hit[0].name!r}, but the remark in its heading is not understood",
            )
        else:
            warn(f"{where}: this column is not used")
    headed = {*header.extra, *(found.position for found in header.columns.values())}
    headed |= {found.position for clash in header.clashes for found in clash}
    unheaded = set()
    for number, cells in lines.items():
        for position, cell in enumerate(cells):
            if position not in headed and not is_blank(cell):
                if sheet.delimiter and position >= len(sheet.rows[header.row]):
                    reading.fail_overflow(sheet, number)
                else:
                    unheaded.add(position)
    for position in sorted(unheaded):
        warn(f"{sheet.at(header.row, position)}: this column has no heading and is not used")


def _settled(shown_here: set[str], setting: str | None) -> str | None:
    return next(iter(shown_here)) if len(shown_here) == 1 else setting


def cell_reader(
    column: Column,
    unit: str,
    cells: Sequence[Any],
    in_table: Sequence[Any],
    sheet: Sheet,
    reading: Reading,
) -> Callable[[Any], Any]:
    """The column's own cells settle an ambiguity first, then the settings, then the file's kind."""
    is_text = column.kind in ("name", "text")
    marks = set() if is_text else numbers.marks_shown_by(cells)
    mark = _settled(marks, reading.decimal_mark)
    point_is_decimal = False
    if mark is None and not marks and not is_text:
        nearby = numbers.marks_shown_by(in_table)
        mark = _settled(nearby, None) if sheet.delimiter == ";" else None
        point_is_decimal = sheet.delimiter != ";" and "," not in nearby
    shows_order = column.kind not in ("name", "text", "number", "hours")
    order = _settled(dates.orders_shown_by(cells) if shows_order else set(), reading.date_order)

    def read(cell: Any) -> Any:
        if isinstance(cell, Broken):
            raise CellError(cell.reason)
        if is_text:
            return _name(cell)
        if isinstance(cell, str):
            cell = tidied(cell)
        own_mark = "." if point_is_decimal and "," not in str(cell) else mark
        match column.kind:
            case "number":
                return numbers.number(cell, own_mark)
            case "hours":
                return numbers.hours(cell, own_mark, unit)
            case "clock":
                return dates.time_of_day(cell)
        if found := dates.date_in(cell, order) or _serial_date(cell, column, own_mark):
            return found
        if column.kind == "date":
            raise CellError(f"{shown(cell)} is not a date; write it as in 2027-03-08")
        if column.kind != "due":
            return numbers.hours(cell, own_mark, unit)
        if unit and unit not in _DAYS:
            raise CellError(f"a due time is in days or a date, but the heading says {unit!r}")
        try:
            return numbers.number(cell, own_mark, _DAYS)
        except CellError as error:
            raise CellError(
                str(error).replace("is not a number", "is neither a number of days nor a date")
            ) from None

    def _serial_date(cell: Any, column: Column, mark: str | None) -> date | None:
        """A date that lost its format. Written with a unit, the number means itself."""
        try:
            serial, own_unit = numbers.number_and_unit(cell, mark)
        except CellError:
            return None
        if (
            own_unit
            or unit in UNITS_IN_AN_HOUR.keys() - {""}
            or not _SERIALS[0] <= serial <= _SERIALS[1]
        ):
            return None
        is_dated = reading.has_start or column.kind == "due"
        if not (column.name.endswith(" time") if column.kind == "planned" else is_dated):
            return None
        found = dates.date_in(_SERIAL_DAY_ZERO + timedelta(seconds=round(serial * 86400)), None)
        if column.kind != "planned":
            warn(
                f"{sheet.title}, {column.name}: {shown(cell)} is taken for the date {found}, as a "
                "spreadsheet counts days"
            )
        return found

    return read


def _name(cell: Any) -> str:
    if isinstance(cell, str):
        return tidied(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if not isinstance(value := as_number(cell), int | float):
        raise CellError(
            f"holds {cell}, where a name belongs; format the column as text and type it again"
        )
    if isinstance(cell, float) and not abs(cell) < 1e15:
        raise CellError(
            f"the code {cell} has lost digits as a number; format the column as text and type it "
            "again"
        )
    return str(value)
