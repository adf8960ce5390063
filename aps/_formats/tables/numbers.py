"""Numbers and durations as people type them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any
from unicodedata import normalize

from aps._formats.tables.units import NO_UNIT, UNITS_ADVICE, Unit, unit_in
from aps._model.errors import shown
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
_WITH_RATE = re.compile(r"(.*\d) ?([A-Za-z]+ ?(?:/| per ) ?\w+)")
_DAY_ZERO, _MAC_DAY_ZERO = datetime(1899, 12, 31), datetime(1904, 1, 1)
_FALSE_LEAP_DAY = datetime(1900, 3, 1)  # spreadsheets count a 29 February before it


class CellError(ValueError):
    """What is wrong with one cell."""


def _split(text: str) -> re.Match[str] | None:
    spaced = " ".join(normalize("NFKC", text).replace("\u2212", "-").lstrip("'").split())
    return _NUMBER.fullmatch(spaced) if len(spaced) < 100 else None


def _reading(digits: str, mark: str) -> str | None:
    """The digits with this decimal mark, as Python reads them; None if they cannot mean that."""
    whole, _, decimals = digits.partition(mark)
    grouped = re.fullmatch(
        r"[1-9]\d{0,2}([.,'\u2019 ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}", whole
    )
    if (grouped or whole.isdecimal() or not whole) and (decimals.isdecimal() or not decimals):
        return re.sub(r"\D", "", whole) + (f".{decimals}" if decimals else "")
    return None


def marks_shown_by(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    marks: set[str] = set()
    for cell in set(cells):
        if isinstance(cell, str) and (match := _split(cell)):
            possible = [mark for mark in ".," if _reading(match[2], mark) is not None]
            marks.update(possible if len(possible) == 1 else ())
    return marks


def number_and_unit(cell: Any, mark: str | None) -> tuple[Fraction, str]:
    """`mark` settles a number that reads both ways."""
    unit = ""
    if isinstance(cell, str) and FRACTION.fullmatch(cell):
        return Fraction(cell), unit
    if isinstance(cell, str):
        if (match := _split(cell)) is None:
            raise CellError(f"{shown(cell)} is not a number")
        sign, digits, ending, unit = match.groups()
        readings = {m: text for m in ".," if (text := _reading(digits, m)) is not None}
        if not readings:
            raise CellError(f"{shown(cell)} is not a number")
        if len(set(readings.values())) > 1 and mark is None:
            raise CellError(
                f"{shown(cell)} is ambiguous: it may be {' or '.join(readings.values())}; write it "
                'without a thousands separator, or set "decimal mark" to point or comma in settings'
            )
        cell = sign + readings.get(mark or "", next(iter(readings.values()))) + ending
    elif isinstance(cell, datetime | time | timedelta) or hasattr(cell, "toordinal"):
        raise CellError(f"holds the date or time {cell}, where a number belongs")
    if not is_number(value := as_number(cell)):
        raise CellError(f"{shown(cell)} is not a finite number")
    return exact(value), unit.lower()


def number(
    cell: Any, mark: str | None, units: Iterable[str] = ("pc", "pcs", "ea", "unit", "units")
) -> Any:
    value, unit = number_and_unit(cell, mark)
    if unit and unit not in units:
        raise CellError(f"{shown(cell)} is not a number")
    return tidy(value)


def as_duration(cell: Any) -> Any:
    """A day or more that is formatted as a time comes as a date near its workbook's day 0."""
    if isinstance(cell, time):
        return datetime.combine(_DAY_ZERO, cell.replace(tzinfo=None)) - _DAY_ZERO
    if not (isinstance(cell, date) and (cell.year < 1901 or cell.year == _MAC_DAY_ZERO.year)):
        return cell
    moment = datetime.combine(cell, cell.time() if isinstance(cell, datetime) else time())
    if moment >= _MAC_DAY_ZERO:
        return moment - _MAC_DAY_ZERO
    return moment - _DAY_ZERO + timedelta(days=moment >= _FALSE_LEAP_DAY)


def clock_hours(cell: Any) -> Fraction | None:
    """The hours in a time or duration cell, or in text such as 1:30."""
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
    """Typing 1:30 makes such a time cell, whether hours or minutes were meant."""
    return isinstance(span := as_duration(cell), timedelta) and not span % timedelta(minutes=1)


def hours(cell: Any, mark: str | None, unit: Unit = NO_UNIT, day: Fraction = Fraction(24)) -> Any:
    """A unit in the cell replaces that of its column."""
    if (clocked := clock_hours(cell)) is not None:
        is_short = isinstance(cell, str) and cell.count(":") == 1
        is_short = is_short or (clocked >= 1 and shows_whole_minutes(cell))
        if unit.is_rate or (unit.name in ("min", "s") and is_short):
            text = shown(cell) if isinstance(cell, str) else str(cell)
            raise CellError(f'{text} may be hours or minutes here; write it as in "1.5 min"')
        return tidy(clocked / unit.per)
    if isinstance(cell, str) and len(cell) < 100 and (rated := _WITH_RATE.fullmatch(cell)):
        value, word = number_and_unit(rated[1], mark)[0], rated[2]
    else:
        value, word = number_and_unit(cell, mark)
    if word:
        if (own := unit_in(word)) is None:
            raise CellError(f"{word!r} is not a unit of time here; {UNITS_ADVICE}")
        unit = own if own.is_rate or own.per > 1 else own._replace(per=unit.per)
    if unit.is_rate and not value:
        raise CellError("is 0 pieces in that time, so the work would never end")
    return tidy(value if unit is NO_UNIT else unit.hours(value, day))
