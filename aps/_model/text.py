"""Numbers, times, names and tables as plain text. `origin` is always the problem's `start`."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from unicodedata import normalize

from aps._model.dates import WEEKDAYS, Moment, as_stated, date_of
from aps._model.numbers import Number

AS_ALLOCATED = "assuming the present allocation of stock"
"""These words qualify a proof where orders compete for stock."""

_CODE = re.compile(r"0*([0-9]+?)(?:[.,]0+)?")


def money(amount: float) -> str:
    return f"{amount:.3g}" if 0 < abs(amount) < 0.1 else f"{amount:,.2f}"


def hours(amount: Number) -> str:
    """Return a figure with up to two decimal places, and no unit."""
    return f"{float(amount):,.2f}".rstrip("0").rstrip(".")


def duration(amount: float, origin: datetime | None) -> str:
    """Return `amount` hours with a unit. Minutes and days are used only if the problem has a
    `start`, because only then are its days those of the clock."""
    if origin is None or 1 <= amount < 48:
        return f"{hours(amount if origin is None else round(amount, 1))} h"
    return f"{hours(round(amount / 24, 1))} days" if amount > 1 else f"{60 * amount:.0f} min"


def dated(moment: date, *, is_exact: bool = False) -> str:
    """Return a date, or a date and time, with its weekday. `is_exact` shows any seconds too."""
    if not isinstance(moment, datetime):
        return f"{WEEKDAYS[moment.weekday()].title()} {moment}"
    has_seconds = is_exact and (moment.second or moment.microsecond)
    clock = moment.time().isoformat("auto" if has_seconds else "minutes")
    return f"{dated(moment.date())} {clock.rstrip('0') if '.' in clock else clock}"


def when(hour: Number, origin: datetime | None) -> str:
    """Return an hour of the plan as text, which is a date and time if the problem has a `start`."""
    moment = date_of(hour, origin)
    return dated(moment) if moment else f"hour {hours(hour)}"


def exactly_when(hour: Number, origin: datetime | None) -> str:
    """Return an hour as `when` does, but unrounded, because an error may lie in a fraction of a
    second."""
    if origin and date_of(hour, origin):
        with suppress(OverflowError):
            return dated(origin + timedelta(microseconds=round(hour * 3600_000_000)), is_exact=True)
    return f"hour {float(hour):.12g}"


def by_when(limit: Moment, hour: Number, origin: datetime | None) -> str:
    """Return the text for a due date or a deadline that was written as `limit` and falls at
    `hour`."""
    stated = as_stated(limit, hour, origin)
    return dated(stated, is_exact=isinstance(limit, date)) if stated else when(hour, None)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 5, *, divider: str = ", ") -> str:
    """Return up to `most` distinct names, joined by the `divider`, and a count of the rest."""
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return divider.join(names[:most]) + more


def printable(text: str) -> str:
    """Return a user's text with every character escaped that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in text)


def table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Return the rows as indented lines with aligned columns. `align` has a "<" or a ">" for each
    column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    padded = (zip(row, align, widths, strict=True) for row in cells)
    return [("  " + "  ".join(f"{c:{a}{w}}" for c, a, w in row)).rstrip() for row in padded]


def loosely(name: str) -> str:
    """Return a key that is equal for names which differ only in case, spacing or a final full
    stop."""
    return "".join(normalize("NFKC", name).casefold().split()).rstrip(".")


def code_key(name: str) -> str | None:
    """Return a key that is equal for 007, 7 and 7.0, which spreadsheets turn into one another. It
    is None for a name that is not a whole number."""
    match = _CODE.fullmatch(name)
    return match[1] if match else None
