"""Dates, times of day and shifts, and their conversion to and from hours since time 0.

The functions named `as_...` that convert a field return any value that they cannot read unchanged,
for validation to report.
"""

import re
import warnings
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from aps._model.errors import InputWarning
from aps._model.notices import Notice
from aps._model.numbers import Number, as_hours, as_number, exact, hours_in

Moment = Number | date

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
LACKS_YEAR = "lacks its year; write the date as in 2027-03-15"
_DAY_AND_MONTH = re.compile(r"([0-9]{1,2})/([0-9]{1,2})")
SHIFT = re.compile(r"\s*(\d\d?):([0-5]\d)\s*[-\u2013]\s*(\d\d?):([0-5]\d)\s*")


def as_date(value: Any) -> Any:
    """Return ISO text as a date, or as a date and time. A pandas timestamp becomes a plain one."""
    if isinstance(value, str) and _ISO_DATE.match(text := value.strip()):
        try:
            return date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)
        except ValueError:
            return value
    if isinstance(value, datetime) and value == value:  # The NaT of pandas is a datetime too.
        return datetime.combine(value.date(), value.timetz())
    return value


def is_day_and_month(text: Any, *, may_be_fraction: bool = True) -> bool:
    """Return whether the text looks like a date that lacks its year, such as "15/03".

    Files state some times as fractions, always in their lowest terms. With `may_be_fraction`, text
    such as "1/7" is therefore taken for a number and not for a date.
    """
    if not (isinstance(text, str) and (match := _DAY_AND_MONTH.fullmatch(text.strip()))):
        return False
    low, high = sorted(map(int, match.groups()))
    if not (1 <= low <= 12 and high <= 31):
        return False
    return not (may_be_fraction and str(Fraction(match[0])) == match[0])


def as_moment(value: Any) -> Any:
    """Return a point in time as a date, a date and time, or a number of hours."""
    return value if is_day_and_month(value) else as_hours(as_date(value))


def as_due(value: Any) -> Any:
    """Return a due date or a deadline as a date, a date and time, or a number of days."""
    due = value if is_day_and_month(value) else as_number(as_date(value))
    if type(value).__name__ == "Timestamp" and due.timetz() == time():
        doubt = (
            "a pandas Timestamp at midnight is taken as a due date or deadline at the very "
            "beginning of its day; pass its `date()` for the end of that day, or its "
            "`to_pydatetime()` if the beginning is meant"
        )
        warnings.warn(Notice("reading", doubt), InputWarning, stacklevel=4)
    return due


def as_start(value: Any) -> Any:
    """Return a problem's `start` as a date and time. A bare date means the beginning of its day."""
    value = as_date(value)
    return datetime.combine(value, time()) if type(value) is date else value


def hour_of(moment: Moment, start: datetime | None, *, day_end: bool = False) -> Fraction:
    """Return the exact hours from time 0, which lies at `start`, to the moment.

    A bare date means the beginning of its day, or with `day_end` the end of its day.
    """
    if not isinstance(moment, date):
        return exact(moment)
    assert start is not None
    if isinstance(moment, datetime):
        return hours_in(moment - start)
    return hours_in(datetime.combine(moment, time()) - start) + (24 if day_end else 0)


def last_monday(start: datetime) -> Fraction:
    """Return the hour at which the week that contains time 0 began. It is 0 or negative."""
    return hour_of(start.date() - timedelta(start.weekday()), start)


def date_of(hour: Number, start: datetime | None) -> datetime | None:
    """Return the date and time of an hour, to the second. It is None if there is no `start`, or if
    the date would lie outside the years 1 to 9999."""
    try:
        return start and start + timedelta(seconds=round(hour * 3600))
    except OverflowError:
        return None


def as_stated(limit: Moment, hour: Number, start: datetime | None) -> date | None:
    """Return a due date or a deadline, which falls at `hour`, as a date to show to people.

    A `limit` that was written as a date is returned as it is. A number of days becomes a date and
    time, or the bare date of the day that ends if it falls at midnight. It is None without a
    `start`.
    """
    if isinstance(limit, date):
        return limit
    moment = date_of(hour, start)
    is_midnight = moment and moment.time() == time() and moment > datetime.min
    return moment.date() - timedelta(1) if moment and is_midnight else moment


def shift_minutes(text: object) -> tuple[int, int] | None:
    """Return the minutes from midnight at which a shift opens and closes, or None if the text is no
    shift. A shift such as "22:00-06:00" closes after minute 1440."""
    match = SHIFT.fullmatch(text) if isinstance(text, str) else None
    if match is None:
        return None
    opens, closes = int(match[1]) * 60 + int(match[2]), int(match[3]) * 60 + int(match[4])
    if opens >= 1440 or closes > 1440 or opens == closes:
        return None
    return opens, closes if closes > opens else closes + 1440
