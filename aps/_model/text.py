"""Numbers, times and tables as plain text."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from unicodedata import normalize

from aps._model.dates import WEEKDAYS, Moment, as_stated, date_of
from aps._model.numbers import Number

AS_ALLOCATED = "assuming the present allocation of stock"
"""Qualifies a proof where orders compete for stock."""

_CODE = re.compile(r"0*([0-9]+?)(?:[.,]0+)?")


def money(amount: float) -> str:
    return f"{amount:.3g}" if 0 < abs(amount) < 0.1 else f"{amount:,.2f}"


def hours(amount: Number) -> str:
    return f"{float(amount):,.2f}".rstrip("0").rstrip(".")


def duration(amount: float, origin: datetime | None) -> str:
    """In days only where the problem has a `start`, and so its days are the clock's."""
    if origin is None or 1 <= amount < 48:
        return f"{hours(amount if origin is None else round(amount, 1))} h"
    return f"{hours(round(amount / 24, 1))} days" if amount > 1 else f"{60 * amount:.0f} min"


def dated(moment: date, *, is_exact: bool = False) -> str:
    if not isinstance(moment, datetime):
        return f"{WEEKDAYS[moment.weekday()].title()} {moment}"
    has_seconds = is_exact and (moment.second or moment.microsecond)
    return f"{dated(moment.date())} {moment.time().isoformat('auto' if has_seconds else 'minutes')}"


def when(hour: Number, origin: datetime | None) -> str:
    """An hour of the plan, as its date and time where the problem has a `start`."""
    moment = date_of(hour, origin)
    return dated(moment) if moment else f"hour {hours(hour)}"


def exactly_when(hour: Number, origin: datetime | None) -> str:
    """The same for a fault, which may lie in a fraction of a second."""
    if origin and date_of(hour, origin):
        with suppress(OverflowError):
            return dated(origin + timedelta(microseconds=round(hour * 3600_000_000)), is_exact=True)
    return f"hour {float(hour):.12g}"


def by_when(limit: Moment, hour: Number, origin: datetime | None) -> str:
    """A due date or deadline at that hour."""
    stated = as_stated(limit, hour, origin)
    return dated(stated, is_exact=isinstance(limit, date)) if stated else when(hour, None)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 5) -> str:
    """Each once, and only the first few."""
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def printable(text: str) -> str:
    """A user's text with nothing that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in text)


def table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """`align` has a "<" or ">" for each column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    padded = (zip(row, align, widths, strict=True) for row in cells)
    return [("  " + "  ".join(f"{c:{a}{w}}" for c, a, w in row)).rstrip() for row in padded]


def loosely(name: str) -> str:
    """The same for names that differ only in case or spacing."""
    return "".join(normalize("NFKC", name).casefold().split()).rstrip(".")


def code_key(name: str) -> str | None:
    """The same for 007, 7 and 7.0, which spreadsheets turn into one another."""
    match = _CODE.fullmatch(name)
    return match[1] if match else None
