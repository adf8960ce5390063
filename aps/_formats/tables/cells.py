"""Reads the cells of one column as values of the column's kind."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from aps._formats.tables import dates, measures, numbers
from aps._formats.tables.names import tidied
from aps._formats.tables.numbers import CellError, NotANumberError
from aps._formats.tables.priorities import priority_of_word
from aps._formats.tables.reading import Reading
from aps._formats.tables.schema import Column
from aps._formats.tables.sheet import Broken, Sheet
from aps._formats.tables.units import (
    NO_UNIT,
    ONLY_FOR_LEAD_TIMES,
    PERIOD_COLUMNS,
    WORKING_DAYS,
    Period,
    Unit,
)
from aps._model.dates import LACKS_YEAR, is_day_and_month
from aps._model.errors import complaint, shown
from aps._model.numbers import as_number, exact, tidy

_SERIAL_DAY_ZERO = datetime(1899, 12, 30)
# A spreadsheet stores a date as a serial number of days. This range covers 1998 to 2099.
_FIRST_SERIAL, _LAST_SERIAL = 36_000, 73_000
_DAYS = ("d", "day", "days")
_DAY_WITHOUT_YEAR = re.compile(r"\d\d?[-. ]+[A-Za-z]{3,9}|[A-Za-z]{3,9}[-. ]+\d\d?|\d\d?\.\d\d?\.")


class CellReader:
    """Reads cells such as "1,250" or "03/04/2027" in the light of the rest of their column.

    An ambiguous cell is settled first by the column's other cells, and then by the settings. If
    neither gives the decimal mark, a file with semicolons takes the mark from the table's other
    figures. Any other file has a decimal point, unless the table's figures show a decimal comma.
    """

    def __init__(
        self,
        column: Column,
        cells: Sequence[Any],
        table_figures: Sequence[Any],
        sheet: Sheet,
        reading: Reading,
    ) -> None:
        """Settle the decimal mark and the date order of a column whose cells are `cells`.

        `table_figures` are the cells of all the table's columns of numbers and times.
        """
        self._column, self._reading = column, reading
        self._is_text = column.kind in ("name", "text")
        marks = set() if self._is_text else numbers.marks_shown_by(cells)
        self._mark, self._point_is_decimal = _convention(marks, reading.decimal_mark), False
        if self._mark is None and not marks and not self._is_text:
            nearby = numbers.marks_shown_by(table_figures)
            self._mark = _convention(nearby, None) if sheet.delimiter == ";" else None
            self._point_is_decimal = sheet.delimiter != ";" and "," not in nearby
        shows_order = column.kind not in ("name", "text", "number", "hours", "days")
        orders = dates.orders_shown_by(cells) if shows_order else set()
        self._order = _convention(orders, reading.date_order)
        # A spreadsheet has no other way to store a bare date, but Python has.
        self._doubts_midnight = sheet.is_in_memory and column.kind in ("due", "until")
        self.guess: str | None = None
        """This is a warning about the first cell that could have meant something else."""
        self.has_bare_numbers = False
        """This is true once a time without a unit has been read in its column's default unit."""

    def read(self, cell: Any, unit: Unit = NO_UNIT) -> Any:
        """Return the value of a cell whose column is in `unit`, or raise `CellError`."""
        if isinstance(cell, Broken):
            raise CellError(cell.reason)
        if self._is_text:
            return name_in(cell)
        if isinstance(cell, str):
            cell = tidied(cell)
        mark = "." if self._point_is_decimal and "," not in str(cell) else self._mark
        match self._column.kind:
            case "number" if self._column.name == "scrap" and str(cell).endswith("%"):
                return tidy(exact(numbers.number(cell[:-1].rstrip(), mark)) / 100)
            case "number" if self._column.name == "priority" and priority_of_word(cell) is not None:
                return priority_of_word(cell)
            case "number" if self._column.name in measures.MEASURED_COLUMNS:
                return measures.amount_in(cell, mark)
            case "number":
                return numbers.number(cell, mark)
            case "hours":
                return self._hours(cell, mark, unit)
            case "days":
                return tidy(numbers.days(cell, mark, unit, self._reading.day))
            case "clock":
                return dates.time_of_day(cell)
        return self._moment(cell, mark, unit)

    def _hours(self, cell: Any, mark: str | None, unit: Unit) -> Any:
        """Return a duration in hours, or as a `Period` if its hours depend on a calendar."""
        figure, stated = numbers.duration(cell, mark, unit)
        if self._column.name in PERIOD_COLUMNS and stated.name in ("days", "weeks", WORKING_DAYS):
            return Period(figure, stated)
        if stated.name == WORKING_DAYS:
            raise CellError(ONLY_FOR_LEAD_TIMES)
        hours = tidy(figure if stated is NO_UNIT else stated.hours(figure, self._reading.day))
        if not unit.name:
            self.has_bare_numbers = self.has_bare_numbers or bool(hours and is_bare(cell))
        elif unit.name != "h" and hours and numbers.shows_whole_minutes(cell):
            self.guess = self.guess or f"the time {cell} is read as hours, minutes and seconds"
        return hours

    def _moment(self, cell: Any, mark: str | None, unit: Unit) -> Any:
        """Return a date, or else a number: days for a due time, and hours for any other moment."""
        kind = self._column.kind
        if day := dates.date_in(cell, self._order) or self._date_as_number(cell, mark, unit):
            if self._doubts_midnight and isinstance(cell, datetime) and type(day) is date:
                self.guess = self.guess or (
                    f"the midnight {cell} is read as a bare date, which means the end of that day; "
                    f"give a date for that, or text such as '{day}T00:00' for the very moment"
                )
            return day
        if kind != "planned" and self._lacks_year(cell):
            raise CellError(complaint(shown(cell), LACKS_YEAR))
        if kind == "date":
            raise CellError(complaint(shown(cell), "is not a date; write it as in 2027-03-08"))
        if kind != "due":
            return self._hours(cell, mark, unit)
        if unit.name == "h":
            return tidy(exact(self._hours(cell, mark, unit)) / self._reading.day)
        if unit.name not in ("", "days"):
            raise CellError(
                f"a due time is in days, hours or a date, but the heading says {unit.name!r}"
            )
        self.has_bare_numbers = self.has_bare_numbers or (not unit.name and is_bare(cell))
        try:
            return numbers.number(cell, mark, _DAYS)
        except NotANumberError:
            cause = "is neither a number of days nor a date"
            raise CellError(complaint(shown(cell), cause)) from None

    def _lacks_year(self, cell: Any) -> bool:
        """Return whether the cell is a day and a month without a year, such as "15/03"."""
        if not isinstance(cell, str):
            return False
        if _DAY_WITHOUT_YEAR.fullmatch(cell):
            return dates.looks_like_date(f"{cell.rstrip('.')}{'.' if '.' in cell else ' '}2000")
        return is_day_and_month(cell, may_be_fraction=self._reading.states_format)

    def _date_as_number(self, cell: Any, mark: str | None, unit: Unit) -> date | None:
        """Return the date that a number stands for, or None if it is just a number.

        The number may be a compact date such as 20270301, or the serial number of a date that lost
        its format. A number with a unit in its cell, or in a column of hours, minutes or seconds,
        is never a date.
        """
        try:
            number, cell_unit = numbers.number_and_unit(cell, mark)
        except CellError:
            return None
        column = self._column
        if cell_unit or unit.name in ("h", "min", "s"):
            return None
        if column.kind != "planned" and (compact := dates.compact_date(number)):
            return compact
        if column.kind == "planned":
            is_dated = column.name.endswith(" time")
        else:
            is_dated = self._reading.has_start or column.kind == "due"
        if not (is_dated and _FIRST_SERIAL <= number <= _LAST_SERIAL):
            return None
        day = dates.date_in(_SERIAL_DAY_ZERO + timedelta(seconds=round(number * 86400)), None)
        if column.kind != "planned" and not self.guess:
            self.guess = f"{shown(cell)} is taken for the date {day}, as a spreadsheet counts days"
        return day


def _convention(shown_by_cells: set[str], setting: str | None) -> str | None:
    """Return the convention that the cells show, or the setting if they show none or several."""
    return next(iter(shown_by_cells)) if len(shown_by_cells) == 1 else setting


def is_bare(cell: Any) -> bool:
    """Return whether the cell is a number that has no unit and is not written as a clock time."""
    if isinstance(cell, str):
        return not any(letter.isalpha() or letter == ":" for letter in cell)
    return isinstance(cell, int | float)


def name_in(cell: Any) -> str:
    """Return the cell as a name. Raise `CellError` for a date, or a code that has lost digits."""
    if isinstance(cell, str):
        return tidied(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    advice = "format the column as text and type it again"
    if not isinstance(value := as_number(cell), int | float):
        raise CellError(f"holds {cell}, where a name belongs; {advice}")
    if isinstance(cell, float) and not abs(cell) < 1e15:
        raise CellError(f"the code {cell} has lost digits as a number; {advice}")
    return str(value)


def text_of(cell: Any) -> str:
    """Return any cell as text, for comparing and showing. Unlike `name_in`, this never fails."""
    try:
        return "" if cell is None else name_in(cell)
    except CellError:
        return cell.reason if isinstance(cell, Broken) else str(cell)
