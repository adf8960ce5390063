"""Reads numbers and durations as people type them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any
from unicodedata import normalize

from aps._formats.tables.units import (
    NO_UNIT,
    ONLY_FOR_LEAD_TIMES,
    UNITS_ADVICE,
    WORKING_DAYS,
    WORKING_DAYS_PATTERN,
    Unit,
    unit_in,
)
from aps._model.errors import Complaint, complaint, shown
from aps._model.numbers import (
    FRACTION,
    as_number,
    exact,
    hours_in,
    is_number,
    tidy,
)

_CURRENCY = r"(?:[$\u20ac\xa3\xa5\u20b9\u20ba]|USD|EUR|GBP|CHF)?"
_NUMBER = re.compile(
    rf"{_CURRENCY} ?([-+]?) ?{_CURRENCY} ?([\d.,'\u2019 ]*\d[.,]?)"
    rf"((?:[eE][-+]?\d+|/\d+)?) ?{_CURRENCY}([A-Za-z]*)\.?"
)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,9}) ?h(?:rs?|ours?)? ?([0-5]?\d) ?(?:m|mins?|minutes?)?")
_ISO_DURATION = re.compile(r"PT(?=\d)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d{1,9})?)S)?")
_WITH_LONG_UNIT = re.compile(
    rf"(.*\d) ?([A-Za-z]+ ?(?:/| per ) ?\w+|{WORKING_DAYS_PATTERN}|(?:working|business) \w+)",
    re.IGNORECASE,
)
_MONTHS = re.compile(r"(.*\d) ?(?:m|mo|mths?|months?|monate?)\.?", re.IGNORECASE)
_DAYS_IN_A_MONTH = 30
_DAY_ZERO, _MAC_DAY_ZERO = datetime(1899, 12, 31), datetime(1904, 1, 1)
_AFTER_FALSE_LEAP_DAY = datetime(1900, 3, 1)  # Spreadsheets count a 29 February 1900.


class CellError(ValueError):
    """A cell cannot be read. The message says why, and the caller adds the cell's place."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message
        """Unlike `str(error)`, this keeps the cause of a `Complaint`."""


class NotANumberError(CellError):
    """A cell's text is not written as a number."""

    def __init__(self, cell: Any) -> None:
        super().__init__(complaint(shown(cell), "is not a number"))


def _number_parts(text: str) -> re.Match[str] | None:
    """Match a number. The groups are its sign, digits, exponent or denominator, and unit."""
    spaced = " ".join(normalize("NFKC", text).replace("\u2212", "-").lstrip("'").split())
    return _NUMBER.fullmatch(spaced) if len(spaced) < 100 else None


def _with_decimal_mark(digits: str, mark: str) -> str | None:
    """Return the digits in Python's notation, or None if `mark` cannot be their decimal mark."""
    whole, _, decimals = digits.partition(mark)
    grouped = re.fullmatch(
        r"[1-9]\d{0,2}([.,'\u2019 ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}", whole
    )
    if (grouped or whole.isdecimal() or not whole) and (decimals.isdecimal() or not decimals):
        return re.sub(r"\D", "", whole) + (f".{decimals}" if decimals else "")
    return None


def marks_shown_by(cells: Iterable[Any]) -> set[str]:
    """Return each decimal mark that is the only way to read one of the cells."""
    marks: set[str] = set()
    for cell in set(cells):
        if isinstance(cell, str) and (match := _number_parts(cell)):
            possible = [mark for mark in ".," if _with_decimal_mark(match[2], mark) is not None]
            marks.update(possible if len(possible) == 1 else ())
    return marks


def number_and_unit(cell: Any, mark: str | None) -> tuple[Fraction, str]:
    """Return a cell's exact number, and the word that follows the number, in lower case.

    `mark` is the decimal mark for text such as "1,250", which can be read in two ways.
    """
    unit = ""
    if isinstance(cell, str) and FRACTION.fullmatch(cell):
        return Fraction(cell), unit
    if isinstance(cell, str):
        if (match := _number_parts(cell)) is None:
            raise NotANumberError(cell)
        sign, digits, ending, unit = match.groups()
        readings = {m: text for m in ".," if (text := _with_decimal_mark(digits, m)) is not None}
        if not readings:
            raise NotANumberError(cell)
        if len(set(readings.values())) > 1 and mark is None:
            message = (
                f"{shown(cell)} is ambiguous: it may be {' or '.join(readings.values())}; write it "
                'without a thousands separator, or set "decimal mark" to point or comma in settings'
            )
            raise CellError(Complaint(message, "ambiguous number"))
        cell = sign + readings.get(mark or "", next(iter(readings.values()))) + ending
    elif isinstance(cell, datetime | time | timedelta) or hasattr(cell, "toordinal"):
        raise CellError(f"holds the date or time {cell}, where a number belongs")
    if not is_number(value := as_number(cell)):
        raise CellError(complaint(shown(cell), "is not a finite number"))
    return exact(value), unit.lower()


