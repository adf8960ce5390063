"""Numbers, times and tables as plain text."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from unicodedata import normalize

from aps._model.dates import WEEKDAYS, date_of
from aps._model.numbers import Number

_CODE = re.compile(r"0*([0-9]+?)(?:[.,]0+)?")


def money(amount: float) -> str:
    return f"{amount:.3g}" if 0 < abs(amount) < 0.1 else f"{amount:,.2f}"


def hours(amount: Number) -> str:
    return f"{float(amount):,.2f}".rstrip("0").rstrip(".")


def when(hour: Number, origin: datetime | None) -> str:
    """An hour of the plan, with its date and time where the problem has a `start`."""
    moment = date_of(hour, origin)
    dated = f" ({WEEKDAYS[moment.weekday()].title()} {moment:%Y-%m-%d %H:%M})" if moment else ""
    return f"hour {hours(hour)}{dated}"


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
