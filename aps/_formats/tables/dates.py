"""Reads dates, times of day and weekdays as people type them."""

import contextlib
import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from aps._formats.tables.numbers import CellError, as_duration, clock_hours
from aps._model.dates import WEEKDAYS, as_date
from aps._model.errors import Complaint, complaint, shown

DAY_FIRST, MONTH_FIRST = "day first", "month first"

_LONGEST_DATE = 60
_MONTHS = "january february march april may june july august september october november december"
_DAY_NAMES = "monday tuesday wednesday thursday friday saturday sunday"
_TIME = re.compile(r"(?:^|[ T,]+)(\d\d?):(\d\d)(?::(\d\d)(?:\.0+)?)? ?([ap]m)?$", re.IGNORECASE)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})")
_WORDED = re.compile(
    r"(?:[a-z]{3,9},? (?=.*[a-z]{3}))?(?:(\d\d?)"
    r"(?:st|nd|rd|th)?[-. ]+([a-z]{3,9})|([a-z]{3,9})[-. ]+(\d\d?)"
    r"(?:st|nd|rd|th)?)[-., ]+(\d{4}|\d\d)"
)


class _DayEnd(datetime):
    """The midnight that was written as 24:00. It stays a moment, and never becomes a bare date."""


def _index_of_name(word: str, names: str) -> int | None:
    """Return the index of the first of the space-separated `names` that `word` abbreviates."""
    matches = (n for n, name in enumerate(names.split()) if len(word) > 1 and name.startswith(word))
    return next(matches, None)


def _time_of(match: re.Match[str]) -> time:
    hour = int(match[1])
    if match[4]:
        hour = hour % 12 + (12 if match[4].lower() == "pm" else 0)
    return time(hour, int(match[2]), int(match[3] or 0))


def _possible_dates(text: str) -> dict[str, date] | None:
    """Return the date that the text means in each date order in which it is a real date.

    Return None if the text does not have the form of a date.
    """
    text = " ".join(text.lower().split())
    if len(text) > _LONGEST_DATE:
        return None
    clock = _TIME.search(text)
    text = text[: clock.start()] if clock else text
    if match := _NUMERIC.fullmatch(text):
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        parts = {DAY_FIRST: (third, second, first), MONTH_FIRST: (third, first, second)}
        if len(match[1]) == 4:
            parts = dict.fromkeys(parts, (first, second, third))
        elif match[2] == ".":  # No country writes the month first with full stops.
            parts[MONTH_FIRST] = parts[DAY_FIRST]
    elif (match := _WORDED.fullmatch(text)) and (
        month := _index_of_name(match[2] or match[3], _MONTHS)
    ) is not None:
        parts = dict.fromkeys(
            (DAY_FIRST, MONTH_FIRST), (int(match[5]), month + 1, int(match[1] or match[4]))
        )
    else:
        return None
    by_order = {}
    for order, (year, month, day) in parts.items():
        try:
            whole_day = date(year + 2000 if year < 100 else year, month, day)
            by_order[order] = _with_time(whole_day, clock) if clock else whole_day
        except (ValueError, OverflowError):
            continue
    return by_order


def _with_time(day: date, clock: re.Match[str]) -> datetime:
    if (clock[1], clock[2], clock[3] or "00", clock[4]) == ("24", "00", "00", None):
        return _DayEnd.combine(day + timedelta(days=1), time())
    return datetime.combine(day, _time_of(clock))


def looks_like_date(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_possible_dates(cell) or isinstance(as_date(cell), date))
    return isinstance(as_duration(cell), date)


def compact_date(number: Fraction) -> date | None:
    """Return the date that a number such as 20270301 spells, or None."""
    if number.denominator == 1 and 1990_00_00 < number < 2100_00_00:
        with contextlib.suppress(ValueError):
            return date.fromisoformat(str(number))
    return None


def orders_shown_by(cells: Iterable[Any]) -> set[str]:
    """Return each date order that is the only way to read one of the cells."""
    possible = (_possible_dates(cell) for cell in set(cells) if isinstance(cell, str))
    return {order for by_order in possible if by_order and len(by_order) == 1 for order in by_order}


def date_in(cell: Any, order: str | None) -> date | None:
    """Return the date, or the date and time, in a cell. Return None if the cell is not a date.

    `order` settles text such as 03/04/2027. Midnight becomes a bare date, as in a spreadsheet,
    unless it is written with a T or as 24:00.
    """
    if isinstance(cell, str):
        if "T" in cell and isinstance(stated := as_date(cell), datetime):
            return stated
        if (by_order := _possible_dates(cell)) is None:
            return None
        if not by_order:
            raise CellError(complaint(shown(cell), "is not a real date"))
        if len(set(by_order.values())) > 1 and order is None:
            message = (
                f"{shown(cell)} is ambiguous: it may be "
                f"{' or '.join(map(str, by_order.values()))}; "
                'write the year first, or set "date order" to day first or month first in settings'
            )
            raise CellError(Complaint(message, "ambiguous date"))
        cell = by_order.get(order or "", next(iter(by_order.values())))
    if not isinstance(as_duration(cell), date):
        return None
    is_day_end, cell = isinstance(cell, _DayEnd), as_date(cell)
    is_midnight = isinstance(cell, datetime) and cell.time() == time() and cell.tzinfo is None
    is_midnight &= not is_day_end
    moment: date = cell.date() if is_midnight else cell
    return moment


def time_of_day(cell: Any) -> str:
    """Return a cell's time of day as text from "00:00" to "24:00"."""
    hours: Any = clock_hours(cell)
    if isinstance(cell, str) and (match := _TIME.fullmatch(cell.strip())) and match[4]:
        try:
            hours = clock_hours(_time_of(match))
        except ValueError:
            hours = None
    if hours is None or not 0 <= hours <= 24 or (hours * 60).denominator != 1:
        raise CellError(complaint(shown(cell), "is not a time of day; write it as in 08:00"))
    return "{:02}:{:02}".format(*divmod(int(hours * 60), 60))


def weekdays(text: str) -> list[str]:
    """Return the weekdays that text such as "Monday", "mon-fri" or "sat, sun" names."""
    days = []
    for part in re.split(r"[,;/]", text.lower()):
        ends = [
            _index_of_name(word.strip(" ."), _DAY_NAMES)
            for word in re.split(r"-|\u2013| to ", part)
        ]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            raise CellError(complaint(shown(text), 'is not a weekday or a range such as "mon-fri"'))
        days += [WEEKDAYS[(ends[0] + n) % 7] for n in range((ends[-1] - ends[0]) % 7 + 1)]
    return days