def number(
    cell: Any, mark: str | None, units: Iterable[str] = ("pc", "pcs", "ea", "unit", "units")
) -> Any:
    """Return the number in a cell, which may be followed by one of `units`."""
    value, unit = number_and_unit(cell, mark)
    if unit and unit not in units:
        raise NotANumberError(cell)
    return tidy(value)


def as_duration(cell: Any) -> Any:
    """Return a cell that is formatted as a time as a `timedelta`, and any other cell unchanged.

    Workbook readers give a time of 24 hours or more as a date just after the workbook's day 0.
    """
    if isinstance(cell, time):
        return datetime.combine(_DAY_ZERO, cell.replace(tzinfo=None)) - _DAY_ZERO
    if not (isinstance(cell, date) and (cell.year < 1901 or cell.year == _MAC_DAY_ZERO.year)):
        return cell
    moment = datetime.combine(cell, cell.time() if isinstance(cell, datetime) else time())
    if moment >= _MAC_DAY_ZERO:
        return moment - _MAC_DAY_ZERO
    return moment - _DAY_ZERO + timedelta(days=1 if moment >= _AFTER_FALSE_LEAP_DAY else 0)


def clock_hours(cell: Any) -> Fraction | None:
    """Return the hours in a time cell, a duration cell or text such as 1:30, or else None."""
    if not isinstance(cell, str):
        return hours_in(span) if isinstance(span := as_duration(cell), timedelta) else None
    sign, text = (-1, cell[1:]) if cell.startswith(("-", "\u2212")) else (1, cell)
    if match := _CLOCK.fullmatch(text.strip()) or _ISO_DURATION.fullmatch(text):
        parts = (Fraction(part or 0) / 60**at for at, part in enumerate(match.groups()))
        return sign * sum(parts, Fraction(0))
    if match := _HOURS_AND_MINUTES.fullmatch(text.strip().lower()):
        return sign * (int(match[1]) + Fraction(int(match[2]), 60))
    return None


def shows_whole_minutes(cell: Any) -> bool:
    """Return whether the cell is a time without seconds.

    Typing 1:30 makes such a cell, whether the user meant hours and minutes or minutes and seconds.
    """
    return isinstance(span := as_duration(cell), timedelta) and not span % timedelta(minutes=1)


def duration(cell: Any, mark: str | None, unit: Unit = NO_UNIT) -> tuple[Fraction, Unit]:
    """Return the figure of a duration or a rate in a cell, and the figure's unit.

    `unit` is the column's unit, which a unit in the cell replaces.
    """
    if (clocked := clock_hours(cell)) is not None:
        has_two_parts = isinstance(cell, str) and cell.count(":") == 1
        has_two_parts = has_two_parts or (clocked >= 1 and shows_whole_minutes(cell))
        if unit.is_rate or (unit.name in ("min", "s") and has_two_parts):
            text = shown(cell) if isinstance(cell, str) else str(cell)
            raise CellError(
                complaint(text, 'may be hours or minutes here; write it as in "1.5 min"')
            )
        return clocked, Unit("h", unit.per)
    if isinstance(cell, str) and len(cell) < 100 and (rated := _WITH_LONG_UNIT.fullmatch(cell)):
        value, word = number_and_unit(rated[1], mark)[0], rated[2]
    else:
        value, word = number_and_unit(cell, mark)
    if word:
        if (cell_unit := unit_in(word)) is None:
            raise CellError(complaint(repr(word), f"is not a unit of time here; {UNITS_ADVICE}"))
        unit = cell_unit if cell_unit.counts_pieces else cell_unit._replace(per=unit.per)
    if unit.is_rate and not value:
        raise CellError("is 0 pieces in that time, so the work would never end")
    return value, unit


def days(
    cell: Any, mark: str | None, unit: Unit = NO_UNIT, day: Fraction = Fraction(24)
) -> Fraction:
    """Return a length of time as a number of days, each of which has `day` hours.

    A figure with no unit in its cell or its column counts days. Business Central writes a month as
    "1M", which is read as 30 days.
    """
    if isinstance(cell, str) and len(cell) < 100 and (months := _MONTHS.fullmatch(cell)):
        return number_and_unit(months[1], mark)[0] * _DAYS_IN_A_MONTH
    try:
        figure, stated = duration(cell, mark, unit)
    except CellError as error:
        if getattr(error.message, "cause", None) == "ambiguous number":
            raise
        figure, stated = None, NO_UNIT
    if figure is None or stated.counts_pieces:
        cause = 'is not a number of days; write it as in 10, "2 weeks" or "1 month"'
        raise CellError(complaint(shown(cell), cause))
    if stated.name == WORKING_DAYS:
        raise CellError(ONLY_FOR_LEAD_TIMES)
    return stated.hours(figure, day) / day if stated.name else figure
