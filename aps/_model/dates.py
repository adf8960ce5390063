"""Dates, times of day and shifts, as records hold them."""

import re
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from aps._model.numbers import Number, as_hours, as_number, exact, hours_in

Moment = Number | date

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_SHIFT = re.compile(r"\s*(\d\d?):([0-5]\d)\s*[-\u2013]\s*(\d\d?):([0-5]\d)\s*")


def as_date(value: Any) -> Any:
    """An ISO date, or date and time, as an object. Anything else comes back as it is."""
    if isinstance(value, str) and _ISO_DATE.match(text := value.strip()):
        try:
            return date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)
        except ValueError:
            return value
    if isinstance(value, datetime) and value == value:  # pandas' NaT is a datetime too
        return datetime.combine(value.date(), value.timetz())
    return value


def as_moment(value: Any) -> Any:
    return as_hours(as_date(value))


def as_due(value: Any) -> Any:
    return as_number(as_date(value))


def as_start(value: Any) -> Any:
    value = as_date(value)
    return datetime.combine(value, time()) if type(value) is date else value


def hour_of(moment: Moment, start: datetime | None, *, day_end: bool = False) -> Fraction:
    """Hours from time 0. A bare date means the start of its day, or with `day_end` the end."""
    if not isinstance(moment, date):
        return exact(moment)
    assert start is not None
    if isinstance(moment, datetime):
        return hours_in(moment - start)
    return hours_in(datetime.combine(moment, time()) - start) + (24 if day_end else 0)


def date_of(hour: Number, start: datetime | None) -> datetime | None:
    """The date and time of an hour, to the second; None without `start` or past year 9999."""
    try:
        return start and start + timedelta(seconds=round(hour * 3600))
    except OverflowError:
        return None


def shift_minutes(text: object) -> tuple[int, int] | None:
    """Minutes from midnight at which "22:00-06:00" opens and closes, or None if malformed."""
    match = _SHIFT.fullmatch(text) if isinstance(text, str) else None
    if match is None:
        return None
    opens, closes = int(match[1]) * 60 + int(match[2]), int(match[3]) * 60 + int(match[4])
    if opens >= 1440 or closes > 1440 or opens == closes:
        return None
    return opens, closes if closes > opens else closes + 1440
