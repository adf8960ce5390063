"""Numbers and durations as people type them."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import Any
from unicodedata import normalize

from aps._model.errors import shown
from aps._model.numbers import (
    FRACTION,
    UNITS_IN_AN_HOUR,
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
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)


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


def clock_hours(cell: Any) -> Fraction | None:
    """The hours in a time or duration cell, or in text such as 1:30."""
    if isinstance(cell, datetime) and cell.year < 1901:  # a day or more, formatted as a time
        cell -= _EXCEL_DAY_ZERO
    if isinstance(cell, time):
        cell = datetime.combine(_EXCEL_DAY_ZERO, cell) - _EXCEL_DAY_ZERO
    if isinstance(cell, timedelta):
        return hours_in(cell)
    if isinstance(cell, str):
        if match := _CLOCK.fullmatch(cell.strip()):
            return int(match[1]) + Fraction(int(match[2]), 60) + Fraction(match[3] or 0) / 3600
        if match := _HOURS_AND_MINUTES.fullmatch(cell.strip().lower()):
            return int(match[1]) + Fraction(int(match[2]), 60)
    return None


def hours(cell: Any, mark: str | None, heading_unit: str = "") -> Any:
    if (clocked := clock_hours(cell)) is not None:
        if (
            UNITS_IN_AN_HOUR.get(heading_unit) != 1
            and isinstance(cell, str)
            and cell.count(":") == 1
        ):
            raise CellError(f'{shown(cell)} may be hours or minutes here; write it as in "1.5 min"')
        return tidy(clocked)
    value, unit = number_and_unit(cell, mark)
    if (unit := unit or heading_unit) not in UNITS_IN_AN_HOUR:
        raise CellError(f"{unit!r} is not a unit of time here; use h, min or s")
    return tidy(value / UNITS_IN_AN_HOUR[unit])
